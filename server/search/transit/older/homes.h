#pragma once

#include "server/search/transit/older/ball_shape.h"

namespace roacert::older {

/// The range of the constants, cut into parts that each have a home.
struct Parts {
  /// The top of a transit's tree: cuts of constants, and an `open` leaf per part.
  Tree tree;
  /// Per part. One with no home is served by the level set alone.
  std::vector<std::shared_ptr<const FoundHome>> homes;
  /// Why there are none.
  std::string reason;
};

/// Finds a home for all the constants of `root`, or else halves them and tries each half.
Parts find_parts(const Plan& plan, Zonotope& zonotope, const Cell& root, Solver& solver);

/// What the search for one home starts from.
struct HomeSite {
  const Plan& plan;
  Zonotope& zonotope;
  Solver& solver;
  const Cell& cell;
  /// Follows the equilibrium, to first order in the constants.
  Matrix centre;
  /// A step close to it, in the ruler's numbers, at the corners of what is unknown.
  std::vector<AffineStep> corners;
  /// The largest spectral radius among those.
  double slowest = 0;
};

/// A ball that a step contracts, as large as can be.
std::optional<FoundHome> contracting_home(const HomeSite& site);
/// A ball that no step leaves: as tight about the outputs as can be, but wide enough for the cell to arrive.
std::optional<FoundHome> invariant_home(const HomeSite& site);
/// A ball about the cell, or a part of it, with chains that bound all that starts there.
std::optional<FoundHome> chained_home(const HomeSite& site);

/// How many unknowns are tried at both ends. Each doubles the cost of a home's check.
constexpr int kHomeCorners = 5;

}  // namespace roacert::older
