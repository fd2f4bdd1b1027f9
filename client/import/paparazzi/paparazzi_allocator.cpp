// The actuators of Paparazzi's full controller, as one axis sees them.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "client/import/paparazzi/paparazzi.h"
#include "proto/expression/number.h"
#include "proto/io/errors.h"

namespace roacert {
namespace {

/// The file's G1 and G2 are this many times the true ones.
constexpr int kEffectivenessScaling = 1000;
/// The allocator multiplies each priority by this.
constexpr int kPriorityScaling = 10000;
constexpr size_t kYawRow = 2;

/// C fills a short list with zeros.
PerActuator per_actuator(const Airframe& airframe, const std::string& name, size_t count, int absent = 0) {
  PerActuator values = airframe.has(name) ? airframe.list(name) : PerActuator(count, absent);
  values.resize(count);
  return values;
}

/// The length of one of the firmware's arrays, which drops the entries beyond it.
size_t array_length(const Airframe& airframe, const std::string& name, size_t least, size_t given) {
  if (!airframe.has(name)) return given;
  const Rational length = airframe.number(name);
  if (length.get_den() != 1 || length < least)
    airframe.fail(name, fmt::format("must be a whole number, {} or more", least));
  return length < given ? length.get_num().get_ui() : given;
}

/// G1, unscaled: roll, pitch and yaw, then the thrust rows, all of one length.
std::vector<PerActuator> effectiveness_rows(const Airframe& airframe) {
  constexpr size_t kMaxRows = 8;
  std::vector<PerActuator> rows;
  if (airframe.has(indi("G1"))) {
    rows = airframe.matrix(indi("G1"));
    if (rows.size() < 3 || rows.size() > kMaxRows)
      airframe.fail(indi("G1"), "must have 3 to 8 rows in braces");
  } else {
    for (const char* row : {"G1_ROLL", "G1_PITCH", "G1_YAW"}) rows.push_back(airframe.list(indi(row)));
    for (const char* row : {"G1_THRUST", "G1_THRUST_X", "G1_THRUST_Y"}) {
      if (airframe.has(indi(row))) rows.push_back(airframe.list(indi(row)));
    }
  }
  rows.resize(array_length(airframe, "INDI_OUTPUTS", 3, rows.size()));
  const size_t count =
      array_length(airframe, "INDI_NUM_ACT", 1, std::ranges::max(rows, {}, &PerActuator::size).size());
  for (PerActuator& row : rows) row.resize(count);
  return rows;
}

bool uses_pseudo_inverse(const Airframe& airframe) {
  return airframe.flag(indi("ALLOCATION_PSEUDO_INVERSE"));
}

Allocator allocator_of(const Airframe& airframe, const Axis& axis, const std::vector<PerActuator>& rows) {
  const size_t count = rows[0].size();
  if (uses_pseudo_inverse(airframe)) return {rows, {}, PerActuator(count, 1)};
  const std::string priorities = indi("WLS_PRIORITIES");
  const std::vector<Rational> usual{1000, 1000, 1, 100, 100, 100, 100, 100};
  Allocator allocator{rows, airframe.has(priorities) ? airframe.list(priorities) : usual,
                      per_actuator(airframe, indi("WLS_WU"), count, 1)};
  allocator.weights.resize(rows.size());
  for (Rational& weight : allocator.weights) weight *= kPriorityScaling;
  if (allocator.weights[axis.index] == 0) airframe.fail(priorities, "it gives " + axis.word + " no weight");
  if (std::ranges::min(allocator.penalties) <= 0)
    airframe.fail(indi("WLS_WU"), fmt::format("must be positive for each of the {} actuators", count));
  return allocator;
}

/// The commands between which a motor works, and the one at which it hovers.
struct MotorRange {
  Rational least;
  Rational trim;
};

MotorRange motor_range(AirframeAxis& source) {
  const Airframe& airframe = source.airframe;
  const std::string hover = "GUIDANCE_V_NOMINAL_HOVER_THROTTLE";
  const bool stated = airframe.has(hover) && !source.arguments.has("--trim");
  const Rational trim =
      kFullCommand * hover_throttle(source.arguments, stated ? airframe.number(hover) : Rational(1, 2),
                                    stated ? hover : "a guess", source.notes);
  const std::string name = "GUIDANCE_INDI_MIN_THROTTLE";
  if (uses_pseudo_inverse(airframe) || !airframe.has(name) || airframe.number(name) <= 0 ||
      source.ignored.drops(name, "MIN_THROTTLE", "minimum throttle", source.notes)) {
    return {0, trim};
  }
  const Rational least = airframe.number(name);
  if (least >= trim) {
    airframe.fail(name,
                  fmt::format("the motors hover at {}, which leaves them no room. Give the true throttle "
                              "in hover as --trim, or --ignore MIN_THROTTLE for manual flight",
                              brief(trim)));
  }
  source.notes.read.push_back(
      fmt::format("The motors stop at {}, from {}, as in the hover and navigation modes. For manual flight, "
                  "give --ignore MIN_THROTTLE.",
                  brief(least), name));
  return {least, trim};
}

/// Each actuator with its lag, its room and its rate limit. Only those that `direction` moves are checked.
std::vector<Actuator> read_actuators(AirframeAxis& source, const PerActuator& direction,
                                     const std::string& lag) {
  const Airframe& airframe = source.airframe;
  const size_t count = direction.size();
  PerActuator lags = airframe.list(lag);
  lags.resize(count);
  const PerActuator is_servo = per_actuator(airframe, indi("ACT_IS_SERVO"), count);
  const std::string limit = indi("ACT_RATE_LIMIT");
  const PerActuator steps = per_actuator(airframe, limit, count);
  std::optional<MotorRange> motors;
  std::vector<Actuator> actuators(count);
  for (size_t i = 0; i < count; ++i) {
    if (direction[i] == 0) continue;
    if (lags[i] <= 0) airframe.fail(lag, fmt::format("must be positive for actuator {}", i));
    if (airframe.has(limit) && steps[i] <= 0)
      airframe.fail(limit, fmt::format("must be positive for actuator {}", i));
    actuators[i] = {.movement = direction[i], .lag = lags[i], .down = kFullCommand, .up = kFullCommand};
    if (airframe.has(limit)) actuators[i].step_limit = steps[i];
    if (is_servo[i] != 0) continue;
    if (!motors) motors = motor_range(source);
    actuators[i].down = motors->trim - motors->least;
    actuators[i].up = kFullCommand - motors->trim;
  }
  if (!motors) {
    source.arguments.forbid({"--trim"}, "is for motors, and only servos move this axis");
    source.notes.assumed.emplace_back(
        "The servos are trimmed at 0, with their whole travel free for this axis.");
  }
  return actuators;
}

/// Says where the one-axis reduction is not the whole of the allocator.
void note_couplings(const AirframeAxis& source, const Allocator& allocator, const PerActuator& direction,
                    const std::vector<Actuator>& actuators) {
  std::vector<std::string>& notes = source.notes.not_modelled;
  notes.emplace_back(
      "The allocator beyond the first limit: the command stops where the first actuator does, while the "
      "firmware goes on with the others, and gives up other axes for this one.");
  // G1 is known to two or three digits, so a smaller difference says nothing.
  const Rational negligible(1, 1000);
  const std::optional<Rational> deviation = allocator.deviation(source.axis.index, direction);
  if (!deviation || *deviation > negligible) {
    notes.push_back(fmt::format(
        "The allocator's trade with the other axes, through G2 or their priorities, which moves an actuator "
        "otherwise than the job does{}.",
        deviation ? fmt::format(", by up to {:.2g} % of the command", 100 * to_double(*deviation)) : ""));
  }
  for (size_t k = 0; k < allocator.rows.size(); ++k) {
    std::map<Rational, Rational> effect_by_lag;
    for (size_t i = 0; i < direction.size(); ++i) {
      if (direction[i] != 0) effect_by_lag[actuators[i].lag] += direction[i] * allocator.rows[k][i];
    }
    const bool disturbed =
        std::ranges::any_of(effect_by_lag, [](const auto& entry) { return entry.second != 0; });
    if (k == source.axis.index || effect_by_lag.size() < 2 || !disturbed) continue;
    notes.emplace_back("The brief push that actuators with different lags give the other axes.");
    return;
  }
}

}  // namespace

Rational allocate_axis(AirframeAxis& source, RateAxis& loop) {
  const Airframe& airframe = source.airframe;
  const Axis& axis = source.axis;
  const std::string name = airframe.has(indi("G1")) ? indi("G1") : indi("G1_" + axis.upper);
  std::vector<PerActuator> rows = effectiveness_rows(airframe);
  const size_t count = rows[0].size();
  rows.push_back(per_actuator(airframe, indi("G2"), count));
  keep_chosen_actuators(source.arguments, rows, source.notes);
  for (PerActuator& row : rows) {
    for (Rational& entry : row) entry /= kEffectivenessScaling;
  }
  PerActuator spin_up = rows.back();
  rows.pop_back();
  if (axis.is_yaw() && dot(spin_up, spin_up) != 0 &&
      source.ignored.drops(indi("G2"), "G2", "torque from rotors that spin up", source.notes)) {
    spin_up.assign(count, 0);
  }
  const PerActuator& row = rows[axis.index];
  if (dot(row, row) == 0) {
    airframe.fail(name, fmt::format("no {}actuator acts on {}",
                                    source.arguments.has("--actuators") ? "chosen " : "", axis.word));
  }

  // The firmware adds G2 to the yaw row. Roll and pitch keep the direction that leaves yaw alone once the
  // rotors have settled, which is that of G1.
  const Allocator settled = allocator_of(airframe, axis, rows);
  Allocator allocator = settled;
  for (size_t i = 0; i < count; ++i) allocator.rows[kYawRow][i] += spin_up[i];
  const std::optional<PerActuator> direction = (axis.is_yaw() ? allocator : settled).direction(axis.index);
  if (!direction) {
    airframe.fail(name, fmt::format("the actuators cannot move {} without moving another axis", axis.word));
  }

  loop.lag_is_bandwidth = !airframe.has(indi("ACT_DYN"));
  const std::string lag = indi(loop.lag_is_bandwidth ? "ACT_FREQ" : "ACT_DYN");
  loop.actuators = read_actuators(source, *direction, lag);
  for (size_t i = 0; i < count; ++i) {
    loop.actuators[i].effectiveness = row[i];
    if (axis.is_yaw()) loop.actuators[i].spin_up = spin_up[i];
  }
  note_couplings(source, allocator, *direction, loop.actuators);
  std::erase_if(loop.actuators, [](const Actuator& actuator) { return actuator.movement == 0; });
  source.notes.read.push_back(
      fmt::format("The full controller: one unit of command moves the actuators by {}, which turns {} alone. "
                  "The effectiveness is that times {}, over {}. The lag is from {}.",
                  listed(*direction), axis.word, name, kEffectivenessScaling, lag));
  return allocator.share(axis.index, *direction);
}

}  // namespace roacert
