#pragma once

#include <optional>

#include "server/linear/open_loop.h"

namespace roacert {

/// How far one opened line may change before a stable linear loop is on the edge of stability. Frequencies
/// are as in OpenLoop, and the delay in their reciprocal. A figure is absent where there is no such edge.
struct ClassicalMargins {
  struct Figure {
    double value;
    double frequency;
  };
  /// The nearest factors k, below and above 1, with 1 + k L = 0.
  std::optional<Figure> gain_down, gain_up;
  /// Over every frequency at which |L| = 1: the least turn either way, in rad, and the least delay, that
  /// brings L to -1.
  std::optional<Figure> phase, delay;
  /// The largest a for which every factor (1 + d/2)/(1 - d/2) with a complex |d| < a leaves it stable:
  /// 1 / max |1/(1 + L) - 1/2|.
  double disk = 2;

  /// The worse of each figure.
  void include(const ClassicalMargins& other);
};

/// The closed loop must be stable.
ClassicalMargins classical_margins(const OpenLoop& loop);

/// L from the lowest to the highest frequency, on a grid that is fine enough for its phase to be followed
/// wherever |L| is above `least`.
struct ResponsePoint {
  double frequency;
  std::complex<double> value;
};
std::vector<ResponsePoint> sweep_response(const OpenLoop& loop, double least);

}  // namespace roacert
