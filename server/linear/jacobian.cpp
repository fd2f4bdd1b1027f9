#include "server/linear/jacobian.h"

#include <algorithm>
#include <map>

namespace roacert {
namespace {

bool is_nothing(const Interval& value) {
  return value.low == 0 && value.high == 0;
}

/// A quantity at x = 0, and its gradient there.
struct AtRest {
  Interval value;
  std::vector<Interval> gradient;
  bool kinked = false;

  bool is_flat() const { return !kinked && std::ranges::all_of(gradient, is_nothing); }

  void add_gradient(const Interval& factor, const AtRest& other) {
    if (is_nothing(factor)) return;
    kinked = kinked || other.kinked;
    for (size_t i = 0; i < gradient.size(); ++i) {
      if (!is_nothing(other.gradient[i])) gradient[i] = gradient[i] + factor * other.gradient[i];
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

AtRest at_rest(const Polynomial& p, const std::vector<AtRest>& variables, size_t states) {
  AtRest total{{}, std::vector<Interval>(states)};
  std::map<int, Interval> slopes;
  for (const Polynomial::Term& term : p.terms()) {
    const std::span<const uint16_t> factors = term.monomial.factors();
    if (std::ranges::count_if(factors, [&](int factor) { return is_nothing(variables[factor].value); }) > 1)
      continue;
    const auto without = [&](size_t skipped) {
      Interval product{p.coefficient(term), p.coefficient(term)};
      for (size_t k = 0; k < factors.size(); ++k) {
        if (k != skipped) product = product * variables[factors[k]].value;
      }
      return product;
    };
    total.value = total.value + without(factors.size());
    for (size_t k = 0; k < factors.size(); ++k) slopes[factors[k]] = slopes[factors[k]] + without(k);
  }
  for (const auto& [variable, slope] : slopes) total.add_gradient(slope, variables[variable]);
  return total;
}

/// A ReLU or a step.
void set_switch(const Signal& signal, const AtRest& argument, AtRest& out) {
  const Interval& v = argument.value;
  if (v.high < 0) return;
  const bool relu = signal.kind == SignalKind::relu;
  out.value = relu ? Interval{std::max<Rational>(v.low, 0), v.high} : Interval{v.low > 0 ? 1 : 0, 1};
  if (relu) out.add_gradient({1, 1}, argument);
  const bool harmless = relu && argument.is_flat();
  if (signal.implicit || (v.low <= 0 && !harmless)) out.kinked = true;
}

}  // namespace

std::optional<std::vector<std::vector<Interval>>> jacobian(const Loop& loop, const Realisation& realisation,
                                                           int bits) {
  if (!loop.rests()) return std::nullopt;
  const int n = loop.state_count();
  // A layer refers forwards, to ReLUs that are then still 0. That is its solution if they all stay off.
  if (!loop.implicit_layer().signals.empty() && !loop.is_centred()) return std::nullopt;
  std::vector<AtRest> variables(loop.variable_count(), {{}, std::vector<Interval>(n)});
  for (int i = 0; i < n; ++i) variables[i].gradient[i] = {1, 1};
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& signal = loop.signals[j];
    const AtRest argument = at_rest(signal.argument, variables, n);
    AtRest& out = variables[n + j];
    if (signal.kind == SignalKind::smooth) {
      const Interval offset{signal.offset, signal.offset};
      const auto slope = enclose_range(signal.function, 1, offset + argument.value, bits);
      const auto value = enclose_range(signal.function, 0, offset + argument.value, bits);
      if (!slope || !value) return std::nullopt;
      if (!is_nothing(argument.value)) out.value = *value - enclose(signal.function, signal.offset, bits);
      out.add_gradient(*slope, argument);
    } else if (signal.kind == SignalKind::relu || signal.kind == SignalKind::step) {
      set_switch(signal, argument, out);
    } else if (signal.remainder) {
      out.value = {-1, 1};
    } else if (const Rational value = realised(loop, j, realisation); signal.kind == SignalKind::parameter) {
      const Interval& range = signal.range;
      const Rational position = (2 * value - range.low - range.high) / (range.high - range.low);
      out.value = {position, position};
    } else {
      out.value = Interval{value, value} * argument.value;
      out.add_gradient({value, value}, argument);
    }
  }
  std::vector<std::vector<Interval>> rows;
  for (const Polynomial& next : loop.next) {
    AtRest row = at_rest(next, variables, n);
    if (row.kinked) return std::nullopt;
    rows.push_back(std::move(row.gradient));
  }
  return rows;
}

}  // namespace roacert
