#pragma once

#include "proto/certificate/claim.h"
#include "proto/certificate/older/ball_step.h"

namespace roacert::older {

/// What happens in a home.
enum class Outcome {
  rest,     ///< every state converges to x = 0
  settle,   ///< for each value of the constants, every state converges to the one equilibrium in the ball
  bounded,  ///< no state leaves the ball, or its chains bound all that does
};

/// Throws ProofError if convergence cannot be claimed of such a loop.
Outcome outcome_of(const Loop& loop, bool converges);

/// A Home that has been shown to do what its outcome says, for the constants of one cell.
class CheckedHome {
 public:
  /// `claim` gives the loop and its ruler, and `ball` is that of `home`. Throws ProofError if it is not
  /// shown.
  CheckedHome(const Claim& claim, Zonotope& zonotope, Ball ball, const Home& home, const Cell& cell,
              Outcome outcome);

  const Ball& ball() const { return ball_; }
  Fixed radius() const { return radius_; }
  long lead() const { return lead_; }
  /// Per state, where the equilibrium lies. Empty if the outcome is bounded.
  const std::vector<FixedRange>& equilibrium() const { return equilibrium_; }

  /// For a zonotope that was at this distance, within the radius, `stay` steps ago: per output, its range
  /// from now on and for ever. `stay` must be at least lead(). Empty on overflow. The zonotope can go on
  /// afterwards.
  std::optional<std::vector<FixedRange>> future(Zonotope& zonotope, Fixed distance, long stay) const;

 private:
  void find_equilibrium(Zonotope& zonotope, const Cell& constants, Fixed offset);
  void follow_ball(Zonotope& zonotope, const Cell& constants);
  /// Rounded up: length times rate^steps.
  Fixed contracted(Fixed length, long steps) const;

  Ball ball_;
  Outcome outcome_;
  Fixed radius_;
  Fixed rate_;
  long lead_;
  Fixed off_centre_ = 0;  // how far the equilibrium can be from the centre
  std::vector<FixedRange> equilibrium_;
  std::vector<FixedRange> outputs_;  // if bounded
};

}  // namespace roacert::older
