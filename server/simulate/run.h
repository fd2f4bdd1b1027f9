#pragma once

#include <vector>

#include "server/linear/dynamics.h"

namespace roacert {

/// One simulated run, with all that is needed to repeat it.
struct Run {
  Point start;
  /// The constants, and the values that could change if `sequence` is empty or has ended.
  Realisation realisation;
  /// If values switch: the whole realisation that is held from each point of `trajectory` to the next.
  std::vector<Realisation> sequence;
  std::vector<Point> trajectory;
  /// Of each point: a number of samples, or seconds in continuous time.
  std::vector<double> times;

  const Realisation& realisation_at(size_t point) const {
    return point < sequence.size() ? sequence[point] : realisation;
  }
};

}  // namespace roacert
