#pragma once

#include "server/search/transit/survey.h"

// The coordinates of a home. They decide only how soon a box returns to itself, never whether a proof is
// right.
namespace roacert::transit {

/// A stable equilibrium for the constants of a cell, and the modes about it.
struct Settling {
  Point centre;
  Home::Rows drift;  ///< per constant

  /// A real mode that is far slower than the rest. It gets a coordinate of its own, which a step can only
  /// shrink, so that no run has to be followed until it has died away.
  struct SlowMode {
    Point axis, reader;
    double rate = 0;  ///< of decay, per step
  };
  std::vector<SlowMode> slow;
  /// Of the slowest of the other modes.
  double rate = 1;
};

/// By Newton's method from `guess`. `sizes` are typical sizes of the states.
std::optional<Settling> find_settling(const Course& course, const Cell& cell, const Point& guess,
                                      const Point& sizes);

/// How far the samples are from the equilibria, but for the slow modes, in shares of `sizes`.
double fast_distance(const Survey& survey, const Cell& cell, const Settling& settling, const Point& sizes);

/// A home of one cell round the survey's last stage, which is not yet known to be a trap. Its first
/// coordinates are the slow modes, and the others are the principal axes of the samples, `most_axes` at most.
Home frame_round(const Course& course, const Cell& cell, const Survey& survey,
                 const std::optional<Settling>& settling, const Point& sizes, size_t most_axes);

}  // namespace roacert::transit
