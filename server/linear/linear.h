#pragma once

#include "server/linear/dynamics.h"
#include "server/linear/real_matrix.h"

namespace roacert {

/// The loop near an equilibrium, in physical units.
struct Linearisation {
  /// x+ = a x, or x' = a x, in the folded coordinates of DelayLines: the states themselves, unless there are
  /// very many. A kink at the equilibrium counts with the mean of its slopes.
  RealMatrix a;
  /// Whether no kink at the equilibrium reaches the next state. If one does, `a` decides nothing.
  bool differentiable = true;
  /// A typical size of each state along linear trajectories; all positive.
  Point scale;
  /// The least stable first.
  std::vector<std::complex<double>> poles;
  /// What the least stable mode grows by in a step, or in continuous time in a `tick`.
  double radius = 0;
  bool continuous = false;
  /// That mode's rate of growth, per step or per second.
  double growth = 0;
  /// In continuous time, the time constant of the fastest mode in seconds; 1 otherwise.
  double tick = 1;
  /// Per coordinate of `a`, its state and its typical size.
  std::vector<int> owners;
  Point folded_scale;

  /// A matrix whose steps have the same quadratic Lyapunov functions as this loop, in units of
  /// `folded_scale`.
  RealMatrix stepping() const;
};

/// At the realisation's equilibrium, or if it has none, that of the loop without its limits. `extent` is the
/// size of the initial states; an entry may be 0.
Linearisation linearise(const Loop& loop, const Point& extent, const Realisation& realisation = {});

/// At any point, with `scale` as given.
Linearisation linearise_at(const Dynamics& dynamics, const Point& x, const Realisation& realisation,
                           Point scale);

/// By how much rounding may have moved each state of an equilibrium that was found at x.
Point blur_at(const Point& x, const Point& scale);

/// The `scale` of a linearisation at x = 0.
Point typical_sizes(const Loop& loop, const Dynamics& dynamics, const Point& extent,
                    const Realisation& realisation);

/// The same with no extent, and as if no delay took any time. That is much quicker where there is a long one.
Point rough_sizes(const Loop& loop, const Dynamics& dynamics);

/// True only if the loop rests at x = 0, is differentiable there and has a pole outside the unit circle (or
/// right of the imaginary axis), which makes the equilibrium unstable. No floating point enters the decision;
/// `scale` only saves digits.
bool provably_unstable(const Loop& loop, const Point& scale, const Realisation& realisation = {});

}  // namespace roacert
