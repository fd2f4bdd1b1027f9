#pragma once

#include "proto/certificate/older/ball.h"

namespace roacert::older {

/// One step from a ball, in its own coordinates: y+ = M y + b. The n x (n + 1) matrix [M b] depends on what
/// is unknown, and on y.
struct BallStep {
  using Entries = std::vector<std::vector<Fixed>>;

  /// [M b] lies within `slope_doubt` (for M, in the 2-norm) and `offset_doubt` (for b) of the hull of these.
  std::vector<Entries> corners;
  Fixed slope_doubt = 0;
  Fixed offset_doubt = 0;
  /// At least |b|.
  Fixed offset = 0;
};

enum class Slopes {
  from_centre,  ///< M y is the change from the centre's successor, and b that successor
  anywhere,     ///< M is the Jacobian at any point of the ball
};

/// For the ball of this radius and the constants of `cell`. Up to `corners` symbols are tried at their ends:
/// those that weigh most in M, or in M and b / radius if `with_offset`. Empty on overflow, outside a
/// function's domain, or if a switch may flip within the ball.
std::optional<BallStep> enclose_step(Zonotope& zonotope, const Ball& ball, const Cell& cell, Fixed radius,
                                     Slopes slopes, int corners, bool with_offset);

}  // namespace roacert::older
