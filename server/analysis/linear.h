#pragma once

#include "server/analysis/dynamics.h"
#include "server/analysis/real_matrix.h"

namespace roacert {

/// The loop near its equilibrium, in physical units.
struct Linearisation {
  /// x+ = a x. A ReLU exactly at its kink counts with slope 1/2.
  RealMatrix a;
  /// Per signal, the gradient of its argument.
  RealMatrix arguments;
  /// Whether no kink at the equilibrium reaches the next state. If one does, `a` decides nothing.
  bool differentiable = true;
  /// A typical size of each state along linear trajectories; all positive.
  Point scale;
  std::vector<std::complex<double>> poles;
  double radius = 0;
};

/// `extent` is the size of the initial states; an entry may be 0.
Linearisation linearise(const Loop& loop, const Point& extent, const Realisation& realisation = {});

/// True only if the loop is differentiable at its equilibrium and has a pole outside the unit circle, which
/// makes the equilibrium unstable. No floating point enters the decision; `scale` only saves digits.
bool provably_unstable(const Loop& loop, const Point& scale, const Realisation& realisation = {});

}  // namespace roacert
