// Switches whose branches meet. if(u > 1, 1, u) and v^2 sign(v) are continuous, so a differential equation
// may hold them, once they are written with limits: where a test of v multiplies g v, that term is g relu(v).
#include <algorithm>

#include "proto/expression/graph_builder.h"

namespace roacert {
namespace {

template <typename Image>
Polynomial substituted(const Polynomial& p, Image image) {
  Values terms;
  for (const Polynomial::Term& term : p.terms()) {
    Polynomial value = p.coefficient(term);
    for (const int factor : term.monomial.factors()) value = product(value, image(factor));
    terms.push_back(std::move(value));
  }
  return bounded(Polynomial::sum(std::move(terms)));
}

}  // namespace

Polynomial GraphBuilder::flattened(const Polynomial& p, int depth) {
  if (depth > limits::kNesting) return p;
  return substituted(p, [&](int variable) {
    Polynomial itself = Polynomial::variable(variable);
    if (variable < kFirstSignal) return itself;
    Signal signal = signal_of(variable);
    if (signal.kind == SignalKind::sum) return flattened(signal.argument, depth + 1);
    if (signal.kind == SignalKind::test || !switches(itself)) return itself;
    if (signal.kind == SignalKind::choice) {
      const Polynomial& otherwise = signal.others[1];
      return flattened(otherwise + product(signal.argument, signal.others[0] - otherwise), depth + 1);
    }
    signal.argument = tests_as_limits(flattened(signal.argument, depth + 1));
    for (Polynomial& other : signal.others) other = tests_as_limits(flattened(other, depth + 1));
    return line(std::move(signal));
  });
}

// An inner switch is made before the one round it, but after that one's test. So the latest test goes first.
Polynomial GraphBuilder::tests_as_limits(Polynomial p) {
  const std::vector<int> variables = p.variables();
  for (auto test = variables.rbegin(); test != variables.rend(); ++test) {
    if (*test < kFirstSignal || signal_of(*test).kind != SignalKind::test) continue;
    const Polynomial v = flattened(Polynomial(signal_of(*test).argument), 0);
    // Whether a term holds a ReLU that is on only where sign v > 0, as the inner limit of a clamp is.
    const auto lies_within = [&](const Monomial& monomial, int sign) {
      return std::ranges::any_of(monomial.factors(), [&](int variable) {
        if (variable < kFirstSignal || signal_of(variable).limits != Range{Rational(0), std::nullopt})
          return false;
        const Polynomial room = sign * v - signal_of(variable).argument;
        return room.is_zero() || is_positive(room);
      });
    };
    std::vector<Polynomial::Term> switched;
    std::vector<Polynomial::Term> always;
    for (const auto& [monomial, numerator] : p.terms()) {
      if (monomial.power_of(*test) == 0 || lies_within(monomial, -1)) continue;
      (lies_within(monomial, 1) ? always : switched).push_back({monomial.without(*test), numerator});
    }
    // A test of what cancels to 0 never holds.
    const std::optional<Polynomial> g =
        v.is_zero() ? Polynomial() : exact_quotient(Polynomial(std::move(switched), p.denominator()), v);
    if (!g) continue;
    p = p.filter([&](const Monomial& monomial) { return monomial.power_of(*test) == 0; }) +
        Polynomial(std::move(always), p.denominator()) + product(*g, relu(v));
  }
  return p;
}

Polynomial GraphBuilder::without_switches(const Polynomial& derivative) {
  return switches(derivative) ? tests_as_limits(flattened(derivative, 0)) : derivative;
}

}  // namespace roacert
