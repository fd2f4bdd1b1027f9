// `loop`: any loop, as the user's own equations.
#include <fmt/core.h>

#include <set>

#include "proto/expression/number.h"
#include "proto/expression/refusal.h"
#include "proto/io/strings.h"
#include "proto/models/integration.h"
#include "proto/models/settle.h"
#include "proto/models/user_model.h"

namespace roacert {
namespace {

std::vector<std::pair<std::string, Field>> members_of(const Field& model, std::string_view key) {
  const auto field = model.optional(key);
  if (!field) return {};
  if (field->json().is_object() && field->json().members().size() > limits::kDefinitions) {
    field->fail(fmt::format("may have {} names at most", limits::kDefinitions));
  }
  return field->members();
}

/// Each state's equation: a step or a differential equation.
struct Equations {
  std::vector<std::pair<size_t, Field>> steps;
  std::vector<Flow> flows;
  std::vector<std::string> names;  ///< that they and the signals use
  bool has_filter = false;
  std::vector<std::string> bare_filters;  ///< the names whose tf says neither s nor z
};

void note_filters(const Expression& node, const std::string& name, Equations& equations) {
  if (node.kind == Expression::Kind::call && (node.name == "tf" || node.name == "delay")) {
    equations.has_filter = true;
    if (node.name == "tf" && node.operands.size() == 3 &&
        std::ranges::count(equations.bare_filters, name) == 0)
      equations.bare_filters.push_back(name);
  }
  for (const Expression& operand : node.operands) note_filters(operand, name, equations);
}

void check_equation_keys(const Field& group, const std::vector<std::string>& names) {
  for (const auto& [key, field] : group.members()) {
    for (const std::string& name : names) {
      const std::vector<std::string> rates{name + "'", name + "_dot", name + "dot", "d" + name,
                                           "d" + name + "/dt"};
      if (std::ranges::count(rates, key) == 0 || std::ranges::count(names, key) > 0) continue;
      throw InputError(
          field.pointer(),
          fmt::format(R"(is no state; the derivative of {0} is given as "derivative": {{"{0}": ...}})",
                      name));
    }
  }
  group.allow_keys({names.begin(), names.end()});
}

Equations read_equations(const Field& model, const std::vector<std::string>& names) {
  const auto next = model.optional("next");
  const auto derivative = model.optional("derivative");
  if (!next && !derivative) {
    throw InputError(
        json_pointer(model.pointer(), "next"),
        R"(is required, but missing: give each state's next value here, or its derivative in "derivative")");
  }
  for (const auto& group : {next, derivative}) {
    if (group) check_equation_keys(*group, names);
  }
  Equations equations;
  Faults faults;  // A slip in the writing of one equation does not hide those in the others.
  for (size_t i = 0; i < names.size(); ++i) {
    const auto flow = derivative ? derivative->optional(names[i]) : std::nullopt;
    faults.check([&] {
      if (!flow)
        return void(equations.steps.emplace_back(i, (next ? *next : *derivative).required(names[i])));
      if (next && next->optional(names[i]))
        flow->fail(R"(this state also has a "next"; give one of the two)");
      equations.flows.push_back({i, *flow});
    });
  }
  for (const char* key : {"signals", "next", "derivative"}) {
    for (const auto& member : members_of(model, key)) {
      const Field& field = member.second;
      if (!field.json().is_string()) continue;
      faults.check([&] {
        const Expression tree = parse_expression(field.string(), field.pointer());
        std::ranges::move(names_in(tree), std::back_inserter(equations.names));
        note_filters(tree, member.first, equations);
      });
    }
  }
  faults.raise();
  return equations;
}

/// The model's "T_s", or else its parameter of that name. To equations that are all differential it is a
/// number like any other, such as a settling time, if they use it themselves, or if another parameter does
/// and no filter may need it.
std::optional<Polynomial> period_of(ModelSource& source, const Equations& equations) {
  if (const auto field = source.model.optional("T_s")) {
    const Polynomial period = read_period(*field, source);
    if (source.parameters.has("T_s") && source.parameters["T_s"] != period)
      field->fail("the parameters have another T_s; give only one");
    source.scope.offer("T_s", period);
    return period;
  }
  if (!source.parameters.has("T_s")) return std::nullopt;
  if (equations.flows.empty()) return source.parameters["T_s"];
  const bool digital =
      !equations.steps.empty() || source.model.optional("integrator") || source.model.optional("held");
  if (!digital && std::ranges::count(equations.names, "T_s") > 0) return std::nullopt;
  if (!digital && !equations.has_filter && std::ranges::count(source.scope.unused(), "T_s") == 0) {
    source.builder.warn(
        R"(The parameter T_s is taken for a number like any other, as another parameter uses it. If it is )"
        R"(the sampling period, also give the model "T_s": "T_s".)");
    return std::nullopt;
  }
  const Json name("T_s");
  const Polynomial period = source.scope.evaluate(Field(name), "");
  if (source.builder.range_at_equilibrium(period).low <= 0) source.parameters.fail("T_s", "must be positive");
  return period;
}

/// Samples the differential equations, and returns the integrator's name.
std::string_view sample_flows(ModelSource& source, const std::vector<Flow>& flows, const Polynomial& period,
                              const std::vector<std::string>& signals) {
  const auto chosen = source.model.optional("integrator");

  const auto listed = source.model.optional("held");
  std::set<std::string> held(signals.begin(), signals.end());
  if (listed) {
    held.clear();
    const std::vector<std::string_view> known(signals.begin(), signals.end());
    for (const Field& name : list_or_single(*listed)) held.insert(signals[name.choice(known)]);
  }
  const std::string_view integrator = integrate(
      flows, chosen ? std::optional(kIntegrators[chosen->choice(kIntegrators)]) : std::nullopt, period,
      [held](const std::string& name) { return held.contains(name); }, source);
  const std::vector<std::string> used(source.scope.held().begin(), source.scope.held().end());
  if (!listed && !used.empty()) {
    source.builder.warn(fmt::format(
        R"(Computed at each sample and held until the next: {}. If a signal is part of the plant, list only the )"
        R"(controller's under "held".)",
        join(used, ", ")));
  }
  return integrator;
}

/// A controller counts its samples, so that it compares the time exactly. A plant has a state that runs with
/// it.
void add_time(ModelSource& source, const std::optional<Polynomial>& period, Equations& equations) {
  static const Json unit_rate("1");
  if (period || equations.flows.empty()) source.scope.offer("t", count_samples(source, period));
  if (equations.flows.empty()) return;
  source.uses_time = true;
  equations.flows.push_back({source.builder.states().size(), Field(unit_rate, source.model.pointer())});
  source.scope.offer("t", source.builder.state("t", "s"));
}

Model build_equations(ModelSource& source) {
  const Field& model = source.model;
  const auto signals = members_of(model, "signals");
  std::vector<std::string> signal_names;
  signal_names.reserve(signals.size());
  for (const auto& signal : signals) signal_names.push_back(signal.first);

  const std::vector<std::string> names = state_names(model, {});
  const std::vector<Field> places = state_fields(model, names.size());
  const Values states = add_states(source, names, signal_names);
  for (size_t i = 0; i < names.size(); ++i) source.scope.define_value(names[i], places[i], states[i]);
  for (const auto& [name, field] : signals) source.scope.define_signal(name, field, unit_of(model, name));
  for (const auto& [name, field] : members_of(model, "networks")) {
    source.scope.define_network(name, field, read_network(field, source.builder.rounder()));
  }

  Equations equations = read_equations(model, names);
  const std::optional<Polynomial> period = period_of(source, equations);
  const bool sampled = period && !equations.flows.empty();
  if (!period && !equations.flows.empty() && !equations.steps.empty()) {
    throw InputError(json_pointer(model.pointer(), "T_s"),
                     R"(is required, but missing: it is the period of the states that have a "next")");
  }
  for (const char* key : {"integrator", "held"}) {
    if (!sampled && model.optional(key))
      model.required(key).fail(R"(applies only with "derivative" and "T_s")");
  }
  if (!sampled && !equations.flows.empty()) source.builder.set_continuous();

  if (sampled && !equations.bare_filters.empty()) {
    source.builder.warn(fmt::format(
        "The tf in {} is read in z, as the model has a T_s. End its call with s if it is in s, or with z to "
        "say so.",
        join(equations.bare_filters, ", ")));
  }

  source.scope.open_filters(period);
  const bool names_time = source.outputs_use_time || std::ranges::count(equations.names, "t") > 0;
  if (names_time && source.builder.makes_graph() && !source.scope.defines("t"))
    add_time(source, period, equations);
  const auto set = [&](size_t state, const Field& field, const std::string& label) {
    const Polynomial value = source.scope.evaluate(field, label);
    blame(field.pointer(), [&] { source.builder.set_next(state, value); });
  };
  for (const auto& [state, field] : equations.steps) set(state, field, "next " + names[state]);
  std::string_view integrator;
  if (sampled) {
    integrator = sample_flows(source, equations.flows, *period, signal_names);
  } else {
    for (const Flow& flow : equations.flows)
      set(flow.state, flow.derivative, source.builder.states()[flow.state].name + "'");
  }
  source.scope.close_filters();
  Model loop = source.builder.finish();
  loop.integrator = integrator;
  return loop;
}

}  // namespace

ModelType equations_model() {
  return {"loop",
          "Equations",
          "Any loop in discrete or continuous time, written as expressions with limits, functions, filters "
          "and networks.",
          {
              {"states", "the names of the states", true},
              {"next", "an expression for each state's next value, in discrete time"},
              {"derivative", "an expression for each state's derivative, in continuous time"},
              {"T_s",
               "the sampling period, in s, at which derivatives and filters in s are sampled",
               false,
               {},
               true},
              {"integrator",
               "how derivatives are sampled: zoh, exactly, for a linear plant; flow keeps the differential "
               "equation, and is the default for any other",
               false, kIntegrators},
              {"held", "the signals that are held between samples; all by default"},
              {"signals", "named expressions, in any order that has no cycle"},
              {"networks", "neural networks that expressions may call"},
              {"equilibrium", "a value per state; 0 by default"},
              {"units", "a unit per state or signal"},
          },
          {},
          build_equations,
          "pi-windup"};
}

}  // namespace roacert
