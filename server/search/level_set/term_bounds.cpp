#include "server/search/level_set/term_bounds.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "proto/certificate/level_set/definiteness.h"
#include "proto/certificate/level_set/enclosure.h"
#include "server/search/level_set/enlarge/bends.h"

namespace roacert {
namespace {

/// Each pass removes a rest from every term, so this is far more than signals are ever nested.
constexpr int kMostPasses = 100;
/// Of the radius. A rest that is surely 0 counts as this large, so that a product with it is split sensibly.
constexpr double kLeastRest = 1e-9;
/// An argument's bound is rounded outwards to a short number.
constexpr int kArgumentDigits = 3;

/// Every second factor: the root, if the monomial is a square.
Monomial half_of(const Monomial& monomial) {
  Monomial half;
  for (int k = 0; k < monomial.degree(); k += 2) half = half * Monomial::variable(monomial.factors()[k]);
  return half;
}

bool is_square(const Monomial& monomial) {
  return monomial.degree() % 2 == 0 && half_of(monomial) * half_of(monomial) == monomial;
}

void add_to(std::map<Monomial, Rational>& terms, const Polynomial& p) {
  for (const Polynomial::Term& term : p.terms()) terms[term.monomial] += p.coefficient(term);
}

SosTerm square_term(std::vector<Fact> facts, Polynomial root, const Rational& weight) {
  return {std::move(facts), {std::move(root)}, weight * Matrix::identity(1)};
}

}  // namespace

TermBounds::TermBounds(Context context, const Rational& radius) : context_(std::move(context)) {
  const Frame& frame = context_.frame();
  const int first = static_cast<int>(context_.given().size()) - frame.state_count();
  small_.resize(frame.loop().variable_count());
  for (int v = 0; v < frame.loop().variable_count(); ++v) {
    forwards_.push_back(Polynomial::variable(v));
    if (!frame.is_signal(v))
      small_[v] = {to_double(radius), Rational(radius * radius), {{Fact::Kind::given, first + v}}};
  }
  backwards_ = forwards_;
}

TermBounds::Terms TermBounds::in_rests(const Polynomial& polynomial) const {
  Terms terms;
  add_to(terms, polynomial.compose(forwards_));
  return terms;
}

double TermBounds::size_of(const Monomial& monomial) const {
  double size = 1;
  for (const int factor : monomial.factors()) size *= small_[factor].size;
  return size;
}

// Each half gets its share of the factors that vanish at the equilibrium, so that both squares do.
void TermBounds::split_product(Terms& terms, const Monomial& monomial, Proof& proof) const {
  std::vector<int> factors(monomial.factors().begin(), monomial.factors().end());
  std::stable_partition(factors.begin(), factors.end(),
                        [&](int v) { return !context_.frame().is(v, SignalKind::parameter); });
  std::array<Monomial, 2> halves;
  for (size_t k = 0; k < factors.size(); ++k) halves[k % 2] = halves[k % 2] * Monomial::variable(factors[k]);
  const double balance = std::log2(size_of(halves[1]) / size_of(halves[0]));
  const Rational t = times_power_of_two(1, std::isfinite(balance) ? std::lround(balance) : 0);
  const Rational weight = abs(terms[monomial]) / (2 * t);
  const Polynomial root = Polynomial(halves[0], t) + Polynomial(halves[1], sgn(terms[monomial]));
  proof.terms.push_back(square_term({}, root.compose(backwards_), weight));
  add_to(terms, Rational(-weight) * root * root);
}

void TermBounds::lower_square(Terms& terms, const Monomial& monomial, Proof& proof) const {
  const Rational weight = terms[monomial];
  const Monomial root = half_of(monomial);
  terms[monomial] = 0;
  if (weight > 0)
    return proof.terms.push_back(square_term({}, Polynomial(root, 1).compose(backwards_), weight));
  const int last = root.factors().back();  // a signal, if there is one
  const Polynomial others(root.without(last, 1), 1);
  std::vector<Fact> facts = small_[last].facts;
  if (const std::optional<Enclosure>& enclosure = small_[last].enclosure) {
    const auto place =
        std::ranges::find(proof.enclosures, last, &Enclosure::variable) - proof.enclosures.begin();
    if (place == std::ssize(proof.enclosures)) proof.enclosures.push_back(*enclosure);
    facts = {{Fact::Kind::enclosure, static_cast<int>(place)}};
  }
  proof.terms.push_back(square_term(std::move(facts), others.compose(backwards_), -weight));
  add_to(terms, weight * small_[last].bound * others * others);
}

bool TermBounds::lower(Terms& terms, int degree, Proof& proof) const {
  const auto is_left = [&](const auto& term) {
    const Monomial& m = term.first;
    return term.second == 0 || m.degree() == 0 ||
           (m.degree() <= degree && !context_.frame().is_signal(m.factors().back()));
  };
  for (int pass = 0; pass < kMostPasses; ++pass) {
    std::erase_if(terms, [](const auto& term) { return term.second == 0; });
    if (std::ranges::all_of(terms, is_left)) return true;
    for (const auto& term : terms) {
      if (!is_left(term) && !is_square(term.first)) split_product(terms, term.first, proof);
    }
    for (auto term = terms.end();
         term != terms.begin();) {  // from the highest degree, so that each is lowered once
      --term;
      if (!is_left(*term) && is_square(term->first)) lower_square(terms, term->first, proof);
    }
  }
  return false;
}

std::optional<Rational> TermBounds::bound_argument(int variable, bool upper, std::optional<Rational> at) {
  const int sign = upper ? -1 : 1;
  Terms terms = in_rests(sign * context_.frame().argument(variable));
  Proof because;
  if (!lower(terms, 0, because)) return std::nullopt;
  const Rational& least = terms[Monomial()];  // of sign times the argument
  if (!at) at = sign * round_significant(least, kArgumentDigits, Rounding::down);
  if (least < sign * *at) return std::nullopt;
  because.terms.push_back(scalar_term({}, least - sign * *at));
  context_.assume(
      lemmas_.emplace_back(Condition{Condition::Bound{variable, upper, *at}, {}}, std::move(because)).first);
  return at;
}

bool TermBounds::bound_signal(int variable) {
  using Kind = Fact::Kind;
  const Frame& frame = context_.frame();
  const Signal& signal = frame.signal(variable);
  Small& small = small_[variable];
  Interval slopes = signal.range;
  if (signal.kind == SignalKind::parameter) {
    small = {1, 1, {{Kind::low, variable}, {Kind::high, variable}}};
    slopes = {};
  } else if (signal.kind == SignalKind::relu && signal.argument.constant() < 0) {
    forwards_[variable] = 0;
    return bound_argument(variable, true, Rational(0)).has_value();
  } else if (signal.kind == SignalKind::relu) {
    small.facts = {{Kind::tight, variable}};
    slopes = {0, 1};
  } else if (signal.kind == SignalKind::smooth) {
    if (!bound_argument(variable, true, std::nullopt) || !bound_argument(variable, false, std::nullopt) ||
        !defined_on(signal, context_.range(variable)))
      return false;
    small.enclosure = bent_sector(signal, variable, context_.range(variable), 1);
    slopes = {small.enclosure->a, small.enclosure->b};
  } else {
    small.facts = {{Kind::sector, variable}};
  }
  const Rational middle = (slopes.low + slopes.high) / 2;
  const Polynomial argument = frame.argument(variable).compose(forwards_);
  forwards_[variable] =
      Rational(1 / frame.scale(variable)) * (middle * argument + Polynomial::variable(variable));
  backwards_[variable] = frame.value(variable) - middle * frame.argument(variable);
  if (signal.kind == SignalKind::parameter) return true;
  const Polynomial spread = Rational(slopes.high - middle) * argument;
  small.bound = spread * spread;
  small.size = kLeastRest * small_[0].size;
  for (const auto& [monomial, coefficient] : to_real(spread))
    small.size += std::abs(coefficient) * size_of(monomial);
  return true;
}

bool TermBounds::bound_signals() {
  const Frame& frame = context_.frame();
  for (int v = frame.state_count(); v < frame.loop().variable_count(); ++v) {
    if (frame.signal(v).implicit || frame.is(v, SignalKind::step) || !bound_signal(v)) return false;
  }
  return true;
}

std::optional<Proof> TermBounds::prove(const Polynomial& target) const {
  Terms terms = in_rests(target);
  Proof proof;
  if (!lower(terms, 2, proof)) return std::nullopt;
  const size_t n = context_.frame().state_count();
  SosTerm form{{}, {forwards_.begin(), forwards_.begin() + static_cast<long>(n)}, Matrix(n, n)};
  for (const auto& [monomial, coefficient] : terms) {
    if (monomial.degree() != 2) return std::nullopt;
    form.gram(monomial.factors()[0], monomial.factors()[1]) += coefficient / 2;
    form.gram(monomial.factors()[1], monomial.factors()[0]) += coefficient / 2;
  }
  if (!is_positive_semidefinite(form.gram)) return std::nullopt;
  proof.terms.push_back(std::move(form));
  return after_lemmas(lemmas_, std::move(proof));
}

}  // namespace roacert
