// A continuous plant under a digital controller.
#include "proto/models/integration.h"

#include <fmt/core.h>

#include "proto/expression/refusal.h"
#include "proto/models/sampling.h"

namespace roacert {
namespace {

class NotLinear : public InputError {
 public:
  using InputError::InputError;
};

class Plant {
 public:
  Plant(const std::vector<Flow>& flows, const std::function<bool(const std::string&)>& is_held,
        ModelSource& source)
      : flows_(flows), is_held_(is_held), source_(source) {}

  /// The states, with these deviations from the equilibrium.
  Values at(Values deviations) const {
    for (size_t i = 0; i < flows_.size(); ++i) deviations[i] += state(i).equilibrium;
    return deviations;
  }

  Values deviations() const {
    Values values;
    values.reserve(flows_.size());
    for (const Flow& flow : flows_) values.push_back(Polynomial::variable(static_cast<int>(flow.state)));
    return values;
  }

  Values derivatives(const Values& x) const {
    Scope::Stage stage{{}, is_held_};
    for (size_t i = 0; i < flows_.size(); ++i) stage.values[state(i).name] = x[i];
    Values rates;
    rates.reserve(flows_.size());
    for (size_t i = 0; i < flows_.size(); ++i)
      rates.push_back(source_.scope.evaluate_at(stage, flows_[i].derivative, state(i).name + "'"));
    return rates;
  }

 private:
  const State& state(size_t i) const { return source_.builder.states()[flows_[i].state]; }

