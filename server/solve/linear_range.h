#pragma once

#include <array>
#include <optional>
#include <string>

#include "proto/exact/rational.h"
#include "proto/io/json.h"

namespace roacert {

/// A parameter is followed to this many times its nominal size.
constexpr double kFarthest = 1000;

struct LinearRange {
  bool stable = false;  ///< at the nominal value
  /// The last value, below and above, that the model takes and that leaves every pole inside the unit circle;
  /// absent if there is none within reach.
  std::array<std::optional<Rational>, 2> ends;
};

/// Steps outwards from `nominal`, a tenth farther each time, and halves the step that first fails. It is an
/// estimate in floating point, for each value held constant.
LinearRange linear_range(const Json& job, const std::string& parameter, const Rational& nominal,
                         bool integer);

}  // namespace roacert
