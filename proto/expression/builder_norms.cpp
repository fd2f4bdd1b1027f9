// Limits on a norm. A norm n = sqrt(q) has no slope at 0, and 1/n has no value there, yet a limited vector
// is as smooth near 0 as one without a limit. So a kink in n or in 1/n is moved inside them. For t > 0,
//
//     max(n, t) = t sqrt(1 + relu(q/t^2 - 1)),    min(1/n, 1/t) = 1/max(n, t),    n > t just where q/t^2 > 1,
//
// and each function is then used only at 1 and above.
#include "proto/expression/builder.h"
#include "proto/expression/refusal.h"

namespace roacert {

bool LoopBuilder::is_positive(const Polynomial& v) const {
  if (depends_on_state(v)) return false;
  const std::optional<Interval> range = rest_.range(v);
  return range && range->low > 0;
}

bool LoopBuilder::is_singular(int variable) const {
  if (variable < kFirstSignal || elementary_of(signal_of(variable)) != Elementary::reciprocal) return false;
  const std::optional<Interval> divisor = rest_.range(inside(variable));
  return divisor && divisor->contains(0);
}

std::optional<LoopBuilder::Line> LoopBuilder::line_in(Elementary f, const Polynomial& v) {
  std::vector<int> moving = v.variables();
  std::erase_if(moving, [&](int variable) {
    return variable >= kFirstSignal && paces_[variable - kFirstSignal] != Pace::state;
  });
  if (moving.size() != 1 || moving[0] < kFirstSignal || elementary_of(signal_of(moving[0])) != f)
    return std::nullopt;
  const int variable = moving[0];
  std::vector<Polynomial::Term> terms;
  for (const auto& [monomial, numerator] : v.terms()) {
    if (monomial.power_of(variable) > 1) return std::nullopt;
    if (monomial.power_of(variable) == 1) terms.push_back({monomial.without(variable), numerator});
  }
  const Polynomial alpha(std::move(terms), v.denominator());
  const Rational& offset = signal_of(variable).offset;
  const Polynomial whole =
      Polynomial::variable(variable) + (offset == 0 ? offset : rounder_.elementary(f, offset));
  return Line{variable, alpha, v - alpha * whole};
}

std::optional<Polynomial> LoopBuilder::relu_of_norm(const Polynomial& v) {
  const auto is_off = [&](const Polynomial& argument) { return range_at_equilibrium(argument).high < 0; };
  if (const auto line = line_in(Elementary::root, v)) {
    // relu(alpha n - b) = max(alpha n, b) - b
    const bool flip = is_positive(line->beta);
    const Polynomial b = flip ? line->beta : -line->beta;
    if (!is_positive(b) || !is_positive(flip ? -line->alpha : line->alpha) || !is_off(flip ? -v : v))
      return std::nullopt;
    const Polynomial excess = product(inside(line->variable), (line->alpha * reciprocal(b)).pow(2)) - 1;
    return (flip ? v : 0) + b * (elementary(Elementary::root, 1 + plain_relu(excess)) - 1);
  }
  const auto line = line_in(Elementary::reciprocal, v);
  if (!line || !is_nonnegative(inside(line->variable))) return std::nullopt;
  // relu(b - a/n) = b - b/max(b n/a, 1)
  const bool flip = is_positive(line->alpha);
  const Polynomial a = flip ? line->alpha : -line->alpha;
  const Polynomial b = flip ? -line->beta : line->beta;
  if (is_positive(a) && (b.is_zero() || is_positive(-b))) return flip ? v : 0;
  if (!is_positive(a) || !is_positive(b)) return std::nullopt;
  const Polynomial excess = product(inside(line->variable), b * reciprocal(a)) - 1;
  if (!is_off(excess)) return std::nullopt;
  return (flip ? v : 0) + b * (1 - reciprocal(1 + relu(excess)));
}

std::optional<Polynomial> LoopBuilder::step_of_norm(const Polynomial& v) {
  const auto line = line_in(Elementary::root, v);
  if (!line) return std::nullopt;
  const int sign = is_positive(line->alpha) ? 1 : -1;
  if (!is_positive(sign * line->alpha) || !is_positive(-sign * line->beta)) return std::nullopt;
  const Polynomial excess =
      product(inside(line->variable), (line->alpha * reciprocal(line->beta)).pow(2)) - 1;
  Polynomial value = plain_step(sign * excess);
  if (!value.is_constant() && excess.constant() < 0)
    guards_.push_back({value.variables()[0], line->variable, -line->beta * reciprocal(line->alpha)});
  return value;
}

// Where a guard's step is 1, the norm is max(norm, least).
Polynomial LoopBuilder::apply_guards(Polynomial p) {
  for (const Guard& guard : std::vector(guards_)) {
    for (const int variable : p.variables()) {
      if (!is_singular(variable)) continue;
      const auto line = line_in(Elementary::root, inside(variable));
      if (!line || line->variable != guard.root || !line->beta.is_zero()) continue;
      const auto is_guarded = [&](const Monomial& monomial) {
        return monomial.power_of(guard.variable) > 0 && monomial.power_of(variable) > 0;
      };
      const Polynomial guarded = p.filter(is_guarded);
      if (guarded.is_zero() || signal_of(variable).offset != 0) continue;
      const Polynomial least = line->alpha * guard.least;
      const Polynomial safe =
          reciprocal(least) * reciprocal(1 + relu(inside(variable) * reciprocal(least) - 1));
      p -= guarded;
      for (const auto& term : guarded.terms()) {
        p += product({term.monomial.without(variable), guarded.coefficient(term)},
                     safe.pow(term.monomial.power_of(variable)));
      }
    }
  }
  return p;
}

// A root that is 0 at the equilibrium has a kink there, and so has each signal of it. A term keeps a slope
// if it also has a factor that is 0 there and has no such kink.
void LoopBuilder::require_regular(const Polynomial& v, bool sloped) const {
  if (makes_graph()) return;
  const std::vector<bool> found = reached({v});
  std::vector<bool> kinked(found.size());
  const auto has_kink = [&](const Polynomial& p) {
    return std::ranges::any_of(p.terms(), [&](const Polynomial::Term& term) {
      const auto factors = term.monomial.factors();
      return std::ranges::any_of(factors, [&](int factor) { return kinked[factor]; }) &&
             std::ranges::none_of(factors,
                                  [&](int factor) { return !kinked[factor] && rest_.is_zero(factor); });
    });
  };
  bool any = false;
  for (int variable = kFirstSignal; variable < std::ssize(found); ++variable) {
    if (!found[variable]) continue;
    if (is_singular(variable)) {
      throw Refusal(
          "the divisor is 0 at the equilibrium; write a limit on a norm as x*min(1, a/hypot(x, y)), or "
          "x*a/max(a, hypot(x, y))");
    }
    const Signal& signal = signal_of(variable);
    const bool at_kink =
        elementary_of(signal) == Elementary::root && signal.offset == 0 && rest_.is_zero(variable);
    kinked[variable] = at_kink || (any && has_kink(signal.argument));
    any |= at_kink;
  }
  if (sloped && any && has_kink(v)) {
    throw Refusal(
        "a square root has no slope where its argument is 0, as it is at the equilibrium; it may be limited, "
        "as in max(a, hypot(x, y)), or multiply a state, as in x*hypot(x, y)");
  }
}

}  // namespace roacert
