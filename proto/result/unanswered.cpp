#include "proto/result/unanswered.h"

#include <cmath>

#include "proto/expression/units.h"
#include "proto/job/catalog.h"
#include "proto/job/job_keys.h"
#include "proto/job/step.h"
#include "proto/job/times.h"
#include "proto/result/json.h"

namespace roacert {
namespace {

Named<Result::Parameter> parameters_of(const Job& job) {
  Named<Result::Parameter> parameters =
      read_result(Json::object({{"parameters", describe_parameters(job)}})).parameters;
  for (auto& [name, parameter] : parameters)
    parameter.typed = typed_unit_in(job.document.at("model").at("parameters").at(name), parameter.unit);
  return parameters;
}

void describe_limits(const Job& job, size_t index, Result::Limits& limits) {
  const Requirement& wanted = job.requirements[index];
  limits.value = wanted.value;
  if (wanted.min) limits.min = to_double(*wanted.min);
  if (wanted.max) limits.max = to_double(*wanted.max);
  limits.after = to_double(wanted.window.from);
  if (wanted.window.until) limits.until = to_double(*wanted.window.until);
  limits.unit = figure_of(wanted).empty() ? unit_of_output(job, index) : "%";
}

std::string text_in(const Json& value) {
  return value.is_string() || value.is_number() ? value.text() : "";
}

Named<Result::Requirement> requirements_of(const Job& job) {
  Named<Result::Requirement> all;
  for (size_t k = 0; k < job.requirements.size(); ++k) {
    const Requirement& wanted = job.requirements[k];
    const std::string name = wanted.name.substr(0, wanted.name.find('.'));
    const Json& given = job.document.at("requirements").at(name);
    if (all.empty() || all.back().first != name) all.emplace_back(name, Result::Requirement());
    Result::Requirement& made = all.back().second;
    made.title = text_in(given.at("title"));
    if (figure_of(wanted).empty()) {
      describe_limits(job, k, made);
      made.typed = typed_unit_in(given, made.unit);
      continue;
    }
    made.value = text_in(given.at("step"));
    made.to = text_in(given.at("to"));
    Result::StepFigure& figure = made.step.emplace_back(figure_of(wanted), Result::StepFigure()).second;
    describe_limits(job, k, figure);
    if (figure_of(wanted) == "overshoot") {
      figure.limit = figure.max;
    } else if (wanted.min) {
      figure.limit = to_double(wanted.window.from * time_unit(job.loop));
    }
  }
  return all;
}

std::optional<TypedUnit> typed_time_of(const Json& document) {
  std::vector<Json> times{document.at("horizon")};
  if (const Json& requirements = document.at("requirements"); requirements.is_object()) {
    for (const auto& member : requirements.members()) {
      for (const char* key : {"after", "until", "at", "rise", "settling"})
        times.push_back(member.second.at(key));
    }
  }
  const auto in_seconds = [](const Json& time) { return time.is_string() && typed_unit(time.text()) == "s"; };
  return std::ranges::any_of(times, in_seconds) ? std::nullopt : typed_unit_in(Json::array(times), "s");
}

/// Whoever writes one rate in deg/s reads the others in it too, unless they gave those as plain numbers.
void share_typed_units(const Job& job, Result& result) {
  Named<TypedUnit> typed;  // by the model's unit
  const auto note = [&](const auto& quantity) {
    if (quantity.typed && quantity.typed->factor != 1 && !quantity.unit.empty() && quantity.unit != "1")
      typed.emplace_back(quantity.unit, *quantity.typed);
  };
  for (const auto& requirement : result.requirements) note(requirement.second);
  for (const Result::State& state : result.states) note(state);
  for (const auto& parameter : result.parameters) note(parameter.second);
  const auto share = [&](auto& quantity) {
    const TypedUnit* other = typed.find(quantity.unit);
    if (!quantity.typed && other != nullptr) quantity.typed = *other;
  };
  for (Result::State& state : result.states) {
    const Json& given = job.document.at("envelope").at(state.name);
    if (given.is_null() || given == 0) share(state);
  }
  for (auto& [name, requirement] : result.requirements) {
    if (requirement.min.value_or(0) == 0 && requirement.max.value_or(0) == 0) share(requirement);
  }
}

}  // namespace

Result unanswered(const Job& job, const std::vector<Interval>& envelope) {
  const Model& loop = job.loop;
  Result result{.name = job.name,
                .continuous = loop.continuous,
                .integrator = loop.integrator,
                .rounded = loop.rounded,
                .source = read_source(job.document),
                .parameters = parameters_of(job),
                .equilibrium = {.moves = !loop.rests(), .refined = !loop.stated_equilibrium.empty()},
                .warnings = loop.warnings};
  if (loop.period) result.period = to_double(*loop.period);
  result.envelope.shape = kEnvelopeShapes.at(static_cast<size_t>(job.envelope_shape));
  result.envelope.is_default = job.envelope.empty();
  for (size_t i = 0; i < loop.states.size(); ++i) {
    const auto& name = loop.states[i].name;
    const Rational& at = loop.states[i].equilibrium;
    result.states.push_back({name, loop.units[i], to_double(at), 1,
                             typed_unit_in(job.document.at("envelope").at(name), loop.units[i])});
    if (!envelope.empty())
      result.envelope.box.emplace_back(
          name, Ends{to_double(at + envelope[i].low), to_double(at + envelope[i].high)});
    if (!result.equilibrium.refined) continue;
    result.equilibrium.stated.emplace_back(name, to_double(loop.stated_equilibrium[i]));
    result.equilibrium.refined_to.emplace_back(name, to_double(at));
  }
  result.requirements = requirements_of(job);
  result.typed_time = typed_time_of(job.document);
  if (job.horizon)
    result.horizon = job.horizon->until ? to_double(*job.horizon->until * time_unit(loop)) : HUGE_VAL;
  share_typed_units(job, result);
  return result;
}

}  // namespace roacert
