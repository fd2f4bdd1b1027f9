// The signals of one axis, from a ULog file of PX4. Each command is joined with the gyro's sample that it was
// computed from, and with the last setpoint before that. If the gyro is logged more slowly than the command,
// the flight has only the gyro's samples: a straight line between them would pass for a lag of the plant.
#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>

#include "client/import/logs/flight.h"
#include "client/import/logs/ulog_messages.h"

namespace roacert {
namespace {

/// One field of a topic against time, to be read at rising times.
class Series {
 public:
  Series(const UlogMessages& log, const std::string& topic, const std::string& name, size_t index = 0) {
    std::optional<UlogField> clock = log.field(topic, "timestamp_sample");
    if (!clock) clock = log.field(topic, "timestamp");
    const std::optional<UlogField> field = log.field(topic, name, index);
    if (!clock || !field) return;
    log.for_each(topic, [&](std::string_view record) {
      const Point point{(*clock)(record) / 1e6, (*field)(record)};
      if (!std::isfinite(point.time + point.value)) return;
      // A damaged time must not hide all that follow it.
      if (points.size() > 1 && point.time <= points.back().time &&
          point.time > points[points.size() - 2].time)
        points.pop_back();
      if (points.empty() || point.time > points.back().time) points.push_back(point);
    });
  }

  /// The last value up to that time, or `usual` before the first.
  double held(double time, double usual) {
    // Dropping the past makes room for the flight's samples.
    while (points.size() > 1 && points[1].time <= time) points.pop_front();
    return points.empty() || points[0].time > time ? usual : points[0].value;
  }

  /// NaN outside the series, and within a gap.
  double interpolated(double time) {
    constexpr double kLongestStep = 0.25;
    const double before = held(time, NAN);
    if (std::isnan(before) || points[0].time == time) return before;
    if (points.size() < 2 || points[1].time - points[0].time > kLongestStep) return NAN;
    return before + (points[1].value - before) * (time - points[0].time) / (points[1].time - points[0].time);
  }

  struct Point {
    double time;
    double value;
  };
  std::deque<Point> points;
};

void describe_ulog(const UlogMessages& log, Flight& flight) {
  flight.settings = log.parameters();
  if (const auto release = log.release())
    flight.firmware = fmt::format("PX4 {}.{}.{}", *release >> 24, *release >> 16 & 255, *release >> 8 & 255);
  if (const auto rate = flight.settings.find("IMU_GYRO_RATEMAX"); rate != flight.settings.end()) {
    int hertz = 0;
    std::from_chars(rate->second.data(), rate->second.data() + rate->second.size(), hertz);
    if (hertz > 0) flight.loop_period = 1.0 / hertz;
  }
  if (log.is_cut_off())
    flight.lost.emplace_back("The log is cut off; it is used up to its last whole message.");
  if (log.damaged_bytes() > 0)
    flight.lost.push_back(
        fmt::format("{} of the log's bytes are damaged, and were skipped.", log.damaged_bytes()));
  if (std::ranges::any_of(log.changed_parameters(), [](const std::string& name) {
        return name.starts_with("MC_") || name.starts_with("IMU_");
      })) {
    flight.lost.emplace_back(
        "The controller's parameters changed during the log; those of the start are used.");
  }
}

}  // namespace

Flight read_ulog(std::string_view bytes, size_t axis) {
  const UlogMessages log(bytes);
  Flight flight{.format = Flight::Format::ulog};
  describe_ulog(log, flight);
  Series commands(log, "vehicle_torque_setpoint", "xyz", axis);
  if (commands.points.empty()) commands = Series(log, "actuator_controls_0", "control", axis);
  Series rates(log, "vehicle_angular_velocity", "xyz", axis);
  Series setpoints(log, "vehicle_rates_setpoint", std::array{"roll", "pitch", "yaw"}.at(axis));
  Series landed(log, "vehicle_land_detected", "landed");
  Series achieved(log, "control_allocator_status", "torque_setpoint_achieved");
  for (const auto& [series, topic] : {std::pair{&commands, "vehicle_torque_setpoint"},
                                      {&rates, "vehicle_angular_velocity"},
                                      {&setpoints, "vehicle_rates_setpoint"}}) {
    if (series->points.empty()) flight.lost.push_back(fmt::format("The log does not have {}.", topic));
  }
  // Two topics that are logged at one rate differ by far less than this.
  const bool gyro_is_slower = 3 * rates.points.size() < 2 * commands.points.size();
  Series& slower = gyro_is_slower ? rates : commands;
  Series& faster = gyro_is_slower ? commands : rates;
  for (; !slower.points.empty(); slower.points.pop_front()) {
    using enum Flight::Status;
    const auto [time, value] = slower.points.front();
    const double rate = gyro_is_slower ? value : faster.interpolated(time);
    const double command = gyro_is_slower ? faster.interpolated(time) : value;
    const bool limited = std::abs(command) >= 1 || achieved.held(time, 1) == 0;
    const Flight::Sample sample{time, static_cast<float>(setpoints.held(time, NAN)), static_cast<float>(rate),
                                static_cast<float>(command), static_cast<float>(command)};
    if (!flight.add(sample, landed.held(time, 0) != 0 ? grounded : limited ? saturated : free)) break;
  }
  return flight;
}

}  // namespace roacert
