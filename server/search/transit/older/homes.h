#pragma once

#include "server/search/transit/older/ball_shape.h"

namespace roacert::older {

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

enum class HomeKind {
  ball,    ///< one that a step contracts, or under a gust does not leave
  chains,  ///< one that runs may leave, with chains that bound them
};

/// Looks for a home for the constants of a cell.
class HomeFinder {
 public:
  /// Both must outlive it.
  HomeFinder(const Plan& plan, Solver& solver)
      : plan_(plan), zonotope_(plan.zonotope()), solver_(solver), n_(plan.states()) {}

  std::optional<FoundHome> find(const Cell& cell, HomeKind kind);
  /// The constant whose halving should help most; -1 if none can be halved.
  int axis_to_cut(const Cell& cell);

 private:
  std::optional<Point> equilibrium_at(const std::vector<double>& constants) const;
  std::optional<Matrix> centre_for(const Cell& cell) const;
  std::optional<BallStep> near_step(const Matrix& centre, const Cell& cell);
  double spread(const Cell& cell);

  const Plan& plan_;
  Zonotope zonotope_;
  Solver& solver_;
  int n_;
};

/// How many unknowns are tried at both ends. Each doubles the cost of a home's check.
constexpr int kHomeCorners = 5;

}  // namespace roacert::older
