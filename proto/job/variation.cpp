#include "proto/job/variation.h"

#include <fmt/core.h>

#include "proto/job/job_parameters.h"
#include "proto/job/requirements.h"
#include "proto/job/step.h"
#include "proto/job/times.h"
#include "proto/models/pid_equations.h"

namespace roacert {
namespace {

/// Two starts that are this near are one, rounded in two ways.
constexpr double kSameStart = 1e-12;

/// The same physical states in another loop of the same model. A state that is new, or that the envelope
/// leaves out, starts where the changed model says, as a filter does. But a claim about a range of values
/// answers for the job's own too, so with `is_range` it also starts where it did.
std::vector<Interval> carried_envelope(const Job& job, const Model& loop, bool is_range) {
  if (job.envelope.empty()) return {};
  std::vector<Interval> box(loop.states.size());
  for (size_t i = 0; i < loop.start.size(); ++i) box[i] = {loop.start[i], loop.start[i]};
  for (size_t i = 0; i < job.envelope.size(); ++i) {
    const State& old = job.loop.states[i];
    const Rational start = job.loop.start.empty() ? 0 : job.loop.start[i];
    const bool at_start = job.envelope[i] == Interval{start, start};
    const auto same = std::ranges::find(loop.states, old.name, &State::name);
    if (same == loop.states.end()) {
      if (at_start) continue;
      throw InputError(json_pointer("/envelope", old.name), "is no state of the loop at this value");
    }
    const Rational shift = old.equilibrium - same->equilibrium;
    const Interval own = job.envelope[i] + Interval{shift, shift};
    Interval& side = box[same - loop.states.begin()];
    if (!at_start || job.document.at("envelope").find(old.name) != nullptr) {
      side = own;
    } else if (is_range && abs(own.low - side.low) > kSameStart * abs(old.equilibrium + start)) {
      side = {std::min(own.low, side.low), std::max(own.high, side.high)};
    }
  }
  return box;
}

std::optional<Job> try_value(const Job& job, const std::string& parameter, const Uncertain& value,
                             RestRule rest) {
  try {
    return with_value(job, parameter, value, rest);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

Rational unit_of(const ParameterValue& given) {
  const Rational nominal = (given.value.low + given.value.high) / 2;
  return nominal == 0 || given.integer ? Rational(1) : Rational(abs(nominal));
}

/// False if the loop is the same at every value that is tried, near and far. A margin would then be true of
/// the loop, and say nothing of what the user means by that parameter.
bool enters_loop(const Job& job, const std::string& parameter, const Rational& nominal,
                 const Rational& unit) {
  const std::optional<Job> base = try_value(job, parameter, {{nominal, nominal}}, RestRule::any);
  if (!base) return true;
  bool compared = false;
  for (const Rational& steps :
       {ratio(1, 64), ratio(-1, 64), ratio(-3, 4), Rational(1), Rational(-1), Rational(9)}) {
    const Rational value = nominal + steps * unit;
    const std::optional<Job> other = try_value(job, parameter, {{value, value}}, RestRule::any);
    if (other && (!same_dynamics(other->loop, base->loop) || other->loop.outputs != base->loop.outputs))
      return true;
    compared = compared || other.has_value();
  }
  return !compared;
}

}  // namespace

std::vector<ControllerDefault> held_in_margin(const Job& job, const std::string& parameter) {
  std::vector<ControllerDefault> held = controller_defaults(job.document);
  const Json changes = Json::object({{parameter, true}});
  std::erase_if(held, [&](const ControllerDefault& each) { return each.moved_by(changes).empty(); });
  return held;
}

Job with_value(const Job& job, const std::string& parameter, const Uncertain& value, RestRule rest) {
  Job varied = job;
  varied.margin_parameter.reset();
  std::erase(varied.held, parameter);
  Overrides overrides{{parameter, value}};
  for (const ControllerDefault& kept : held_in_margin(job, parameter)) {
    overrides[kept.name] = {{kept.value, kept.value}};
    varied.held.push_back(kept.name);
  }
  // A certificate names its model as a document, so the variation needs one of its own.
  varied.document["model"] = with_overrides(job.document.at("model"), overrides);
  varied.document.erase("margin");

  const Field root(varied.document);
  // A step's start and its times come from the model.
  if (has_steps(varied.document)) varied.plain_requirements = plain_requirements(varied.document);
  varied.loop = compile_job(varied, rest == RestRule::any);
  if (job.horizon) varied.horizon = read_horizon(root.required("horizon"), varied.loop);
  if (varied.plain_requirements.is_object())
    varied.requirements = read_requirements(Field(varied.plain_requirements, "/requirements"),
                                            root.required("model"), varied.loop, varied.horizon);
  varied.envelope = carried_envelope(job, varied.loop, value.range.low != value.range.high);
  return varied;
}

void check_margin(const Job& job, const std::string& parameter, bool constant) {
  if (const std::string_view cap = cap_on(job.document.at("model"), parameter); !cap.empty()) {
    throw InputError(
        "", fmt::format("{} caps it, so a wider range would not reach the loop; leave the cap out{}", cap,
                        parameter == "effectiveness" ? ", or vary mixer_gain" : ""));
  }
  const ParameterValue given = parameter_value(job, parameter);
  const Rational nominal = (given.value.low + given.value.high) / 2;
  if (!enters_loop(job, parameter, nominal, unit_of(given))) {
    throw InputError("",
                     "the loop does not depend on it. It is unused, or only the default of parameters "
                     "that the job gives or that the controller keeps");
  }
  if (given.integer) return;
  const Rational step = unit_of(given) / 1'000'000'000;
  const Interval below{nominal - step, nominal};
  const Interval above{nominal, nominal + step};
  const auto widens = [&](bool as_constant) {
    return try_value(job, parameter, {below, as_constant}, RestRule::stated) ||
           try_value(job, parameter, {above, as_constant}, RestRule::stated);
  };
  if (widens(constant)) return;
  if (!constant && widens(true)) {
    throw InputError("",
                     R"(it cannot be an interval that changes at each step. For the margin of a constant )"
                     R"(value, use --constant, or "constant": true in the margin)");
  }
  with_value(job, parameter, {above, constant});  // throws the model's own reason
}

}  // namespace roacert
