#pragma once

#include <optional>
#include <string>

#include "client/import/airframe.h"
#include "client/import/importers.h"

namespace roacert {

struct Axis {
  size_t index;        ///< its row of G1
  std::string word;    ///< "pitch"
  std::string upper;   ///< "PITCH"
  std::string letter;  ///< "Q"
};

/// The whole name of one of the INDI controller's constants.
inline std::string indi(const std::string& name) {
  return "STABILIZATION_INDI_" + name;
}

/// The full scale of a Paparazzi command.
inline constexpr int kFullCommand = 9600;

/// The one actuator that stands for an axis, in command units about trim.
struct AxisActuator {
  Rational effectiveness;  ///< rad/s^2 per command unit
  Rational low;
  Rational high;
  Rational lag;  ///< ACT_FREQ in rad/s, or ACT_DYN as the share of the error made up in a sample
  bool lag_is_bandwidth = false;
  std::optional<Rational> step_limit;  ///< command units per sample
  bool spins_up = false;               ///< G2 acts on this axis
};

/// For `indi_simple`, which has one command an axis.
AxisActuator simple_axis(const Airframe& airframe, const Axis& axis, Notes& notes);

/// For the full controller, which shares each axis out among the actuators.
///
/// With g the axis's row of G1, the allocator moves the actuators along the d of least norm that leaves
/// every other row unchanged: g less its projection on those rows. Scaled to max |d_i| = 1, a command u
/// puts actuator i at trim_i + d_i u. The effectiveness is g . d / 1000, and u is limited where the first
/// actuator is. The actuators must share one lag, or the axis has more than one actuator state.
AxisActuator allocated_axis(const Airframe& airframe, const Axis& axis, const Arguments& arguments,
                            Notes& notes);

}  // namespace roacert
