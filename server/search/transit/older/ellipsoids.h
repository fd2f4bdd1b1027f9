#pragma once

#include "server/linear/real_matrix.h"
#include "server/sos/solver.h"

// Shapes X of ellipsoids {x : x' X^-1 x <= 1} for a step x+ = A x + b that is known only by the corners of a
// hull.
namespace roacert::older {

struct AffineStep {
  RealMatrix a;
  std::vector<double> b;
};

/// minimise trace(W X)  subject to  A X A' / rate + b b' / (room - rate) + floor I <= X  at each corner.
///
/// With rate < room <= 1, a step then takes the ellipsoid into itself, shrunk by the root of `room`. With b =
/// 0, it shrinks every multiple of it by the root of `rate`.
std::optional<RealMatrix> smallest_invariant_shape(const std::vector<AffineStep>& corners,
                                                   const RealMatrix& weights, double rate, double room,
                                                   double floor, Solver& solver);

}  // namespace roacert::older
