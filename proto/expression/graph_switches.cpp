// The switches of a GraphBuilder.
//
// A comparison such as `want == sat(want, 0, 1)` or `abs(u) < 1` has a difference that is exactly 0 on a
// whole region, where no rounded arithmetic can tell its sign. So the test is taken on each piece of the
// limit in turn, and then asks only whether the limit is reached.
#include <algorithm>

#include "proto/expression/graph_builder.h"

namespace roacert {
namespace {

/// Enough for the absolute value of a minimum of a maximum.
constexpr int kPlateauDepth = 3;
/// A difference of more terms than this is not looked into, which bounds the work.
constexpr size_t kMostPlateauTerms = 40;

/// Scaled so that its last coefficient is 1 in size. A test of `t >= 0.5` then compares whole samples
/// exactly.
Polynomial normalised(const Polynomial& v) {
  return v * Rational(1 / abs(v.coefficient(v.terms().back())));
}

/// With a variable replaced, in a polynomial that holds it only as a term of its own.
Polynomial replaced(const Polynomial& v, int variable, const Polynomial& value) {
  return v + (value - Polynomial::variable(variable)) * v.coefficient(Monomial::variable(variable));
}

}  // namespace

std::vector<GraphBuilder::Piece> GraphBuilder::pieces_of(int variable) const {
  if (variable < kFirstSignal) return {};
  const Signal& signal = signal_of(variable);
  const Polynomial& v = signal.argument;
  std::vector<Piece> pieces;
  if (signal.kind == SignalKind::abs) pieces.push_back({-v, -v});
  if (signal.kind == SignalKind::max) pieces.push_back({signal.others[0] - v, signal.others[0]});
  if (signal.limits.high) pieces.push_back({v - *signal.limits.high, *signal.limits.high});
  if (signal.limits.low) pieces.push_back({*signal.limits.low - v, *signal.limits.low});
  if (!pieces.empty()) pieces.push_back({{}, v});
  return pieces;
}

std::optional<int> GraphBuilder::plateau_in(const Polynomial& v, int depth) const {
  if (depth == 0 || v.terms().size() > kMostPlateauTerms) return std::nullopt;
  WorkBudget::charge(10 * v.terms().size(), 1, 1);
  const std::vector<int> variables = v.variables();
  for (auto variable = variables.rbegin(); variable != variables.rend(); ++variable) {
    const auto is_mixed = [&](const auto& term) {
      return term.monomial.power_of(*variable) > 0 && term.monomial.degree() > 1;
    };
    if (is_partial(*variable) && signal_of(*variable).limits == Range{Rational(0), Rational(0)}) continue;
    if (std::ranges::any_of(v.terms(), is_mixed)) continue;
    for (const Piece& piece : pieces_of(*variable)) {
      const Polynomial there = replaced(v, *variable, piece.value);
      if (there.is_zero() || plateau_in(there, depth - 1)) return *variable;
    }
  }
  return std::nullopt;
}

Polynomial GraphBuilder::test(const Polynomial& v, const Values& positive) {
  if (v.is_constant()) return v.constant() > 0 ? 1 : 0;
  if (!depends_on_state(v) && is_bounded(v)) {
    const Interval range = range_at_equilibrium(v);
    if (range.low > 0 || range.high <= 0) return range.low > 0 ? 1 : 0;
  }
  const Polynomial own = normalised(v);
  for (const Polynomial& known : positive) {
    const Polynomial both = own + known;
    if (const Polynomial gap = own - known; gap.is_constant() && gap.constant() >= 0) return 1;
    if (both.is_constant() && both.constant() <= 0) return 0;
  }
  const std::optional<int> kinked = plateau_in(v, kPlateauDepth);
  if (!kinked) return condition(line({.kind = SignalKind::test, .argument = own}));
  const std::vector<Piece> pieces = pieces_of(*kinked);
  Polynomial result = test(replaced(v, *kinked, pieces.back().value), positive);
  for (size_t k = pieces.size() - 1; k-- > 0;) {
    Values known = positive;
    if (!pieces[k].when.is_constant()) known.push_back(normalised(pieces[k].when));
    const Polynomial there = test(replaced(v, *kinked, pieces[k].value), known);
    if (there != result) result = choose(test(pieces[k].when, positive), there, result);
  }
  return result;
}

Polynomial GraphBuilder::choose(const Polynomial& holds, const Polynomial& a, const Polynomial& b) {
  if (holds.is_constant()) return holds.is_zero() ? b : a;
  if (holds.constant() == 1) return choose(condition(1 - holds), b, a);
  if (a == 1 && b.is_zero()) return holds;
  if (b == 1 && a.is_zero()) return condition(1 - holds);
  const Polynomial chosen = line({.kind = SignalKind::choice, .argument = holds, .others = {a, b}});
  if (is_condition(a) && is_condition(b)) return condition(chosen);
  return is_nonnegative(a) && is_nonnegative(b) ? nonnegative(chosen) : chosen;
}

}  // namespace roacert
