#include "proto/expression/graph_builder.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "proto/expression/refusal.h"
#include "proto/loop/at_origin.h"

namespace roacert {
namespace {

/// A factor of a higher degree becomes a line, so that a product of two stays within a monomial's limit.
constexpr int kLongestFactor = 6;
/// A product of uncertain values is multiplied out up to this many terms.
constexpr size_t kLongestProduct = 2000;
/// The digits that a value from floating point is good for.
constexpr int kRoughDigits = 14;

size_t hash_of(const Polynomial& p, size_t seed) {
  for (const auto& [monomial, numerator] : p.terms())
    seed = seed * 0x9E3779B97F4A7C15ULL + monomial.hash() + mpz_get_si(numerator.get_mpz_t());
  return seed;
}

bool leads_negative(const Polynomial& v) {
  return !v.is_zero() && v.terms().back().numerator < 0;
}

}  // namespace

Polynomial GraphBuilder::line(Signal signal) {
  size_t hash = hash_of(signal.argument, static_cast<size_t>(signal.kind));
  for (const Polynomial& other : signal.others) hash = hash_of(other, hash);
  for (auto [known, end] = known_lines_.equal_range(hash); known != end; ++known) {
    if (signal_of(known->second) == signal) return Polynomial::variable(known->second);
  }
  bool partial = signal.kind == SignalKind::curve && !is_entire(signal.function);
  signal.for_each_operand([&](const Polynomial& operand) {
    for (const Polynomial::Term& term : operand.terms()) {
      for (const int variable : term.monomial.factors()) partial = partial || is_partial(variable);
    }
  });
  Polynomial variable = append(std::move(signal));
  const int index = variable.variables()[0];
  known_lines_.emplace(hash, index);
  partial_.resize(index - kFirstSignal + 1);
  partial_.back() = partial;
  return variable;
}

bool GraphBuilder::is_partial(int variable) const {
  return variable >= kFirstSignal && variable - kFirstSignal < std::ssize(partial_) &&
         partial_[variable - kFirstSignal];
}

Polynomial GraphBuilder::as_factor(const Polynomial& v) {
  if (v.terms().size() == 1 && v.degree() <= kLongestFactor) return v;
  return leads_negative(v) ? -line({.kind = SignalKind::sum, .argument = -v})
                           : line({.kind = SignalKind::sum, .argument = v});
}

Polynomial GraphBuilder::multiply(const Polynomial& a, const Polynomial& b) {
  if (a.is_constant() || b.is_constant()) return a * b;
  if (is_condition(a) && is_condition(b)) return choose(a, b, 0);
  // A value that is switched on and off. One that may have no value has none even where it is off.
  for (const auto& [holds, value] : {std::tie(a, b), std::tie(b, a)}) {
    const std::vector<int> variables = value.variables();
    if (is_condition(holds) && depends_on_state(holds) &&
        std::ranges::none_of(variables, [&](int k) { return is_partial(k) || is_placeholder(k); }))
      return choose(holds, value, 0);
  }
  const bool is_small = a.terms().size() * b.terms().size() <= kLongestProduct &&
                        a.degree() + b.degree() <= Monomial::kMaxDegree;
  if (!is_small || (depends_on_state(a) && depends_on_state(b))) return as_factor(a) * as_factor(b);
  if (depends_on_state(a)) return multiply(b, a);
  // An uncertain gain multiplies the whole of its input, so that one product is bounded and not several. But
  // the test for a linear plant must see its placeholders.
  const std::vector<int> variables = b.variables();
  const bool is_probe =
      std::ranges::any_of(variables, [&](int variable) { return is_placeholder(variable); });
  return depends_on_state(b) && variables.size() > 1 && !is_probe ? a * as_factor(b) : a * b;
}

Polynomial GraphBuilder::limit(const Polynomial& v, const Range& limits) {
  if (v.is_constant()) {
    const Rational above = std::max(v.constant(), limits.low.value_or(v.constant()));
    return std::min(above, limits.high.value_or(above));
  }
  if (!changes(v) && is_bounded(v)) {
    const Polynomial above = limits.low ? *limits.low + LoopBuilder::relu(v - *limits.low) : v;
    return limits.high ? above - LoopBuilder::relu(v - *limits.high) : above;
  }
  return line({.kind = SignalKind::limit, .argument = v, .limits = limits});
}

Polynomial GraphBuilder::absolute(const Polynomial& v) {
  if (!changes(v) && is_bounded(v)) return LoopBuilder::absolute(v);
  return line({.kind = SignalKind::abs, .argument = leads_negative(v) ? -v : v});
}

// min(alpha/n, cap) = alpha/max(n, alpha/cap), which has a value at n = 0, as the text has in floating point.
std::optional<Polynomial> GraphBuilder::capped_reciprocal(const Polynomial& v, const Polynomial& cap) {
  std::vector<int> moving = v.variables();
  std::erase_if(moving, [&](int variable) { return !depends_on_state(Polynomial::variable(variable)); });
  if (moving.size() != 1 || moving[0] < kFirstSignal || !is_positive(cap)) return std::nullopt;
  const Signal signal = signal_of(moving[0]);
  if (signal.kind != SignalKind::curve || signal.function != Elementary::reciprocal ||
      !is_nonnegative(signal.argument))
    return std::nullopt;
  std::vector<Polynomial::Term> terms;
  for (const auto& [monomial, numerator] : v.terms()) {
    if (monomial.power_of(moving[0]) != 1) return std::nullopt;
    terms.push_back({monomial.without(moving[0]), numerator});
  }
  const Polynomial alpha(std::move(terms), v.denominator());
  if (!is_positive(alpha)) return std::nullopt;
  return multiply(alpha, reciprocal(maximum(signal.argument, multiply(alpha, reciprocal(cap)))));
}

Polynomial GraphBuilder::maximum(const Polynomial& a, const Polynomial& b) {
  if (!depends_on_state(a) && depends_on_state(b)) return maximum(b, a);
  if (!depends_on_state(b)) {
    if (const std::optional<Polynomial> capped = capped_reciprocal(-a, -b)) return -*capped;
  }
  if (const Polynomial gap = b - a; !changes(gap) && is_bounded(gap)) return a + LoopBuilder::relu(gap);
  if (b.is_constant()) return limit(a, {b.constant(), std::nullopt});
  return line({.kind = SignalKind::max, .argument = a, .others = {b}});
}

Polynomial GraphBuilder::deadzone(const Polynomial& v, const Polynomial& low, const Polynomial& high) {
  // Where no range of the width is known, the upper limit wins if the two cross.
  if (depends_on_state(high - low) || is_bounded(high - low)) require_ordered(low, high);
  if (low.is_constant() && high.is_constant()) return v - clamp(v, {low.constant(), high.constant()});
  if (const std::optional<Polynomial> capped = capped_reciprocal(v, high)) return v - maximum(*capped, low);
  if (const Polynomial width = high - low; width.is_constant())
    return v - low - limit(v - low, {Rational(0), width.constant()});
  return v + maximum(-maximum(v, low), -high);
}

Polynomial GraphBuilder::clamp(const Polynomial& v, const Interval& range) {
  if (const std::optional<Polynomial> capped = capped_reciprocal(v, range.high))
    return maximum(*capped, range.low);
  return limit(v, {range.low, range.high});
}

Polynomial GraphBuilder::elementary(Elementary f, const Polynomial& v) {
  if (f == Elementary::identity) return as_factor(v);
  if (!changes(v) && is_bounded(v)) {
    try {
      return LoopBuilder::elementary(f, v);
    } catch (const Refusal&) {
      if (!is_in_branch()) throw;
    }
  }
  return line({.kind = SignalKind::curve, .argument = v, .function = f});
}

Polynomial GraphBuilder::reciprocal(const Polynomial& v) {
  try {
    return LoopBuilder::reciprocal(v);
  } catch (const Refusal&) {
    if (!is_in_branch()) throw;
  }
  return line({.kind = SignalKind::curve, .argument = v, .function = Elementary::reciprocal});
}

Polynomial GraphBuilder::floor(const Polynomial& v) {
  return v.is_constant() ? LoopBuilder::floor(v) : line({.kind = SignalKind::floor, .argument = v});
}

Polynomial GraphBuilder::hold(const Polynomial& v) {
  if (!is_flowing() || !changes(v)) return v;
  const Polynomial held = line({.kind = SignalKind::held, .argument = v});
  return is_condition(v) ? condition(held) : is_nonnegative(v) ? nonnegative(held) : held;
}

// A limit of no width is 0 where its argument has a value, and has none elsewhere.
Polynomial GraphBuilder::keep_domains(Polynomial value, const Values& operands) {
  const std::vector<int> kept = value.variables();
  for (const Polynomial& operand : operands) {
    for (const int variable : operand.variables()) {
      if (!is_partial(variable) || std::ranges::binary_search(kept, variable)) continue;
      value += line({.kind = SignalKind::limit,
                     .argument = Polynomial::variable(variable),
                     .limits = {Rational(0), Rational(0)}});
    }
  }
  return value;
}

Rational GraphBuilder::middle(const Polynomial& v) const {
  const std::vector<bool> needed = reached({v});
  const Polynomial exact = v.compose(exact_at_origin(signals(), kFirstSignal, needed));
  if (std::ranges::all_of(exact.variables(), [&](int variable) { return is_parameter(variable); }))
    return exact.constant();
  const double rough = MiddleValues(signals(), kFirstSignal, needed).of(v).value;
  return std::isfinite(rough) ? round_significant(Rational(rough), kRoughDigits) : Rational(0);
}

}  // namespace roacert
