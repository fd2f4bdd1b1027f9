// One axis of Indiflight's settings as an `indi-rate` job. The command is a share of a motor's full thrust.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "client/import/autopilots/cli_text.h"
#include "client/import/ledger.h"
#include "client/import/rate_axis.h"
#include "proto/expression/number.h"
#include "proto/expression/rounding.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// G1 has the three specific forces first, and then roll, pitch and yaw.
constexpr size_t kForceRows = 3;
constexpr size_t kVerticalRow = 2;

constexpr std::array kIndiflightRules = std::to_array<SettingRule>({
    {"indi_act_nonlinearity", "the motors' thrust curve, which the firmware is taken to cancel exactly"},
    {"indi_wls_act_preferred_state", "the motors' preferred state, which can shift their trim"},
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

Rational positive_setting(const Settings& settings, const std::string& name, int usual) {
  Rational value = settings.number(name, usual);
  if (value <= 0) settings.fail(name, "must be positive");
  return value;
}

Rational positive_entry(const Settings& settings, const std::string& name, int usual, size_t index) {
  Rational value = settings.numbers(name, PerActuator(index + 1, usual))[index];
  if (value <= 0) settings.fail(name, "must be positive");
  return value;
}

std::vector<PerActuator> scaled_g1(const Settings& settings, size_t count) {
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

Rational motor_lag(const Settings& settings, size_t motor) {
  return positive_entry(settings, "indi_act_time_constant_ms", 25, motor) / 1000;
}

/// G2 as the firmware adds it to G1 in hover: times max^2 / (2 tau hover), with the rotor's speeds in rad/s.
/// It is then the acceleration for a command that is one unit ahead of the motor. The forces have none.
std::vector<PerActuator> hover_g2(const Settings& settings, size_t count) {
  std::vector<PerActuator> rows(kForceRows, PerActuator(count));
  for (const char* name : {"roll", "pitch", "yaw"}) {
    rows.push_back(settings.numbers(std::string("indi_act_g2_") + name, PerActuator(count)));
    for (size_t i = 0; i < count; ++i) {
      if (rows.back()[i] == 0) continue;
      const Rational most = positive_entry(settings, "indi_act_max_rpm", 40'000, i);
      const Rational hover =
          std::max<Rational>(positive_entry(settings, "indi_act_hover_rpm", 20'000, i), most / 10);
      rows.back()[i] *= Rounder().pi() / 30 * most * most / (2 * motor_lag(settings, i) * hover) / 100'000;
    }
  }
  return rows;
}

/// The allocator does not hold a side force at 0 if that row weighs little beside the others, or if the axis
/// cannot move without it.
std::optional<PerActuator> motor_direction(const Settings& settings, Allocator allocator, size_t own,
                                           Notes& notes) {
  // The firmware's penalty on the motors is about 1e-4 of the heaviest row, and outweighs a row near that.
  const Rational light = ratio(1, 1000);
  const PerActuator weights = settings.numbers("indi_wls_axes_weights", {1, 1, 50, 50, 50, 5});
  PerActuator squares;
  for (size_t k = 0; k < weights.size(); ++k)
    squares.emplace_back(weights[k] * weights[k] * dot(allocator.rows[k], allocator.rows[k]));
  const Rational least = light * light * std::ranges::max(squares);
  const bool movable = allocator.direction(own).has_value();
  bool freed = false;
  for (size_t k = 0; k < kVerticalRow; ++k) {
    if (movable && squares[k] >= least) continue;
    freed = freed || dot(allocator.rows[k], allocator.rows[k]) != 0;
    std::ranges::fill(allocator.rows[k], 0);
  }
  if (freed) {
    notes.not_modelled.emplace_back(
        "The side forces indi_act_g1_fx and indi_act_g1_fy: the allocator is taken to let them happen, and "
        "to turn the axis as it would without them.");
  }
  return allocator.direction(own);
}

/// Whether the motors move alike, with a quad X's signs or their opposites.
bool is_quad_x(const PerActuator& direction, const Axis& axis) {
  const std::array<PerActuator, 3> signs{{{-1, -1, 1, 1}, {1, -1, 1, -1}, {1, -1, -1, 1}}};
  return direction.size() == 4 && abs(dot(direction, signs.at(axis.index))) > ratio(39, 10);
}

/// With an attitude loop there is none, as the firmware divides that loop's gain by this one.
void offer_rate_gain(const Settings& settings, const Axis& axis, Notes& notes) {
  std::vector<std::string> gains;
  for (const Rational& gain : settings.numbers("indi_rate_gains", {200, 200, 200}))
    gains.push_back(gain.get_str());
  gains[axis.index] = "{}";
  notes.gains.push_back(
      {"rate_gain", "set indi_rate_gains = " + join(gains, ", "), ratio(1, 10), FirmwareGain::Kind::whole});
}

/// Fills in the actuators, and returns G2 in hover along their movement.
Rational add_motors(const Settings& settings, const Axis& axis, const Arguments& arguments, bool with_g2,
                    RateAxis& loop, Notes& notes) {
  constexpr int kMostMotors = 16;
  const Rational given = positive_setting(settings, "indi_act_num", 4);
  if (given > kMostMotors) settings.fail("indi_act_num", fmt::format("may be {} at most", kMostMotors));
  const size_t count = given.get_num().get_ui();
  const size_t own = kForceRows + axis.index;
  const std::vector<PerActuator> g1 = scaled_g1(settings, count);
  std::vector<PerActuator> g2 = hover_g2(settings, count);
  if (!with_g2) std::ranges::fill(g2[own], 0);
  std::vector<PerActuator> rows = g1;
  for (size_t k = 0; k < rows.size(); ++k) {
    for (size_t i = 0; i < count; ++i) rows[k][i] += g2[k][i];
  }
  const Rational trim = hover_thrust(rows[kVerticalRow], arguments, notes);
  keep_chosen_actuators(arguments, rows, notes);
  const std::string name = "indi_act_g1_" + axis.word;
  const Allocator allocator{rows, {}, settings.numbers("indi_wls_act_penalties", PerActuator(count, 1))};
  if (std::ranges::min(allocator.penalties) <= 0) settings.fail("indi_wls_act_penalties", "must be positive");
  const std::optional<PerActuator> direction = motor_direction(settings, allocator, own, notes);
  if (!direction) settings.fail(name, fmt::format("the actuators cannot move {} alone", axis.word));

  notes.moves_as_quad_x = is_quad_x(*direction, axis);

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
    const Rational lag = motor_lag(settings, i);
    loop.actuators.push_back({.movement = (*direction)[i],
                              .effectiveness = g1[own][i],
                              .spin_up = g2[own][i] * lag * loop.frequency,
                              .lag = 1 / (1 + lag * loop.frequency),
                              .down = trim,
                              .up = top - trim});
  }
  notes.read.push_back(fmt::format(
      "One unit of command moves the motors by {} of full thrust, which turns {} alone. The effectiveness is "
      "that times {}, over 10. actuator_step is T / (tau + T), with tau from indi_act_time_constant_ms.",
      listed(*direction), axis.word, name));
  if (std::ranges::adjacent_find(loop.actuators, std::not_equal_to(), &Actuator::lag) != loop.actuators.end())
    notes.not_modelled.emplace_back("The brief push that motors with different lags give the other axes.");
  notes.not_modelled.emplace_back(
      "The allocator beyond the first limit: the command stops where the first motor does, while the "
      "firmware goes on with the others, and gives up other axes for this one.");
  notes.not_modelled.emplace_back(
      "The allocator's priorities: it is taken to deliver all that the axis asks, until a motor is at its "
      "limit.");
  return dot(g2[own], *direction);
}

/// The firmware divides by G1 + G2, and allows for the rotors' torque from their telemetry or else from its
/// last command. `lead` is G2 in hover.
void add_spin_up(const Settings& settings, const Rational& lead, Json& model, Notes& notes) {
  Json& parameters = model["parameters"];
  const auto value = [&](const char* name) { return read_number(Field(parameters.at(name))); };
  const Rational lasting = value("effectiveness");
  const Rational torque = value("spin_up");
  const bool measured =
      settings.number("indi_use_rpm_dot_feedback", 1) != 0 && settings.number("dshot_bidir", 0) != 0;
  parameters["effectiveness"] = decimal(lasting + lead);
  parameters["true_effectiveness"] = decimal(lasting);
  if (!measured) {
    // A command that is x ahead moves the motor by x T / (tau + T).
    parameters["spin_up"] = decimal(torque + lead);
    parameters["true_spin_up"] = decimal(torque);
  }
  model["spin_up_memory"] = measured ? "measured" : "modelled";
  notes.read.push_back(fmt::format(
      "With G2 the controller divides by G1 + G2, which is `effectiveness`; G1 is true_effectiveness. It "
      "allows for the rotors' torque from {}.",
      measured ? "their measured speeds" : "its last command, as it has no measured speeds"));
  notes.not_modelled.emplace_back(
      "G2 away from hover: its effect falls as the rotors speed up, and the job holds it at "
      "indi_act_hover_rpm.");
}

/// The first low-pass filter acts on the rate feedback alone: the acceleration is taken before it.
void add_gyro_filter(const Settings& settings, const Rational& frequency, Json& parameters, Notes& notes) {
  const auto setting = [&](const std::string& key, int usual) { return settings.number(key, usual); };
  const auto [cutoff, moves] = first_low_pass(setting, "gyro", 250, 250, 500);
  if (cutoff <= 0) return;
  if (moves) {
    notes.not_modelled.emplace_back(
        "gyro_lpf1_dyn_min_hz is not 0, so the gyro filter's cutoff rises with the throttle; the job holds "
        "the lowest.");
  }
  const std::string_view type = kCliFilterTypes[settings.choice("gyro_lpf1_type", kCliFilterTypes, 0)];
  if (type == "PT1") {
    const Rational angle = 2 * Rounder().pi() * cutoff / frequency;
    parameters["rate_filter_step"] = decimal(angle / (1 + angle));
  } else if (type == "BIQUAD") {
    parameters["rate_filter_cutoff"] = decimal(cutoff);
    parameters["rate_filter_order"] = 2;
  } else {
    notes.not_modelled.push_back(fmt::format(
        "gyro_lpf1_type is {}: the job has no filter on the rate feedback, and the aircraft has.", type));
    return;
  }
  notes.read.push_back(fmt::format("The rate feedback has a {} filter of {} Hz.", type, brief(cutoff)));
}

void account_for(const Settings& settings, Notes& notes) {
  Ledger ledger;
  for (const auto& [name, entry] : settings.entries()) {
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

Json import_indiflight(const Arguments& arguments, const CliText& text, Notes& notes) {
  const std::filesystem::path path = arguments.all("FILE").back();
  const long profile = arguments.integer("--profile", 0, 99, text.indi_profile());
  if (std::ranges::count(text.indi_profiles(), std::to_string(profile)) == 0) {
    throw InputError("", fmt::format("{} sets nothing in indiprofile {}; give --profile with one of {}",
                                     path.string(), profile, join(text.indi_profiles(), ", ")));
  }
  const Settings settings = text.settings(std::nullopt, profile);
  notes.read.push_back(fmt::format("Indiflight's indiprofile {}{}, with profile {}.", profile,
                                   arguments.has("--profile") ? "" : ", which the file leaves selected",
                                   text.profile()));
  const Axis axis = chosen_axis(arguments, notes);
  if (settings.number("indi_use_increment", 1) == 0)
    settings.fail("indi_use_increment", "the controller is then no INDI");
  Ignored ignored(arguments);
  const bool with_g2 =
      !settings.is_on("indi_act_g2_" + axis.word) ||
      !ignored.drops("indi_act_g2_" + axis.word, "G2", "torque from rotors that spin up", notes);
  ignored.finish(axis);

  RateAxis loop{.frequency = cli_sample_rate(settings, arguments, notes),
                .gain = positive_entry(settings, "indi_rate_gains", 200, axis.index) / 10,
                .cutoff = positive_setting(settings, "indi_sync_lowpass_hz", 15)};
  const Rational lead = add_motors(settings, axis, arguments, with_g2, loop, notes);
  Json parameters = rate_parameters(loop, notes);
  add_gyro_filter(settings, loop.frequency, parameters, notes);
  if (arguments.has("--attitude")) {
    const Rational gain = settings.numbers("indi_attitude_gains", {2000, 2000, 1000})[axis.index] / 10;
    parameters["attitude_gain"] = decimal(gain / loop.gain);
    notes.not_modelled.emplace_back(
        "The attitude loop's limit on the rate, and its slower clock in some versions: the job runs it at "
        "every sample.");
  }
  if (!arguments.has("--attitude")) offer_rate_gain(settings, axis, notes);
  notes.gains.push_back({"filter_cutoff", "set indi_sync_lowpass_hz = {}", 1, FirmwareGain::Kind::whole});
  Json job = rate_job(path.stem().string(), axis, parameters, arguments, notes);
  if (parameters.find("spin_up") != nullptr) add_spin_up(settings, lead, job["model"], notes);
  account_for(settings, notes);
  return job;
}

}  // namespace roacert
