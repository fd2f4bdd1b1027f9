// The switches of a LoopBuilder.
#include "proto/expression/builder.h"

namespace roacert {

Polynomial LoopBuilder::step(const Polynomial& v) {
  if (auto value = step_of_relus(v)) return *value;
  if (auto value = step_of_norm(v)) return *value;
  return plain_step(v);
}

// Only equal tests share a signal: v > 0 and -v > 0 may both be false, so on their boundary they are not each
// other's opposite. The offset tells the signal of a flipped test from that of the test -v > 0.
Polynomial LoopBuilder::plain_step(const Polynomial& v) {
  if (!depends_on_state(v)) {
    const Interval range = range_at_equilibrium(v);
    if (range.low > 0 || range.high <= 0) return range.low > 0 ? 1 : 0;
  }
  if (v.constant() > 0) return 1 - share({.kind = SignalKind::step, .argument = -v, .offset = 1});
  return share({.kind = SignalKind::step, .argument = v});
}

// What a limit takes away is 0 on a whole region, on all of which a test of it would count both ways. But a
// sum of ReLUs that are never on together is positive just where one with a positive factor is on.
std::optional<Polynomial> LoopBuilder::step_of_relus(const Polynomial& v) {
  const auto is_relu = [&](int variable) {
    return variable >= kFirstSignal && signal_of(variable).kind == SignalKind::relu &&
           !signal_of(variable).implicit;
  };
  const std::vector<int> relus = v.variables();
  if (v.degree() != 1 || v.constant() != 0 || relus.size() > 2 || !std::ranges::all_of(relus, is_relu))
    return std::nullopt;
  if (relus.size() == 2) {
    const Polynomial both = signal_of(relus[0]).argument + signal_of(relus[1]).argument;
    if (!is_positive(-both) && !both.is_zero()) return std::nullopt;
  }
  Polynomial value;
  for (const int variable : relus) {
    if (v.coefficient(Monomial::variable(variable)) > 0)
      value += step(Polynomial(signal_of(variable).argument));
  }
  return value;
}

Polynomial LoopBuilder::simplify_steps(Polynomial p) {
  for (const int variable : p.variables()) {
    if (variable < kFirstSignal || signal_of(variable).kind != SignalKind::step) continue;
    std::vector<Polynomial::Term> terms;  // a step is its own square
    for (const auto& [monomial, numerator] : p.terms()) {
      if (monomial.power_of(variable) > 0) terms.push_back({monomial.without(variable), numerator});
    }
    const Polynomial factor(std::move(terms), p.denominator());
    const Polynomial argument = signal_of(variable).argument;
    const std::optional<Polynomial> quotient = exact_quotient(factor, argument);
    p = p.filter([&](const Monomial& monomial) { return monomial.power_of(variable) == 0; });
    if (factor.is_zero()) continue;
    p += quotient ? product(*quotient, relu(argument)) : factor * Polynomial::variable(variable);
  }
  return apply_guards(std::move(p));
}

}  // namespace roacert