  const std::vector<Flow>& flows_;
  const std::function<bool(const std::string&)>& is_held_;
  ModelSource& source_;
};

/// An explicit Runge-Kutta method, each of whose stages needs only the one before.
struct Stage {
  Rational advance;  ///< the share of the period by which the last stage's slope moves this one's point
  Rational weight;
};

std::vector<Stage> stages_of(std::string_view integrator) {
  const Rational half(1, 2);
  if (integrator == "euler") return {{0, 1}};
  if (integrator == "heun") return {{0, half}, {1, half}};
  return {{0, Rational(1, 6)}, {half, Rational(1, 3)}, {half, Rational(1, 3)}, {1, Rational(1, 6)}};
}

/// Each stage would multiply the degree of a nonlinear point, so that gets a variable of its own.
Values with_linear_entries(Values point, LoopBuilder& builder) {
  const auto is_nonlinear = [&](const Polynomial::Term& term) {
    const auto moves = [&](int factor) { return builder.depends_on_state(Polynomial::variable(factor)); };
    return std::ranges::count_if(term.monomial.factors(), moves) > 1;
  };
  for (Polynomial& x : point) {
    if (std::ranges::any_of(x.terms(), is_nonlinear)) x = builder.elementary(Elementary::identity, x);
  }
  return point;
}

Values step_explicitly(const Plant& plant, std::string_view integrator, const Polynomial& period,
                       LoopBuilder& builder) {
  const Values start = plant.at(plant.deviations());
  const auto moved = [&](Values x, const Values& slope, const Rational& share) {
    for (size_t i = 0; i < x.size(); ++i) x[i] += builder.multiply(period * share, slope[i]);
    return x;
  };
  Values end = start;
  Values slope(start.size());
  for (const Stage& stage : stages_of(integrator)) {
    slope = plant.derivatives(with_linear_entries(moved(start, slope, stage.advance), builder));
    end = moved(end, slope, stage.weight);
  }
  return end;
}

// With y the deviations between two samples, the equations must be y' = A y + g, where g is held. Each entry
// of g that is not 0 is one input of the plant that is sampled.
Values step_exactly(const Plant& plant, const std::vector<Flow>& flows, const Polynomial& period,
                    bool is_stated, LoopBuilder& builder) {
  const size_t n = flows.size();
  Values y(n);
  for (Polynomial& deviation : y) deviation = builder.placeholder();
  const Values rates = plant.derivatives(plant.at(y));
  LinearPlant linear{Grid(n, Values(n)), Grid(n)};
  Values inputs;
  for (size_t i = 0; i < n; ++i) {
    const auto refuse = [&] {
      throw NotLinear(
          flows[i].derivative.pointer(),
          R"(is not linear in the continuous states, so it cannot be sampled exactly; state an )"
          R"("integrator" (flow, euler, heun or rk4), or make what the controller computes a held signal)");
    };
    Polynomial rest = rates[i];
    for (size_t j = 0; j < n; ++j) {
      const int variable = y[j].variables()[0];
      for (const auto& term : rest.terms()) {
        if (term.monomial.power_of(variable) > 0)
          linear.a[i][j] += Polynomial(term.monomial.without(variable, 1), rest.coefficient(term));
      }
      rest -= linear.a[i][j] * y[j];
      if (builder.depends_on_state(linear.a[i][j]) || builder.holds(rest, variable)) refuse();
      if (builder.makes_graph() && builder.changes(linear.a[i][j]) && !is_stated) refuse();
      blame(flows[i].derivative.pointer(),
            [&] { builder.require_steady(linear.a[i][j], "a matrix exponential"); });
    }
    if (rest.is_zero()) continue;
    inputs.push_back(rest);
    for (size_t row = 0; row < n; ++row) linear.b[row].emplace_back(row == i ? 1 : 0);
  }
  return plant.at(sample_exactly(linear, period, builder).apply(plant.deviations(), inputs));
}

/// Leaves the equations as they are, with a sample as the unit of time.
void keep_flows(const std::vector<Flow>& flows, const Polynomial& period,
                const std::function<bool(const std::string&)>& is_held, ModelSource& source) {
  LoopBuilder& builder = source.builder;
  const std::string pointer = json_pointer(source.model.pointer(), "integrator");
  if (!builder.makes_graph()) throw InputError(pointer, "a plant that flows cannot be multiplied out");
  blame(pointer, [&] { builder.require_steady(period, "the length of a sample"); });
  std::vector<int> states;
  Scope::Stage& stage = source.between_samples.emplace(Scope::Stage{{}, is_held});
  for (const Flow& flow : flows) {
    const State& state = builder.states()[flow.state];
    states.push_back(static_cast<int>(flow.state));
    stage.values[state.name] = Polynomial::variable(states.back()) + state.equilibrium;
  }
  builder.set_plant(std::move(states));
  for (const Flow& flow : flows) {
    const Polynomial rate =
        source.scope.evaluate_at(stage, flow.derivative, builder.states()[flow.state].name + "'");
    blame(flow.derivative.pointer(), [&] { builder.set_next(flow.state, builder.multiply(period, rate)); });
  }
}

}  // namespace

std::string_view integrate(const std::vector<Flow>& flows, std::optional<std::string_view> integrator,
                           const Polynomial& period, const std::function<bool(const std::string&)>& is_held,
                           ModelSource& source) {
  const std::string_view taken = integrator.value_or(kIntegrators.front());
  if (taken == kIntegrators.back()) {
    keep_flows(flows, period, is_held, source);
    return taken;
  }
  const Plant plant(flows, is_held, source);
  Values end;
  try {
    end = blame(json_pointer(source.model.pointer(), "derivative"), [&] {
      return taken == kIntegrators.front()
                 ? step_exactly(plant, flows, period, integrator.has_value(), source.builder)
                 : step_explicitly(plant, taken, period, source.builder);
    });
  } catch (const NotLinear&) {
    if (integrator || !source.builder.makes_graph()) throw;
    return integrate(flows, kIntegrators.back(), period, is_held, source);
  }
  for (size_t i = 0; i < flows.size(); ++i)
    blame(flows[i].derivative.pointer(), [&] { source.builder.set_next(flows[i].state, end[i]); });
  return taken;
}

}  // namespace roacert
