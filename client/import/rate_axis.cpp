#include "client/import/rate_axis.h"

#include <fmt/core.h>

#include <algorithm>

#include "proto/expression/number.h"
#include "proto/expression/rounding.h"
#include "proto/io/errors.h"
#include "proto/io/intake/names.h"
#include "proto/io/strings.h"
#include "proto/models/indi_actuators.h"

namespace roacert {
namespace {

/// Actuators that move as one, in units of the axis's command.
struct Group {
  Rational lag;
  std::optional<Rational> step_limit;
  Rational effectiveness;
  Rational spin_up;
};

/// The rate limit of an actuator, unless it can never be met: 1 - exp(-x) <= x bounds what a sample makes up.
std::optional<Rational> binding_limit(const RateAxis& axis, const Actuator& actuator,
                                      const Rational& travel) {
  if (!actuator.step_limit) return std::nullopt;
  const Rational limit = *actuator.step_limit / abs(actuator.movement);
  const Rational step = axis.lag_is_bandwidth ? Rational(actuator.lag / axis.frequency) : actuator.lag;
  return limit < step * travel ? std::optional(limit) : std::nullopt;
}

/// With `by_lag_alone`, a group takes the tightest of its members' rate limits.
std::vector<Group> grouped(const RateAxis& axis, const Rational& travel, bool by_lag_alone) {
  std::vector<Group> groups;
  for (const Actuator& actuator : axis.actuators) {
    const std::optional<Rational> limit = binding_limit(axis, actuator, travel);
    auto group = std::ranges::find_if(groups, [&](const Group& other) {
      return other.lag == actuator.lag && (by_lag_alone || other.step_limit == limit);
    });
    if (group == groups.end()) group = groups.insert(group, Group{actuator.lag});
    if (limit) group->step_limit = std::min(*limit, group->step_limit.value_or(*limit));
    group->effectiveness += actuator.effectiveness * actuator.movement;
    group->spin_up += actuator.spin_up * actuator.movement;
  }
  std::erase_if(groups, [](const Group& group) { return group.effectiveness == 0 && group.spin_up == 0; });
  return groups;
}

std::vector<Group> fitting_groups(const RateAxis& axis, const Rational& travel, Notes& notes) {
  std::vector<Group> groups = grouped(axis, travel, false);
  if (groups.size() <= kActuatorGroups) return groups;
  groups = grouped(axis, travel, true);
  if (groups.size() > kActuatorGroups) {
    throw InputError("",
                     fmt::format("the axis is moved by actuators with {} different lags, but the model has "
                                 "room for {}. Choose some of them with --actuators",
                                 groups.size(), kActuatorGroups));
  }
  notes.not_modelled.emplace_back(
      "The actuators' separate rate limits: those with one lag all take the tightest of theirs.");
  return groups;
}

/// The model shares the spin-up torque among the groups as it shares the effectiveness.
void check_spin_up_shares(const std::vector<Group>& groups, const Group& total, Notes& notes) {
  // Rotors of one size differ by a few per cent; a rotor and a servo differ by all of it.
  const Rational tolerated(1, 20);
  Rational worst;
  for (const Group& group : groups) {
    worst = std::max<Rational>(
        worst, abs(group.spin_up / total.spin_up - group.effectiveness / total.effectiveness));
  }
  if (worst > tolerated) {
    throw InputError("",
                     "actuators with different lags share G2 otherwise than they share G1, which the model "
                     "cannot hold. Choose one kind with --actuators, or give --ignore G2");
  }
  if (worst == 0) return;
  notes.not_modelled.push_back(fmt::format(
      "Each actuator's own part of G2: it is taken as its part of G1, which differs by {} at most.",
      brief(worst)));
}

}  // namespace

Axis chosen_axis(const Arguments& arguments, Notes& notes) {
  const std::string word = arguments.text("--axis", "pitch");
  if (!arguments.has("--axis")) notes.assumed.emplace_back("The axis is pitch; choose another with --axis.");
  return word == "roll"  ? Axis{0, word, "ROLL", "P"}
         : word == "yaw" ? Axis{2, word, "YAW", "R"}
                         : Axis{1, word, "PITCH", "Q"};
}

std::optional<Rational> given_sample_rate(const Arguments& arguments) {
  for (const auto& [name, text] : arguments.assignments("--set")) {
    if (!match_name(name, {"sample_rate"})) continue;
    const Json given(text);
    const Field field(given, "--set sample_rate");
    Rounder rounder;
    Rational frequency = read_quantity(field, "Hz", rounder);
    if (frequency <= 0) field.fail("must be positive");
    return frequency;
  }
  return std::nullopt;
}

Json decimal(const Rational& value) {
  constexpr int kKeptDigits = 12;
  return number_json(round_significant(value, kKeptDigits));
}

bool Ignored::drops(const std::string& setting, const std::string& short_name, std::string_view what,
                    Notes& notes) {
  const auto names_it = [&](const std::string& given) {
    return given == setting || given == short_name ||
           (given.starts_with(short_name) && setting.ends_with("_" + given));
  };
  if (std::erase_if(left_, names_it) == 0) return false;
  notes.not_modelled.push_back(
      fmt::format("{} is left out, as was asked: the job has no {}, and the aircraft has.", setting, what));
  return true;
}

bool was_dropped(const std::string& setting, const Notes& notes) {
  return std::ranges::any_of(notes.not_modelled, [&](const std::string& note) {
    return note.starts_with(setting + " is left out");
  });
}

void Ignored::finish(const Axis& axis) const {
  if (left_.empty()) return;
  throw InputError(
      "", fmt::format("--ignore names {}, which is no feature of {} to leave out", left_[0], axis.word));
}

void keep_chosen_actuators(const Arguments& arguments, std::vector<PerActuator>& rows, Notes& notes) {
  if (!arguments.has("--actuators")) return;
  const size_t count = rows[0].size();
  std::vector<std::string> chosen = arguments.list("--actuators");
  for (size_t i = 0; i < count; ++i) {
    if (std::erase(chosen, std::to_string(i)) > 0) continue;
    for (PerActuator& row : rows) row[i] = 0;
  }
  if (!chosen.empty()) {
    throw InputError(
        "", fmt::format("--actuators has \"{}\", but the actuators are 0 to {}", chosen[0], count - 1));
  }
  notes.not_modelled.push_back(
      fmt::format("The actuators other than {}, which the firmware may use.", arguments.text("--actuators")));
}

Rational hover_throttle(const Arguments& arguments, const Rational& usual, std::string source, Notes& notes) {
  std::optional<Rational> share = usual;
  if (arguments.has("--trim")) {
    share = parse_rational(arguments.text("--trim"), 100, 100);
    source = "--trim";
  }
  if (!share || *share <= 0 || *share >= 1) {
    throw InputError("", fmt::format("{} is {}, but the throttle in hover (--trim) must be between 0 and 1",
                                     source, share ? brief(*share) : arguments.text("--trim")));
  }
  notes.assumed.push_back(fmt::format(
      "The motors hover at {} of full throttle ({}), which sets their room to move.", brief(*share), source));
  return *share;
}

Json rate_parameters(const RateAxis& axis, Notes& notes) {
  Group total;
  PerActuator lows;
  PerActuator highs;
  for (const Actuator& actuator : axis.actuators) {
    const bool along = actuator.movement > 0;
    lows.emplace_back(-(along ? actuator.down : actuator.up) / abs(actuator.movement));
    highs.emplace_back((along ? actuator.up : actuator.down) / abs(actuator.movement));
    total.effectiveness += actuator.effectiveness * actuator.movement;
    total.spin_up += actuator.spin_up * actuator.movement;
  }
  if (total.effectiveness == 0)
    throw InputError("", "the actuators have no lasting effect (G1) on this axis");
  const Rational low = std::ranges::max(lows);
  const Rational high = std::ranges::min(highs);
  const std::vector<Group> groups = fitting_groups(axis, high - low, notes);
  if (total.spin_up != 0) check_spin_up_shares(groups, total, notes);

  const std::string lag = axis.lag_is_bandwidth ? "actuator_bandwidth" : "actuator_step";
  Json parameters = Json::object({
      {"sample_rate", decimal(axis.frequency)},
      {"rate_gain", decimal(axis.gain)},
      {"effectiveness", decimal(total.effectiveness)},
      {"filter_cutoff", decimal(axis.cutoff)},
      {lag, decimal(groups[0].lag)},
      {"command_min", decimal(low)},
      {"command_max", decimal(high)},
  });
  for (size_t k = 0; k < groups.size(); ++k) {
    const std::string suffix = group_suffix(k);
    if (k > 0) parameters["actuator_share" + suffix] = decimal(groups[k].effectiveness / total.effectiveness);
    parameters[lag + suffix] = decimal(groups[k].lag);
    if (const auto& limit = groups[k].step_limit)
      parameters["rate_limit" + suffix] = decimal(*limit * axis.frequency);
  }
  if (total.spin_up != 0) parameters["spin_up"] = decimal(total.spin_up);

  if (groups.size() > 1) {
    notes.read.push_back(
        fmt::format("The actuators make {} groups, each with its own lag and rate limit.", groups.size()));
  }
  if (std::ranges::none_of(axis.actuators,
                           [](const Actuator& each) { return each.step_limit.has_value(); })) {
    notes.unknown.emplace_back(
        "The actuator's rate limit, if it has one: set rate_limit, in command units a second.");
  } else {
    notes.read.emplace_back(
        "A rate limit is the file's step for one sample, times the sample rate. One that the actuator cannot "
        "reach within its travel is left out.");
  }
  return parameters;
}

Json rate_job(const std::string& aircraft, const Axis& axis, const Json& parameters,
              const Arguments& arguments, Notes& notes) {
  if (!arguments.has("--attitude"))
    notes.assumed.emplace_back("The job is the rate loop alone; --attitude adds the outer loop.");
  notes.assumed.push_back(fmt::format(
      "The other axes are at rest. The state q is the {} rate. A run that starts at some q, with the other "
      "states at 0, is a step of the command: the aircraft turned steadily at q, and is now told to stop. It "
      "is not a sudden jump of the rate, which the filter would feel as an acceleration.",
      axis.word));
  notes.unknown.emplace_back(
      "The true effectiveness, the delay, the damping and the true actuator. The job takes the controller's "
      "own model for the truth, the kindest case: set true_effectiveness, delay, damping and "
      "true_actuator_bandwidth, or find their ranges with roacert margin.");
  if (!arguments.has("--envelope")) {
    notes.unknown.emplace_back(
        "The envelope, the upsets that the aircraft must recover from: give one, as in --envelope q=3 "
        "(rad/s).");
  }
  return Json::object({{"name", fmt::format("{}, {} axis", aircraft, axis.word)},
                       {"model", Json::object({{"type", "indi-rate"}, {"parameters", parameters}})}});
}

std::string listed(const PerActuator& values) {
  std::vector<std::string> texts;
  texts.reserve(values.size());
  for (const Rational& value : values) texts.push_back(brief(value));
  return "{" + join(texts, ", ") + "}";
}

}  // namespace roacert
