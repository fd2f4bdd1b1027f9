#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "server/linear/linear.h"

namespace roacert {

/// A real pole or a conjugate pair, as an engineer reads it.
struct Mode {
  std::complex<double> pole;  ///< of a pair, the upper one
  /// |s|, where a sampled pole is exp(s period): in rad/s, or in rad per step if the period is not known.
  /// It is infinite for a pole at z = 0.
  double frequency = 0;
  /// -Re s/|s|: 1 for a real pole that decays, 0 on the edge of stability, negative beyond it.
  double damping = 0;
  bool unstable = false;
  /// Per state, its share in this motion. They sum to 1, and do not depend on the states' units.
  std::vector<double> participation;
};

/// The least stable first.
std::vector<Mode> modes(const Linearisation& linear, std::optional<double> period);

}  // namespace roacert
