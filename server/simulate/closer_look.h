#pragma once

#include <optional>

#include "server/simulate/output_scan.h"

namespace roacert {

/// The largest value of `sign` times an output along a run, as a quick scan found it.
struct RoughPeak {
  const Run& run;
  int output;
  double sign;
  long end;  ///< a sample that lies past it
  /// Whether rounding may have decided a test or a floor on the way; see Runs::doubtful.
  bool doubtful;
  /// Whether it is past a limit. Only then is it asked what the rounding of the states adds up to.
  bool refutes;
};

struct CheckedPeak {
  double value, time;
  /// How much of the value integration and rounding may explain. It is an estimate, and may be infinite.
  double error;
};

/// Up to this many samples a flow is looked at many times in each. Past it they are so short that twice is
/// enough.
constexpr long kCloselyWatched = 20'000;

/// Repeats the run more exactly, and finds how far its peak can be trusted. Nothing if time runs out.
std::optional<CheckedPeak> look_closer(const Dynamics& dynamics, const std::vector<Times>& windows,
                                       const RoughPeak& rough, const Deadline& deadline);

}  // namespace roacert
