#pragma once

#include <optional>

#include "client/import/logs/flight.h"
#include "proto/io/json.h"

namespace roacert {

/// Runs the controller of an imported `pid-rate` or `indi-rate` model on the log's setpoint and gyro. Returns
/// the rms of its command's difference from the log's, over the rms of the log's, in a usual second and from
/// 1 to 30 Hz: a log does not tell where the integrator starts, nor what lies between its samples. Nothing if
/// the command is still.
std::optional<double> replay_error(const Json& model, const Flight& flight);

}  // namespace roacert
