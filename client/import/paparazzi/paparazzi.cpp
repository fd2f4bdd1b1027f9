// One axis of a Paparazzi airframe as an `indi-rate` job.
#include "client/import/paparazzi/paparazzi.h"

#include <fmt/core.h>

#include "proto/expression/number.h"
#include "proto/io/errors.h"

namespace roacert {
namespace {

// The firmware's defaults, in Hz.
constexpr int kDefaultFrequency = 512;
constexpr int kDefaultCutoff = 8;
constexpr int kDefaultRateCutoff = 20;

bool uses_full_controller(const Airframe& airframe) {
  if (airframe.modules().contains("stabilization_indi")) return true;
  if (airframe.modules().contains("stabilization_indi_simple")) return false;
  for (const std::string& module : airframe.modules()) {
    if ((module.starts_with("stabilization_") && !module.starts_with("stabilization_rate")) ||
        module.starts_with("oneloop")) {
      throw InputError("", fmt::format("the airframe flies with the module {}; only stabilization_indi and "
                                       "stabilization_indi_simple can be imported",
                                       module));
    }
  }
  if (airframe.missing().empty() && airframe.names_starting(indi("G1")).empty()) {
    throw InputError("", "the airframe has no INDI controller: it does not define " + indi("G1"));
  }
  return airframe.has(indi("G1")) || airframe.has(indi("G1_PITCH"));
}

Rational positive_number(const Airframe& airframe, const std::string& name) {
  Rational value = airframe.number(name);
  if (value <= 0) airframe.fail(name, "must be positive");
  return value;
}

Rational hertz_or(const AirframeAxis& source, const std::string& name, int fallback,
                  std::string_view parameter) {
  if (!source.airframe.has(name)) {
    source.notes.assumed.push_back(fmt::format("{} is {} Hz, the firmware's default, as the file has no {}.",
                                               parameter, fallback, name));
    return fallback;
  }
  Rational value = positive_number(source.airframe, name);
  source.notes.read.push_back(fmt::format("{} is {} Hz, from {}.", parameter, brief(value), name));
  return value;
}

/// The simple controller takes exp(-ACT_FREQ / PERIODIC_FREQUENCY) of the macros as they are written.
void refuse_integer_division(const Airframe& airframe, const std::string& lag, const Rational& frequency) {
  const std::string divisor =
      airframe.has("PERIODIC_FREQUENCY") ? "PERIODIC_FREQUENCY" : std::to_string(kDefaultFrequency);
  const Rational quotient = -airframe.evaluate(lag, fmt::format("-{}/{}", lag, divisor));
  if (quotient == airframe.number(lag) / frequency) return;
  airframe.fail(lag,
                fmt::format("the firmware divides it by {} as C does, integers as integers, and gets {}: its "
                            "actuator model {}. Write the value as one number with a decimal point",
                            brief(frequency), brief(quotient), quotient == 0 ? "never moves" : "is wrong"));
}

/// The simple controller has one command an axis.
void add_simple_actuator(AirframeAxis& source, RateAxis& loop) {
  constexpr int kLimitedCommand = 4500;
  const Airframe& airframe = source.airframe;
  const std::string& letter = source.axis.letter;
  Actuator actuator{.movement = 1};
  const std::string gain = indi("G1_" + letter);
  actuator.effectiveness = airframe.number(gain);
  if (actuator.effectiveness == 0) airframe.fail(gain, "an axis without effectiveness cannot be controlled");
  if (source.axis.is_yaw() && airframe.flag(indi("G2_R")) &&
      !source.ignored.drops(indi("G2_R"), "G2", "torque from rotors that spin up", source.notes)) {
    actuator.spin_up = airframe.number(indi("G2_R"));
  }
  // Roll's bandwidth switches all three axes over.
  loop.lag_is_bandwidth = airframe.has(indi("ACT_FREQ_P")) || !airframe.has(indi("ACT_DYN_" + letter));
  const std::string lag = indi((loop.lag_is_bandwidth ? "ACT_FREQ_" : "ACT_DYN_") + letter);
  actuator.lag = positive_number(airframe, lag);
  if (loop.lag_is_bandwidth) refuse_integer_division(airframe, lag, loop.frequency);
  const bool full = airframe.flag(indi("FULL_AUTHORITY"));
  actuator.up = full ? kFullCommand : kLimitedCommand;
  actuator.down = actuator.up;
  loop.actuators = {actuator};
  source.notes.read.push_back(fmt::format(
      "The simple controller: effectiveness from {}, unscaled; the actuator's lag from {}. The command is "
      "limited to +-{}, as FULL_AUTHORITY is {}.",
      gain, lag, brief(actuator.up), full ? "on" : "off"));
  source.notes.not_modelled.emplace_back(
      "The mixer after the simple controller: no motor is taken to meet its own limit before the command "
      "does.");
}

/// The simple controller may give yaw a main filter of its own.
std::string cutoff_name(const AirframeAxis& source) {
  const std::string own = indi("FILT_CUTOFF_RDOT");
  return !source.full && source.axis.is_yaw() && source.airframe.has(own) ? own : indi("FILT_CUTOFF");
}

/// Defining an axis's own cutoff is enough to make the firmware filter its rate feedback.
void add_rate_filter(AirframeAxis& source, Json& parameters) {
  const Airframe& airframe = source.airframe;
  const std::string cutoff = indi("FILT_CUTOFF_" + source.axis.letter);
  const std::string toggle = "FILTER_" + source.axis.upper + "_RATE";
  const bool switched_on = airframe.flag(indi(toggle));
  if (!switched_on && !airframe.has(cutoff)) return;
  if (source.ignored.drops(airframe.has(cutoff) ? cutoff : indi(toggle), toggle,
                           "filter on the rate feedback", source.notes)) {
    return;
  }
  parameters["rate_filter_cutoff"] =
      decimal(hertz_or(source, cutoff, kDefaultRateCutoff, "rate_filter_cutoff"));
  parameters["rate_filter_order"] = source.full && airframe.flag(indi("FILTER_RATES_SECOND_ORDER")) ? 2 : 1;
  if (!source.full && source.axis.is_yaw() && airframe.has(cutoff) &&
      !airframe.has(indi("FILT_CUTOFF_RDOT"))) {
    source.notes.assumed.push_back(
        cutoff +
        " filters the rate feedback, as it has since May 2021. In older firmware it is yaw's filter_cutoff.");
  }
}

void add_allocator_share(const Rational& share, Json& parameters, Notes& notes) {
  // The firmware computes in single precision, which keeps little more.
  constexpr int kShareDigits = 6;
  const Rational rounded = round_significant(share, kShareDigits);
  if (rounded == 1) return;
  parameters["allocator_share"] = decimal(rounded);
  notes.read.push_back(fmt::format(
      "The allocator delivers {} of what this axis asks, by WLS_PRIORITIES and WLS_WU or their defaults.",
      brief(rounded)));
}

void add_disturbance_limit(AirframeAxis& source, Json& parameters) {
  const std::string name = indi("YAW_DISTURBANCE_LIMIT");
  if (!source.full || !source.axis.is_yaw() || !source.airframe.has(name) ||
      source.ignored.drops(name, "YAW_DISTURBANCE_LIMIT", "limit on the estimated disturbance",
                           source.notes)) {
    return;
  }
  parameters["disturbance_limit"] = decimal(positive_number(source.airframe, name));
  source.notes.read.push_back(fmt::format("disturbance_limit is from {}.", name));
}

void add_attitude_loop(const AirframeAxis& source, const Rational& rate_gain, Json& parameters) {
  const std::string name = indi("REF_ERR_" + source.axis.letter);
  parameters["attitude_gain"] = decimal(source.airframe.number(name) / (2 * rate_gain));
  source.notes.read.push_back(fmt::format("attitude_gain is {} over twice the rate gain.", name));
  source.notes.not_modelled.emplace_back(
      "The quaternion's curve: the firmware's attitude error is sin(angle/2), and the job's is angle/2.");
}

}  // namespace

Json import_airframe(const Arguments& arguments, const std::string& bytes, Notes& notes) {
  const std::filesystem::path path = arguments.text("FILE");
  const Airframe airframe(path, bytes, arguments.text("--target", "ap"), !arguments.has("--no-includes"),
                          arguments.all("--include"));
  AirframeAxis source{
      airframe,           arguments, chosen_axis(arguments, notes), uses_full_controller(airframe),
      Ignored(arguments), notes};
  RateAxis loop{.frequency = hertz_or(source, "PERIODIC_FREQUENCY", kDefaultFrequency, "sample_rate")};
  Rational share = 1;
  if (source.full) {
    share = allocate_axis(source, loop);
  } else {
    arguments.forbid({"--actuators", "--trim"}, "is for the full controller, and this is the simple one");
    add_simple_actuator(source, loop);
  }
  const std::string gain = indi("REF_RATE_" + source.axis.letter);
  loop.gain = positive_number(airframe, gain);
  notes.read.push_back(fmt::format("rate_gain is {}, from {}.", brief(loop.gain), gain));
  loop.cutoff = hertz_or(source, cutoff_name(source), kDefaultCutoff, "filter_cutoff");

  Json parameters = rate_parameters(loop, notes);
  add_rate_filter(source, parameters);
  add_allocator_share(share, parameters, notes);
  add_disturbance_limit(source, parameters);
  if (arguments.has("--attitude")) add_attitude_loop(source, loop.gain, parameters);
  source.ignored.finish(source.axis);
  account_for_settings(source);

  Json job = rate_job(airframe.name().empty() ? path.stem().string() : airframe.name(), source.axis,
                      parameters, arguments, notes);
  if (parameters.find("spin_up") != nullptr) {
    notes.read.emplace_back("spin_up is from G2: the torque of rotors that change their speed.");
    if (!source.full) job["model"]["spin_up_memory"] = "demand";
  }
  return job;
}

}  // namespace roacert
