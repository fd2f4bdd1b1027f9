#pragma once

#include "server/analysis/dynamics.h"

namespace roacert {

/// Derivatives at the equilibrium, enclosed in intervals. They are points unless a sin, cos or tanh has
/// an irrational slope there.
struct Jacobian {
  std::vector<std::vector<Interval>> next;
  std::vector<std::vector<Interval>> arguments;  ///< per signal
  bool differentiable = true;                    ///< or else a kink was given slope 1/2
};

/// The numbers of the realisation are taken as the exact rationals that they are.
Jacobian jacobian(const Loop& loop, const Realisation& realisation, int bits);

}  // namespace roacert
