#include "server/linear/jacobian.h"

#include <algorithm>
#include <map>

namespace roacert {
namespace {

/// Each is a pair of long rationals, so a larger loop would take seconds.
constexpr int kMostSlopes = 25'000;

bool is_nothing(const Interval& value) {
  return value.low == 0 && value.high == 0;
}

/// A quantity at x = 0, and its gradient there.
struct AtRest {
  Interval value;
  std::vector<Interval> gradient;
  bool kinked = false;
  /// It is not continuous, so even a factor of 0 leaves a kink. `value` holds what it nears from each side.
  bool jumps = false;
  bool known = true;  ///< if not, it may have no value, and `value` means nothing

  bool is_flat() const { return !kinked && std::ranges::all_of(gradient, is_nothing); }

  void add_gradient(const Interval& factor, const AtRest& other) {
    known = known && other.known;
    jumps = jumps || other.jumps;
    kinked = kinked || other.jumps;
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
    for (const int factor : factors) total.known = total.known && variables[factor].known;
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

/// max(a, b). It is as smooth as one of them if that is surely the larger, or if both are flat.
AtRest larger(const AtRest& a, const AtRest& b) {
  if (a.value.low > b.value.high) return a;
  if (b.value.low > a.value.high) return b;
  AtRest out = a;
  out.value = {std::max(a.value.low, b.value.low), std::max(a.value.high, b.value.high)};
  out.kinked = !a.is_flat() || !b.is_flat();
  out.jumps = a.jumps || b.jumps;
  return out;
}

AtRest negated(AtRest a) {
  a.value = Interval{} - a.value;
  for (Interval& slope : a.gradient) slope = Interval{} - slope;
  return a;
}

AtRest fixed_at(const Interval& value, size_t states, bool jumps = false) {
  return {value, std::vector<Interval>(states), jumps, jumps};
}

/// A line that only a graph has. One that has no value jumps, so that nothing which reads it is smooth.
AtRest graph_line(const Signal& signal, const AtRest& v, const std::vector<AtRest>& variables, int bits) {
  const size_t n = v.gradient.size();
  const auto other = [&](int k) { return at_rest(signal.others[k], variables, n); };
  const auto constant = [&](const Rational& value) { return fixed_at({value, value}, n); };
  AtRest unknown = fixed_at({-1, 1}, n, true);
  unknown.known = false;
  if (!v.known) return unknown;
  switch (signal.kind) {
    case SignalKind::abs:
      return larger(v, negated(v));
    case SignalKind::max:
      return other(0).known ? larger(v, other(0)) : unknown;
    case SignalKind::limit: {
      const AtRest above = signal.limits.low ? larger(v, constant(*signal.limits.low)) : v;
      return signal.limits.high ? negated(larger(negated(above), constant(-*signal.limits.high))) : above;
    }
    case SignalKind::curve: {
      const auto slope = enclose_range(signal.function, 1, v.value, bits);
      const auto value = enclose_range(signal.function, 0, v.value, bits);
      if (!slope || !value) return unknown;
      AtRest out = fixed_at(*value, n, v.jumps);
      out.add_gradient(*slope, v);
      return out;
    }
    case SignalKind::test:
      return v.value.contains(0) ? fixed_at({0, 1}, n, true) : constant(v.value.low > 0 ? 1 : 0);
    case SignalKind::floor: {
      const Rational below = round_places(v.value.low, 0, Rounding::down);
      return below < v.value.low && v.value.high < below + 1 ? constant(below) : unknown;
    }
    case SignalKind::choice:
      return v.value.low == v.value.high ? other(v.value.low != 0 ? 0 : 1) : unknown;
    default:
      return v;
  }
}

}  // namespace

std::optional<std::vector<std::vector<Interval>>> jacobian(const Loop& loop, const Realisation& realisation,
                                                           int bits) {
  if (!loop.rests()) return std::nullopt;
  const int n = loop.state_count();
  if (loop.variable_count() * n > kMostSlopes) return std::nullopt;
  // A layer refers forwards, to ReLUs that are then still 0. That is its solution if they all stay off.
  if (!loop.implicit_layer().signals.empty() && !loop.is_centred()) return std::nullopt;
  std::vector<AtRest> variables(loop.variable_count(), {{}, std::vector<Interval>(n)});
  for (int i = 0; i < n; ++i) variables[i].gradient[i] = {1, 1};
  const std::vector<bool> needed = loop.needed_by(loop.next);
  for (int j = 0; j < loop.signal_count(); ++j) {
    if (!needed[n + j]) continue;
    const Signal& signal = loop.signals[j];
    const AtRest argument = at_rest(signal.argument, variables, n);
    AtRest& out = variables[n + j];
    if (is_graph_kind(signal.kind)) {
      out = graph_line(signal, argument, variables, bits);
    } else if (!argument.known) {
      out = argument;
    } else if (signal.kind == SignalKind::smooth) {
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
    if (row.kinked || !row.known) return std::nullopt;
    rows.push_back(std::move(row.gradient));
  }
  return rows;
}

}  // namespace roacert
