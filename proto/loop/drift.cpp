#include "proto/loop/drift.h"

#include <algorithm>

namespace roacert {
namespace {

// Sizes, as powers of 2.
constexpr int kRelativeBits = 33;  // 1e-10 of a number: far within the 2^-26 that a transit leaves each step
constexpr int kNegligibleBits = 166;  // 1e-50, for a coefficient that rounding made from 0, or made 0
constexpr int kNoiseBits = 400;       // 1e-120: what is below this in the reference is its own rounding
constexpr int kAngleBits = 40;        // 1e-12, for the offset of a function that is smooth everywhere
constexpr int kPointBits = 83;        // 1e-25, below which a refined equilibrium is taken for 0

constexpr int kGraphBits = 70;  // of a graph's number: 17 bits past those of a double

bool below(const Rational& value, int bits) {
  return times_power_of_two(abs(value), bits) <= 1;
}

bool agrees(const Rational& value, const Rational& reference, int negligible_bits) {
  const Rational error = abs(value - reference);
  return times_power_of_two(error, kRelativeBits) <= abs(reference) || below(error, negligible_bits);
}

// However small a nonlinear term is, it rules far enough out. So it is negligible only if it is truly 0.
bool agrees(const Loop& loop, const Polynomial& p, const Polynomial& reference, bool nonlinear_only) {
  const Polynomial difference = p - reference;
  return std::ranges::all_of(difference.terms(), [&](const Polynomial::Term& term) {
    const auto moving = std::ranges::count_if(term.monomial.factors(), [&](int factor) {
      return !only_parameters(loop, Monomial::variable(factor));
    });
    if (moving < 2 && nonlinear_only) return true;
    const Rational truth = reference.coefficient(term.monomial);
    const bool negligible = moving < 2 || below(truth, kNoiseBits);
    return agrees(p.coefficient(term.monomial), truth, negligible ? kNegligibleBits : kNoiseBits);
  });
}

bool numbers_agree(const Signal& signal, const Signal& reference) {
  const bool gentle =
      signal.kind == SignalKind::smooth && is_entire(signal.function) && signal.function != Elementary::root;
  return agrees(signal.offset, reference.offset, gentle ? kAngleBits : kNegligibleBits) &&
         agrees(signal.range.low, reference.range.low, kNegligibleBits) &&
         agrees(signal.range.high, reference.range.high, kNegligibleBits);
}

}  // namespace

bool same_structure(const Loop& loop, const Loop& reference) {
  const auto alike = [](const Signal& a, const Signal& b) {
    return a.kind == b.kind && a.function == b.function && a.implicit == b.implicit &&
           a.constant == b.constant && a.remainder == b.remainder && a.reciprocal_of == b.reciprocal_of &&
           a.limits.low.has_value() == b.limits.low.has_value() &&
           a.limits.high.has_value() == b.limits.high.has_value();
  };
  return loop.states.size() == reference.states.size() && loop.outputs.size() == reference.outputs.size() &&
         std::ranges::equal(loop.signals, reference.signals, alike);
}

std::optional<Drift> find_graph_drift(const Loop& graph, const Loop& reference) {
  using enum Drift::Place;
  if (!same_structure(graph, reference)) return Drift{structure};
  // A coefficient that should be 0 may be left over from the rounding of the equilibrium or of an angle.
  const int negligible_bits = kGraphBits + kRelativeBits;
  const auto same_number = [&](const Rational& value, const Rational& truth) {
    const Rational error = abs(value - truth);
    return times_power_of_two(error, kGraphBits) <= abs(truth) ||
           (below(truth, kNoiseBits) && below(error, negligible_bits)) || below(error, kNegligibleBits);
  };
  const auto same = [&](const Polynomial& p, const Polynomial& truth) {
    const Polynomial difference = p == truth ? Polynomial() : p - truth;
    return std::ranges::all_of(difference.terms(), [&](const Polynomial::Term& term) {
      return same_number(p.coefficient(term.monomial), truth.coefficient(term.monomial));
    });
  };
  for (int i = 0; i < graph.state_count(); ++i) {
    if (!same(graph.next[i], reference.next[i])) return Drift{next, i};
  }
  for (int j = 0; j < graph.signal_count(); ++j) {
    const Signal& own = graph.signals[j];
    const Signal& truth = reference.signals[j];
    if (!same(own.argument, truth.argument) || !std::ranges::equal(own.others, truth.others, same) ||
        !same_number(own.offset, truth.offset) || !same_number(own.range.low, truth.range.low) ||
        !same_number(own.range.high, truth.range.high) ||
        !same_number(own.limits.low.value_or(0), truth.limits.low.value_or(0)) ||
        !same_number(own.limits.high.value_or(0), truth.limits.high.value_or(0)))
      return Drift{signal, j};
  }
  for (int k = 0; k < std::ssize(graph.outputs); ++k) {
    if (!same(graph.outputs[k], reference.outputs[k])) return Drift{output, k};
  }
  return std::nullopt;
}

std::optional<Drift> find_drift(const Loop& loop, const Loop& reference, bool nonlinear_only) {
  using enum Drift::Place;
  if (!same_structure(loop, reference)) return Drift{structure};
  for (int i = 0; i < loop.state_count(); ++i) {
    if (!agrees(loop, loop.next[i], reference.next[i], nonlinear_only)) return Drift{next, i};
  }
  for (int j = 0; j < loop.signal_count(); ++j) {
    if (!agrees(loop, loop.signals[j].argument, reference.signals[j].argument, nonlinear_only) ||
        (!nonlinear_only && !numbers_agree(loop.signals[j], reference.signals[j]))) {
      return Drift{signal, j};
    }
  }
  if (nonlinear_only) return std::nullopt;
  for (int i = 0; i < loop.state_count(); ++i) {
    if (!agrees(loop.states[i].equilibrium, reference.states[i].equilibrium, kPointBits))
      return Drift{equilibrium, i};
  }
  for (int k = 0; k < std::ssize(loop.outputs); ++k) {
    if (!agrees(loop, loop.outputs[k], reference.outputs[k], false)) return Drift{output, k};
  }
  return std::nullopt;
}

}  // namespace roacert
