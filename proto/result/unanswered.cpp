#include "proto/result/unanswered.h"

#include "proto/job/catalog.h"
#include "proto/job/job_keys.h"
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

Result::Requirement requirement_of(const Job& job, size_t index) {
  const Requirement& wanted = job.requirements[index];
  Result::Requirement made;
  made.value = wanted.value;
  if (wanted.min) made.min = to_double(*wanted.min);
  if (wanted.max) made.max = to_double(*wanted.max);
  made.after = static_cast<double>(wanted.after);
  made.unit = unit_of_output(job, index);
  made.typed = typed_unit_in(job.document.at("requirements").at(wanted.name), made.unit);
  return made;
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
  for (size_t k = 0; k < job.requirements.size(); ++k)
    result.requirements.emplace_back(job.requirements[k].name, requirement_of(job, k));
  share_typed_units(job, result);
  return result;
}

}  // namespace roacert
