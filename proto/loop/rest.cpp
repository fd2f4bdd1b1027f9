#include "proto/loop/rest.h"

#include <algorithm>
#include <map>

#include "proto/exact/work_budget.h"

namespace roacert {
namespace {

/// With the variable set to 1 or -1, for a polynomial that is affine in it.
Polynomial at_end(const Polynomial& p, int variable, int sign) {
  std::vector<Polynomial::Term> terms;
  for (const auto& [monomial, numerator] : p.terms()) {
    terms.push_back({monomial.without(variable), numerator * (monomial.power_of(variable) > 0 ? sign : 1)});
  }
  return {std::move(terms), p.denominator()};
}

constexpr int kRestBits = 128;

/// Widened to numbers of a bounded size, so that a chain of signals costs little; nothing past 2^400.
std::optional<Interval> shortened(const Interval& range) {
  const Rational least = times_power_of_two(1, -400);
  const auto upper = [&](const Rational& end) {
    if (abs(end) < least) return end > 0 ? least : Rational(0);
    return round_significant(end, 30, Rounding::up);
  };
  if (abs(range.low) * least > 1 || abs(range.high) * least > 1) return std::nullopt;
  return Interval{-upper(-range.low), upper(range.high)};
}

Interval raised(const Interval& range, int exponent) {
  Interval result = range;
  for (int k = 1; k < exponent; ++k) result = result * range;
  if (exponent % 2 == 0 && result.low < 0) result.low = 0;
  return result;
}

}  // namespace

Rest::Rest(const Loop& loop) : first_(loop.state_count()) {
  while (signals_.size() < loop.signals.size()) {
    const Signal& signal = loop.signals[signals_.size()];
    signal.implicit ? add_layer(loop) : add(signal);
  }
}

// A layer refers forwards, so its ReLUs are tried at 0 together, which is then its one solution.
void Rest::add_layer(const Loop& loop) {
  const size_t begin = signals_.size();
  while (signals_.size() < loop.signals.size() && loop.signals[signals_.size()].implicit)
    signals_.push_back({Interval{}, true});
  for (size_t j = begin; j < signals_.size(); ++j) {
    if (range_of(loop.signals[j]) == Interval{}) continue;
    std::fill(signals_.begin() + static_cast<long>(begin), signals_.end(), Known{});
    return;
  }
}

void Rest::add(const Signal& signal) {
  std::optional<Interval> range = range_of(signal);
  const bool zero = range == Interval{};
  if (range && !zero) range = shortened(*range);
  signals_.push_back({std::move(range), zero, signal.kind == SignalKind::parameter});
}

std::optional<Interval> Rest::range_of(const Signal& signal) const {
  if (signal.kind == SignalKind::parameter) return Interval{-1, 1};
  if (signal.kind == SignalKind::test) return Interval{0, 1};
  if (is_graph_kind(signal.kind)) return std::nullopt;
  const std::optional<Interval> v = range(signal.argument);
  if (signal.kind == SignalKind::step) return Interval{0, v && v->high < 0 ? 0 : 1};
  if (!v) return std::nullopt;
  if (signal.kind == SignalKind::relu)
    return Interval{std::max<Rational>(v->low, 0), std::max<Rational>(v->high, 0)};
  if (*v == Interval{}) return Interval{};
  if (signal.kind != SignalKind::smooth) return signal.range * *v;
  const Interval offset{signal.offset, signal.offset};
  const auto values = enclose_range(signal.function, 0, *v + offset, kRestBits);
  const auto at_offset = enclose_range(signal.function, 0, offset, kRestBits);
  return values && at_offset ? std::optional(*values - *at_offset) : std::nullopt;
}

Polynomial Rest::of(const Polynomial& p) const {
  return p.filter([&](const Monomial& monomial) {
    return std::ranges::none_of(monomial.factors(), [&](int factor) { return is_zero(factor); });
  });
}

// Each product of signals other than parameters, by intervals, times its cofactor in the parameters.
std::optional<Interval> Rest::range(const Polynomial& p) const {
  const Polynomial rest = of(p);
  std::map<Monomial, std::vector<Polynomial::Term>> cofactors;
  for (const auto& [monomial, numerator] : rest.terms()) {
    Monomial parameters;
    Monomial others;
    for (const int factor : monomial.factors()) {
      Monomial& part = signals_[factor - first_].parameter ? parameters : others;
      part = part * Monomial::variable(factor);
    }
    cofactors[others].push_back({parameters, numerator});
  }
  Interval total;
  for (auto& [others, terms] : cofactors) {
    Interval part = range_on_unit_box({std::move(terms), rest.denominator()});
    for (Monomial left = others; left.degree() > 0; left = left.without(left.factors()[0])) {
      const std::optional<Interval>& factor = signals_[left.factors()[0] - first_].range;
      if (!factor) return std::nullopt;
      WorkBudget::charge(100, words(total.high) + words(part.high), 8);
      part = part * raised(*factor, left.power_of(left.factors()[0]));
    }
    total = total + part;
  }
  return total;
}

bool only_parameters(const Loop& loop, const Monomial& monomial) {
  return std::ranges::all_of(monomial.factors(), [&](int factor) {
    return factor >= loop.state_count() &&
           loop.signals[factor - loop.state_count()].kind == SignalKind::parameter;
  });
}

Interval range_on_unit_box(const Polynomial& p) {
  if (p.degree() > 1) {
    for (const int variable : p.variables()) {
      const auto affine = [&](const auto& term) { return term.monomial.power_of(variable) <= 1; };
      if (!std::ranges::all_of(p.terms(), affine)) continue;
      const Interval a = range_on_unit_box(at_end(p, variable, -1));
      const Interval b = range_on_unit_box(at_end(p, variable, 1));
      return {std::min(a.low, b.low), std::max(a.high, b.high)};
    }
  }
  Interval range;
  for (const auto& term : p.terms()) {
    const auto even = [&](int variable) { return term.monomial.power_of(variable) % 2 == 0; };
    const int least = term.monomial.degree() == 0                          ? 1
                      : std::ranges::all_of(term.monomial.factors(), even) ? 0
                                                                           : -1;
    range = range + Interval{least, 1} * Interval{p.coefficient(term), p.coefficient(term)};
  }
  return range;
}

bool Loop::rests() const {
  if (resting) return *resting;
  const Rest rest(*this);
  return std::ranges::all_of(next, [&](const Polynomial& p) { return rest.of(p).is_zero(); });
}

bool Loop::is_centred() const {
  if (is_graph()) return false;
  const Rest rest(*this);
  for (int j = 0; j < signal_count(); ++j) {
    const SignalKind kind = signals[j].kind;
    // A switch on its boundary may be either, but its argument must not move with what is unknown.
    const bool on_boundary = kind == SignalKind::step && rest.of(signals[j].argument).is_zero();
    if (kind != SignalKind::parameter && !on_boundary && !rest.is_zero(state_count() + j)) return false;
  }
  return std::ranges::all_of(next, [&](const Polynomial& p) { return rest.of(p).is_zero(); });
}

}  // namespace roacert
