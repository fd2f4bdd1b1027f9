// tf and delay, the calls that add states to a loop.
#include <fmt/core.h>

#include "proto/exact/work_budget.h"
#include "proto/expression/number.h"
#include "proto/expression/refusal.h"
#include "proto/expression/scope.h"

namespace roacert {

void Scope::open_filters(std::optional<Polynomial> period) {
  filters_open_ = true;
  period_ = std::move(period);
}

void Scope::close_filters() {
  while (!feedback_.empty()) {
    const Feedback next = std::move(feedback_.front());
    feedback_.erase(feedback_.begin());
    const std::string none;
    const Polynomial input = visit(next.input, {next.text, next.pointer, next.label, none});
    blame(next.pointer, [&] { drive(next.filter, next.first_state, input); });
  }
  filters_open_ = false;
}

bool Scope::closes_cycle(const Expression& node) {
  std::set<std::string> seen;
  for (std::vector<std::string> pending = names_in(node); !pending.empty();) {
    const std::string name = std::move(pending.back());
    pending.pop_back();
    WorkBudget::charge(10, 1, 1);
    const auto found = definitions_.find(name);
    if (found == definitions_.end() || !seen.insert(name).second) continue;
    if (std::ranges::count(open_, name) > 0) return true;
    Definition& definition = found->second;
    if (definition.value || !definition.expression || !definition.expression->json().is_string()) continue;
    if (!definition.names)
      definition.names =
          names_in(parse_expression(definition.expression->string(), definition.expression->pointer()));
    pending.insert(pending.end(), definition.names->begin(), definition.names->end());
  }
  return false;
}

void Scope::drive(const Filter& filter, size_t first_state, const Polynomial& input) {
  Values states;
  states.reserve(filter.b.size());
  for (size_t i = first_state; i < first_state + filter.b.size(); ++i)
    states.push_back(Polynomial::variable(static_cast<int>(i)) + builder_.states()[i].equilibrium);
  Values free = filter.shifts() ? Values(states.begin() + 1, states.end()) : multiply(filter.a, states);
  free.resize(states.size());
  for (size_t i = 0; i < states.size(); ++i)
    builder_.set_next(first_state + i, free[i] + product(filter.b[i], input));
}

Filter Scope::read_transfer_function(const Expression& node, const Source& source) {
  const Values numerator = visit_list(node.operands[1], source);
  const Values denominator = visit_list(node.operands[2], source);
  for (const Values& coefficients : {numerator, denominator}) {
    if (std::ranges::any_of(coefficients, [&](const Polynomial& c) { return builder_.depends_on_state(c); }))
      throw Refusal("a coefficient of a filter must not depend on the state");
  }
  if (node.operands.size() == 3) return realise(numerator, denominator, builder_);
  const Expression& method = node.operands[3];
  const bool is_variable = method.name == "s" || method.name == "z";
  if (node.operands.size() > 4 || method.kind != Expression::Kind::name ||
      (!is_variable && std::ranges::count(kDiscretisations, method.name) == 0)) {
    throw Refusal(
        "the fourth and last argument of tf must be tustin, zoh, euler or backward, or else s or z");
  }
  if (method.name == (builder_.is_continuous() ? "s" : "z")) return realise(numerator, denominator, builder_);
  if (method.name == "z") throw Refusal(R"(a tf in z needs discrete time; give the model a "T_s")");
  if (builder_.is_continuous())
    throw Refusal("in continuous time a tf is in s and is not sampled; leave out " + method.name);
  if (!period_) throw Refusal(R"(a tf in s needs the sampling period; give the model a "T_s")");
  if (const auto period = definitions_.find("T_s"); period != definitions_.end()) period->second.used = true;
  return discretise(numerator, denominator, is_variable ? "tustin" : method.name, *period_, builder_);
}

Polynomial Scope::call_filter(const Expression& node, const Source& source) {
  if (stage_ != nullptr) {
    throw Refusal(fmt::format("{} is digital here, so it belongs in a named signal that is held", node.name));
  }
  if (!filters_open_) {
    throw Refusal(fmt::format(R"({} adds states, which only the equations of a "loop" may do)", node.name));
  }
  if (node.name != "tf") return call_delay(node, source);
  return add_filter(read_transfer_function(node, source), node, source)[0];
}

// With z(k) for the input k samples ago, and a delay of d, the value is the broken line through the z(k) at
// d.
Polynomial Scope::call_delay(const Expression& node, const Source& source) {
  if (builder_.is_continuous())
    throw Refusal(R"(a delay counts samples; give the model a "T_s", or write a Pade filter with tf)");
  const Polynomial samples = visit(node.operands[1], source);
  if (builder_.depends_on_state(samples))
    throw Refusal("a delay must be a constant, but depends on the state");
  Interval range = builder_.range_at_equilibrium(samples);
  // That range is loose for a limited value, which sat between two numbers then narrows.
  if (const Expression& outer = node.operands[1]; outer.name == "sat" && outer.operands.size() == 3) {
    const Expression& low = outer.operands[1];
    const Expression& high = outer.operands[2];
    if (low.kind == Expression::Kind::number && high.kind == Expression::Kind::number)
      range = {std::clamp(range.low, low.number, high.number),
               std::clamp(range.high, low.number, high.number)};
  }
  if (range.low < 0 || range.high > limits::kDelay) {
    throw Refusal(fmt::format("the delay is {}, but must be from 0 to {} samples",
                              brief(range.low < 0 ? range.low : range.high), limits::kDelay));
  }
  const long shortest = to_long(range.low, Rounding::down);
  const long longest = to_long(range.high, Rounding::up);
  const Values taps = add_filter(delay_line(longest), node, source, shortest == 0);
  const auto ago = [&](long k) { return taps[longest - k]; };
  Polynomial value = ago(shortest);
  for (long k = shortest; k < longest; ++k) {
    const Polynomial past = samples - static_cast<int>(k);
    value += builder_.multiply(past - builder_.deadzone(past, 0, 1), ago(k + 1) - ago(k));
  }
  if (is_measured(taps[0])) measured_.push_back(value);
  return value;
}

// A state itself, perhaps scaled and with noise, or a filter's output of one.
bool Scope::is_measured(const Polynomial& input) const {
  if (std::ranges::count(measured_, input) > 0) return true;
  const Polynomial moving = input.filter([&](const Monomial& monomial) {
    return builder_.depends_on_state({monomial, 1});
  });
  if (moving.terms().size() != 1 || moving.degree() != 1) return false;
  const size_t state = moving.variables()[0];
  const Rational gain = moving.coefficient(moving.terms()[0]);
  return state < builder_.states().size() - added_states_ && gain > 0 &&
         input.constant() == gain * builder_.states()[state].equilibrium;
}

Rational Scope::resting_input(const Polynomial& input) {
  Rational value = builder_.middle(input);
  if (value == 0 || (!builder_.makes_graph() && !filters_empty_) || is_measured(input)) return value;
  has_primed_filter_ = true;
  return filters_empty_ ? Rational(0) : value;
}

Values Scope::add_filter(const Filter& filter, const Expression& node, const Source& source,
                         bool needs_input) {
  const bool later = filter.direct.is_zero() && !needs_input && closes_cycle(node.operands[0]);
  const Polynomial input = later ? Polynomial() : visit(node.operands[0], source);
  const bool measured = is_measured(input);

  // The label is a signal's name, "next x" or "x'".
  std::string stem = source.label.substr(source.label.find(' ') + 1);
  if (stem.ends_with("'")) stem.pop_back();
  stem += "_" + node.name;
  const size_t first = builder_.states().size();
  Values taps;
  int& number = last_numbers_[stem];
  for (const Rational& rest : steady_state(filter, resting_input(input), builder_.is_continuous())) {
    std::string name;
    do name = stem + std::to_string(++number);
    while (definitions_.contains(name));
    taps.push_back(builder_.state(name, "", rest));
    ++added_states_;
  }
  const Polynomial output = product(filter.direct, input) + (taps.empty() ? 0 : taps[0]);
  taps.push_back(input);
  taps[0] = output;
  if (measured) measured_.push_back(output);
  if (later) {
    feedback_.push_back({filter, first, node.operands[0], source.text, source.pointer, source.label});
  } else {
    drive(filter, first, input);
  }
  return taps;
}

}  // namespace roacert
