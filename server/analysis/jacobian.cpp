#include "server/analysis/jacobian.h"

#include <algorithm>

#include "proto/certificate/enclosure.h"

namespace roacert {
namespace {

struct Gradient {
  std::vector<Interval> entries;
  bool kinked = false;

  bool is_zero() const {
    return !kinked && std::ranges::all_of(entries, [](const Interval& e) { return e == Interval{0, 0}; });
  }

  void add(const Interval& factor, const Gradient& other) {
    if (factor == Interval{0, 0}) return;
    kinked = kinked || other.kinked;
    for (size_t i = 0; i < entries.size(); ++i) {
      if (other.entries[i] != Interval{0, 0}) entries[i] = entries[i] + factor * other.entries[i];
    }
  }
};

Rational realised(const Loop& loop, int j, const Realisation& realisation) {
  const Signal& signal = loop.signals[j];
  if (signal.reciprocal_of) return 1 / (realised(loop, *signal.reciprocal_of, realisation) + signal.offset);
  const Rational position(static_cast<size_t>(j) < realisation.size() ? std::clamp(realisation[j], -1.0, 1.0)
                                                                      : 0.0);
  return (signal.range.low + signal.range.high + position * (signal.range.high - signal.range.low)) / 2;
}

/// At the equilibrium only parameters are not zero, so a term counts if it has one other factor.
Gradient gradient_of(const Polynomial& p, const Loop& loop, const std::vector<Rational>& at_rest,
                     const std::vector<Gradient>& gradients) {
  std::map<int, Rational> slopes;
  for (const Polynomial::Term& term : p.terms()) {
    Rational factor = p.coefficient(term);
    std::vector<int> moving;
    for (const int variable : term.monomial.factors()) {
      if (only_parameters(loop, Monomial::variable(variable))) {
        factor *= at_rest[variable];
      } else {
        moving.push_back(variable);
      }
    }
    if (moving.size() == 1) slopes[moving[0]] += factor;
  }
  Gradient total{std::vector<Interval>(loop.states.size())};
  for (const auto& [variable, slope] : slopes) total.add({slope, slope}, gradients[variable]);
  return total;
}

}  // namespace

Jacobian jacobian(const Loop& loop, const Realisation& realisation, int bits) {
  const int n = loop.state_count();
  std::vector<Rational> at_rest(loop.variable_count());
  std::vector<Gradient> gradients(loop.variable_count(), {std::vector<Interval>(n)});
  for (int i = 0; i < n; ++i) gradients[i].entries[i] = {1, 1};
  Jacobian result;
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& signal = loop.signals[j];
    const Gradient argument = gradient_of(signal.argument, loop, at_rest, gradients);
    result.arguments.push_back(argument.entries);
    if (const auto f = elementary_of(signal)) {
      gradients[n + j].add(enclose_derivative(*f, signal.offset, bits), argument);
    } else if (signal.kind == SignalKind::relu) {
      if (signal.argument.evaluate(at_rest) < 0 || (argument.is_zero() && !signal.implicit)) continue;
      gradients[n + j].add({Rational(1, 2), Rational(1, 2)}, argument);
      gradients[n + j].kinked = true;
    } else if (const Rational value = realised(loop, j, realisation); signal.kind == SignalKind::parameter) {
      at_rest[n + j] =
          (2 * value - signal.range.low - signal.range.high) / (signal.range.high - signal.range.low);
    } else {
      gradients[n + j].add({value, value}, argument);
    }
  }
  for (const Polynomial& next : loop.next) {
    Gradient row = gradient_of(next, loop, at_rest, gradients);
    result.differentiable = result.differentiable && !row.kinked;
    result.next.push_back(std::move(row.entries));
  }
  return result;
}

}  // namespace roacert
