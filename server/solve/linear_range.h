#pragma once

#include <array>
#include <optional>
#include <string>

#include "proto/job/job.h"

namespace roacert {

struct LinearRange {
  bool stable = false;  ///< at the nominal value
  /// The last value, below and above, that the model takes and that leaves the linearisation stable; absent
  /// if every value that was tried does.
  std::array<std::optional<Rational>, 2> ends;
  /// How far each side was tried: its end, or the farthest value.
  std::array<Rational, 2> tried;
  /// Whether time ran out before a side had its end, or its farthest value.
  bool cut_short = false;
};

/// Steps outwards from `nominal`, a tenth farther each time, and halves the step that first fails. It is an
/// estimate in floating point, for each value held constant, with the controller held as in a margin. Each
/// side takes about `seconds` at most.
///
/// A job with a horizon needs no stability, so its range is that of the values which the model takes.
LinearRange linear_range(const Job& job, const std::string& parameter, const Rational& nominal, bool integer,
                         double seconds);

}  // namespace roacert
