#pragma once

#include <string>
#include <string_view>

#include "client/import/autopilots/settings.h"

// The parameter files of PX4 and ArduPilot. A line is "NAME,value" or "NAME value", as Mission Planner and
// MAVProxy save it; "vehicle component NAME value type", as QGroundControl does; or "param set NAME value".
namespace roacert {

/// Whether a line sets a parameter of either firmware that is about the rate loop.
bool is_parameter_file(std::string_view bytes);

struct ParameterFile {
  std::string version;  ///< as "1.15.0"; empty if no comment gives it
  std::string address;  ///< "vehicle<tab>component", if the lines have that
};

/// Adds the file's parameters to `settings`. Throws InputError.
ParameterFile read_parameter_file(const std::string& path, std::string_view bytes, Settings& settings);

}  // namespace roacert
