// One axis of Indiflight's settings as an `indi-rate` job. The command is a share of a motor's full thrust.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "client/import/indiflight/indiflight_settings.h"
#include "client/import/ledger.h"
#include "client/import/rate_axis.h"
#include "proto/expression/number.h"
#include "proto/expression/rounding.h"
#include "proto/io/errors.h"

namespace roacert {
namespace {

/// G1 has the three specific forces first, and then roll, pitch and yaw.
constexpr size_t kForceRows = 3;
constexpr size_t kVerticalRow = 2;

constexpr std::array kIndiflightRules = std::to_array<SettingRule>({
    {"indi_act_nonlinearity", "the motors' thrust curve, which the firmware is taken to cancel exactly"},
    {"indi_wls_axes_weights indi_wls_act_preferred_state",
     "the allocator's priorities; it is taken to deliver all that the axis asks, until a motor is at its "
     "limit"},
    {"indi_attitude_max_* indi_max_rate*", "the limits on the commanded rate"},
    // The pilot's sticks, the other loops, and what only G2 needs.
    {"indi_manual_* indi_attitude_gains indi_act_g2_* indi_act_max_rpm indi_act_hover_rpm "
     "indi_use_rpm_dot_feedback indi_use_accel_for_thrust",
     ""},
    {"gyro_lpf1_* gyro_calib_* gyro_offset_* gyro_to_use gyro_?_* gyro_filter_debug_axis motor_poles "
     "motor_pwm_protocol motor_pwm_inversion motor_output_reordering",
     ""},
    {"gyro_lpf2_* gyro_hardware_lpf gyro_notch* dyn_notch_* rpm_filter_*",
     "more filters on the gyro; `delay` can stand in for them"},
    {"motor_idle dshot_idle_value dyn_idle_*", "the idle speed, which narrows the motors' room"},
    {"learner_*", "the learner can replace the effectiveness and the gains in flight"},
});

/// The families of settings between the gyro and the motors. The rest set up radios, displays and the like.
constexpr std::string_view kIndiflightLoop =
    "indi_* gyro_* dyn_notch_* rpm_filter_* motor_* dshot_idle_value dyn_idle_* learner_mode "
    "learner_apply_indi*";

Rational positive_setting(const IndiflightSettings& settings, const std::string& name,
                          std::vector<Rational> usual, size_t index = 0) {
  Rational value = settings.numbers(name, std::move(usual))[index];
  if (value <= 0) settings.fail(name, "must be positive");
  return value;
}

/// The actuator's step and the gyro filter's both depend on it, so --set must be heeded here.
Rational loop_frequency(const IndiflightSettings& settings, const Arguments& arguments, Notes& notes) {
  for (const auto& [name, text] : arguments.assignments("--set")) {
    if (name != "sample_rate") continue;
    const Json given(text);
    const Field field(given, "--set sample_rate");
    Rounder rounder;
    Rational frequency = read_quantity(field, "Hz", rounder);
    if (frequency <= 0) field.fail("must be positive");
    return frequency;
  }
  if (!settings.has("pid_process_denom")) {
    throw InputError("",
                     "the file does not set pid_process_denom, whose default depends on the board; give the "
                     "loop's frequency as --set sample_rate=HZ");
  }
  constexpr int kUsualGyroRate = 8000;
  Rational frequency = kUsualGyroRate / positive_setting(settings, "pid_process_denom", {1});
  notes.assumed.push_back(
      fmt::format("sample_rate is {} Hz: a gyro of {} Hz, over pid_process_denom. For another gyro, import "
                  "again with --set "
                  "sample_rate=HZ, as the filters' steps depend on it.",
                  brief(frequency), kUsualGyroRate));
  return frequency;
}

std::vector<PerActuator> scaled_g1(const IndiflightSettings& settings, size_t count) {
  std::vector<PerActuator> rows;
  for (const char* name : {"fx", "fy", "fz", "roll", "pitch", "yaw"}) {
    const int scaling = rows.size() < kForceRows ? 100 : 10;
    rows.push_back(settings.numbers(std::string("indi_act_g1_") + name, PerActuator(count)));
    for (Rational& entry : rows.back()) entry /= scaling;
  }
  return rows;
}

/// The share of full thrust that carries the weight.
Rational hover_thrust(const PerActuator& vertical, const Arguments& arguments, Notes& notes) {
  const Rational gravity = ratio(980665, 100000);
  const Rational lift = -dot(vertical, PerActuator(vertical.size(), 1));
  return hover_throttle(arguments, lift > 0 ? Rational(gravity / lift) : Rational(0),
                        "gravity over the sum of indi_act_g1_fz", notes);
}

void add_motors(const IndiflightSettings& settings, const Axis& axis, const Arguments& arguments,
                RateAxis& loop, Notes& notes) {
  constexpr int kMostMotors = 16;
  const Rational given = positive_setting(settings, "indi_act_num", {4});
  if (given > kMostMotors) settings.fail("indi_act_num", fmt::format("may be {} at most", kMostMotors));
  const size_t count = given.get_num().get_ui();
  std::vector<PerActuator> rows = scaled_g1(settings, count);
  const Rational trim = hover_thrust(rows[kVerticalRow], arguments, notes);
  keep_chosen_actuators(arguments, rows, notes);
  const size_t own = kForceRows + axis.index;
  const std::string name = "indi_act_g1_" + axis.word;
  const Allocator allocator{rows, {}, settings.numbers("indi_wls_act_penalties", PerActuator(count, 1))};
  if (std::ranges::min(allocator.penalties) <= 0) settings.fail("indi_wls_act_penalties", "must be positive");
  const std::optional<PerActuator> direction = allocator.direction(own);
  if (!direction) settings.fail(name, fmt::format("the actuators cannot move {} alone", axis.word));

  const std::string limit = settings.has("indi_act_max") ? "indi_act_max" : "indi_act_limit";
  const PerActuator limits = settings.numbers(limit, PerActuator(count, 100));
  const Rational ceiling = std::min<Rational>(100, settings.number("motor_output_limit", 100));
  const PerActuator floors = settings.numbers("indi_act_min", PerActuator(count));
  for (size_t i = 0; i < count; ++i) {
    if ((*direction)[i] == 0) continue;
    if (floors[i] != 0) settings.fail("indi_act_min", "only motors, which start at 0, can be imported");
    const Rational top = std::min(limits[i], ceiling) / 100;
    if (top <= trim)
      settings.fail(limit, fmt::format("motor {} needs {} of full thrust to hover", i, brief(trim)));
    const Rational lag =
        positive_setting(settings, "indi_act_time_constant_ms", PerActuator(count, 25), i) / 1000;
    loop.actuators.push_back({.movement = (*direction)[i],
                              .effectiveness = rows[own][i],
                              .lag = 1 / (1 + lag * loop.frequency),
                              .down = trim,
                              .up = top - trim});
  }
  notes.read.push_back(fmt::format(
      "One unit of command moves the motors by {} of full thrust, which turns {} alone. The effectiveness is "
      "that "
      "times {}, over 10. actuator_step is T / (tau + T), with tau from indi_act_time_constant_ms.",
      listed(*direction), axis.word, name));
  if (std::ranges::adjacent_find(loop.actuators, std::not_equal_to(), &Actuator::lag) != loop.actuators.end())
    notes.not_modelled.emplace_back("The brief push that motors with different lags give the other axes.");
  notes.not_modelled.emplace_back(
      "The allocator beyond the first limit: the command stops where the first motor does, while the "
      "firmware goes "
      "on with the others, and gives up other axes for this one.");
}

/// The firmware divides G2 by the rotors' speed, which `spin_up` cannot follow.
void refuse_spin_up(const IndiflightSettings& settings, const Axis& axis, Ignored& ignored, Notes& notes) {
  constexpr size_t kLongestList = 16;
  const std::string name = "indi_act_g2_" + axis.word;
  const PerActuator row = settings.numbers(name, PerActuator(kLongestList));
  if (dot(row, row) == 0 || ignored.drops(name, "G2", "torque from rotors that spin up", notes)) return;
  settings.fail(
      name,
      "Indiflight's G2 varies with the rotors' speed, which the model does not have. To prove the loop "
      "without it, give --ignore G2");
}

/// The first low-pass filter acts on the rate feedback alone: the acceleration is taken before it.
void add_gyro_filter(const IndiflightSettings& settings, const Rational& frequency, Json& parameters,
                     Notes& notes) {
  constexpr int kUsualCutoff = 250;
  const Rational moving = settings.number("gyro_lpf1_dyn_min_hz", kUsualCutoff);
  const Rational cutoff = moving > 0 ? moving : settings.number("gyro_lpf1_static_hz", kUsualCutoff);
  if (cutoff <= 0) return;
  if (moving > 0) {
    notes.not_modelled.emplace_back(
        "gyro_lpf1_dyn_min_hz is not 0, so the gyro filter's cutoff rises with the throttle; the job holds "
        "the "
        "lowest.");
  }
  const std::string type = settings.word("gyro_lpf1_type", "PT1");
  if (type == "PT1") {
    const Rational angle = 2 * Rounder().pi() * cutoff / frequency;
    parameters["rate_filter_step"] = decimal(angle / (1 + angle));
  } else if (type == "BIQUAD") {
    parameters["rate_filter_cutoff"] = decimal(cutoff);
    parameters["rate_filter_order"] = 2;
  } else {
    notes.not_modelled.push_back(
        fmt::format("gyro_lpf1_type is {}: the job has no filter on the rate feedback, and the aircraft has.",
                    abridged(type, 20)));
    return;
  }
  notes.read.push_back(fmt::format("The rate feedback has a {} filter of {} Hz.", type, brief(cutoff)));
}

void account_for(const IndiflightSettings& settings, Notes& notes) {
  Ledger ledger;
  for (const std::string& name : settings.names()) {
    if (was_dropped(name, notes)) continue;
    if (settings.was_read(name)) {
      ledger.modelled(name);
    } else if (matches_any(kIndiflightLoop, name)) {
      ledger.judge(name, name, kIndiflightRules);
    }
  }
  ledger.write(notes);
  notes.assumed.emplace_back("What the file does not set has the firmware's default.");
  notes.not_modelled.emplace_back(
      "The gyro's second low-pass filter and its notches, which are on by default.");
}

}  // namespace

Json import_indiflight(const Arguments& arguments, const std::string& bytes, Notes& notes) {
  const std::filesystem::path path = arguments.text("FILE");
  std::optional<long> profile;
  if (arguments.has("--profile")) profile = arguments.integer("--profile", 0, 99, 0);
  const IndiflightSettings settings(path.string(), bytes, profile);
  notes.read.push_back(fmt::format("Indiflight's indiprofile {}{}.", settings.profile(),
                                   profile ? "" : ", which the file leaves selected"));
  const Axis axis = chosen_axis(arguments, notes);
  if (settings.number("indi_use_increment", 1) == 0)
    settings.fail("indi_use_increment", "the controller is then no INDI");
  Ignored ignored(arguments);
  refuse_spin_up(settings, axis, ignored, notes);
  ignored.finish(axis);

  RateAxis loop{.frequency = loop_frequency(settings, arguments, notes),
                .gain = positive_setting(settings, "indi_rate_gains", {200, 200, 200}, axis.index) / 10,
                .cutoff = positive_setting(settings, "indi_sync_lowpass_hz", {15})};
  add_motors(settings, axis, arguments, loop, notes);
  Json parameters = rate_parameters(loop, notes);
  add_gyro_filter(settings, loop.frequency, parameters, notes);
  if (arguments.has("--attitude")) {
    const Rational gain = settings.numbers("indi_attitude_gains", {2000, 2000, 1000})[axis.index] / 10;
    parameters["attitude_gain"] = decimal(gain / loop.gain);
    notes.not_modelled.emplace_back(
        "The attitude loop's limit on the rate, and its slower clock in some versions: the job runs it at "
        "every "
        "sample.");
  }
  account_for(settings, notes);
  return rate_job(path.stem().string(), axis, parameters, arguments, notes);
}

}  // namespace roacert
