#pragma once

#include <string>

#include "client/import/paparazzi/airframe.h"
#include "client/import/rate_axis.h"

namespace roacert {

/// The whole name of one of the INDI controller's constants.
inline std::string indi(const std::string& name) {
  return "STABILIZATION_INDI_" + name;
}

/// The full scale of a Paparazzi command.
inline constexpr int kFullCommand = 9600;

/// The import of one axis of an airframe, under way.
struct AirframeAxis {
  const Airframe& airframe;
  const Arguments& arguments;
  Axis axis;
  bool full;  ///< the controller is `indi`, not `indi_simple`
  Ignored ignored;
  Notes& notes;
};

/// Gives `loop` the actuators of the full controller, which shares each axis out among them. Returns the
/// share of a demand that its allocator delivers.
Rational allocate_axis(AirframeAxis& source, RateAxis& loop);

/// Sorts the modules and the constants into modelled, harmless and not modelled, and notes each kind. It
/// comes last, as whatever the import has read by then is modelled.
void account_for_settings(const AirframeAxis& source);

}  // namespace roacert
