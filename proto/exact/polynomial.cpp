#include "proto/exact/polynomial.h"

#include <algorithm>
#include <stdexcept>

#include "proto/exact/work_budget.h"

namespace roacert {
namespace {

using Term = Polynomial::Term;

constexpr size_t kMaxTerms = 1'000'000;
constexpr size_t kMaxWords = 32'000'000;  // 256 MB of coefficients in one polynomial

size_t limbs(const Integer& value) {
  return mpz_size(value.get_mpz_t());
}

size_t limbs(const Polynomial& p) {
  size_t most = limbs(p.denominator());
  for (const Term& term : p.terms()) most = std::max(most, limbs(term.numerator));
  return most;
}

/// Sums terms by monomial, in an open-addressed table.
class Accumulator {
 public:
  explicit Accumulator(size_t words_each) : max_terms_(std::min(kMaxTerms, kMaxWords / (words_each + 1))) {}

  Integer& operator[](const Monomial& monomial) {
    if (2 * terms_.size() >= slots_.size()) grow();
    uint32_t& slot = find(monomial);
    if (slot == 0) {
      if (terms_.size() >= max_terms_) throw LimitError("a polynomial has more terms than the limit allows");
      terms_.push_back({monomial, Integer()});
      slot = static_cast<uint32_t>(terms_.size());
    }
    return terms_[slot - 1].numerator;
  }

  std::vector<Term> take() { return std::move(terms_); }

 private:
  uint32_t& find(const Monomial& monomial) {
    for (size_t i = monomial.hash();; ++i) {
      uint32_t& slot = slots_[i & (slots_.size() - 1)];
      if (slot == 0 || terms_[slot - 1].monomial == monomial) return slot;
    }
  }

  void grow() {
    slots_.assign(std::max<size_t>(32, 4 * slots_.size()), 0);
    terms_.reserve(slots_.size() / 2);
    for (size_t i = 0; i < terms_.size(); ++i) find(terms_[i].monomial) = static_cast<uint32_t>(i + 1);
  }

  size_t max_terms_;
  std::vector<uint32_t> slots_;  // 1 + the index of a term
  std::vector<Term> terms_;
};

/// Sorts, adds up the terms of one monomial, and drops zeros.
void put_in_order(std::vector<Term>& terms) {
  const auto out_of_order = [](const Term& a, const Term& b) { return !(a.monomial < b.monomial); };
  if (std::adjacent_find(terms.begin(), terms.end(), out_of_order) != terms.end()) {
    std::vector<Term*> order;
    order.reserve(terms.size());
    for (Term& term : terms) order.push_back(&term);
    std::sort(order.begin(), order.end(),
              [](const Term* a, const Term* b) { return a->monomial < b->monomial; });
    std::vector<Term> merged;
    merged.reserve(terms.size());
    for (Term* term : order) {
      if (merged.empty() || merged.back().monomial != term->monomial) {
        merged.push_back(std::move(*term));
      } else {
        merged.back().numerator += term->numerator;
      }
    }
    terms = std::move(merged);
  }
  std::erase_if(terms, [](const Term& term) { return term.numerator == 0; });
}

void cancel(std::vector<Term>& terms, Integer& denominator) {
  Integer common = denominator;
  for (const Term& term : terms) {
    if (mpz_divisible_p(term.numerator.get_mpz_t(), common.get_mpz_t()) == 0)
      common = gcd(common, term.numerator);
    if (common == 1) return;
  }
  const auto divide = [&](Integer& n) { mpz_divexact(n.get_mpz_t(), n.get_mpz_t(), common.get_mpz_t()); };
  for (Term& term : terms) divide(term.numerator);
  divide(denominator);
}

/// Horner's rule on terms that share their first `depth` factors, sorted by their factors.
Polynomial compose_from(std::span<const Term* const> terms, size_t depth,
                        std::span<const Polynomial> images) {
  std::vector<Polynomial> parts;
  while (!terms.empty()) {
    size_t run = 1;
    if (terms[0]->monomial.factors().size() == depth) {
      parts.emplace_back(Rational(terms[0]->numerator));
    } else {
      const size_t variable = terms[0]->monomial.factors()[depth];
      if (variable >= images.size()) throw std::logic_error("compose: a variable has no image");
      while (run < terms.size() && terms[run]->monomial.factors()[depth] == variable) ++run;
      if (!images[variable].is_zero()) {
        parts.push_back(images[variable] * compose_from(terms.first(run), depth + 1, images));
      }
    }
    terms = terms.subspan(run);
  }
  return Polynomial::sum(std::move(parts));
}

}  // namespace

Polynomial::Polynomial(const Monomial& monomial, const Rational& coefficient) {
  if (coefficient == 0) return;
  auto data = std::make_shared<Data>(Data{{}, coefficient.get_den()});
  data->terms.push_back({monomial, coefficient.get_num()});
  data_ = std::move(data);
}

Polynomial::Polynomial(std::vector<Term> terms, Integer denominator) {
  WorkBudget::charge(terms.size() + 4, limbs(denominator), limbs(denominator));
  put_in_order(terms);
  if (terms.empty()) return;
  cancel(terms, denominator);
  data_ = std::make_shared<const Data>(Data{std::move(terms), std::move(denominator)});
}

Polynomial Polynomial::from_terms(const std::vector<std::pair<Monomial, Rational>>& terms) {
  Integer denominator = 1;
  for (const auto& [monomial, coefficient] : terms) {
    WorkBudget::charge(2, limbs(denominator), limbs(coefficient.get_den()));
    if (mpz_divisible_p(denominator.get_mpz_t(), coefficient.get_den_mpz_t()) == 0) {
      denominator = lcm(denominator, coefficient.get_den());
    }
    if (terms.size() * limbs(denominator) > kMaxWords) throw LimitError("a polynomial has too many digits");
  }
  std::vector<Term> scaled;
  scaled.reserve(terms.size());
  for (const auto& [monomial, coefficient] : terms) {
    scaled.push_back({monomial, denominator / coefficient.get_den() * coefficient.get_num()});
  }
  return {std::move(scaled), denominator};
}

Polynomial Polynomial::sum(std::vector<Polynomial> parts) {
  std::erase_if(parts, [](const Polynomial& part) { return part.is_zero(); });
  if (parts.size() <= 1) return parts.empty() ? Polynomial() : std::move(parts[0]);
  Integer denominator = 1;
  for (const Polynomial& part : parts) {
    WorkBudget::charge(part.terms().size() + 2, limbs(denominator), limbs(part));
    if (part.denominator() != denominator) denominator = lcm(denominator, part.denominator());
  }
  Accumulator total(limbs(denominator));
  Integer factor;
  for (const Polynomial& part : parts) {
    WorkBudget::charge(part.terms().size(), limbs(denominator), limbs(part));
    mpz_divexact(factor.get_mpz_t(), denominator.get_mpz_t(), part.denominator().get_mpz_t());
    for (const Term& term : part.terms()) {
      mpz_addmul(total[term.monomial].get_mpz_t(), term.numerator.get_mpz_t(), factor.get_mpz_t());
    }
  }
  return {total.take(), std::move(denominator)};
}

Polynomial operator*(const Polynomial& a, const Polynomial& b) {
  WorkBudget::charge((a.terms().size() + 1) * (b.terms().size() + 1), limbs(a), limbs(b));
  if (a.is_zero() || b.is_zero()) return {};
  if (a.terms().size() == 1 || b.terms().size() == 1) {  // no two products share a monomial
    std::vector<Term> terms;
    terms.reserve(a.terms().size() * b.terms().size());
    for (const Term& s : a.terms()) {
      for (const Term& t : b.terms()) terms.push_back({s.monomial * t.monomial, s.numerator * t.numerator});
    }
    return {std::move(terms), a.denominator() * b.denominator()};
  }
  Accumulator total(limbs(a) + limbs(b));
  for (const Term& s : a.terms()) {
    for (const Term& t : b.terms()) {
      mpz_addmul(total[s.monomial * t.monomial].get_mpz_t(), s.numerator.get_mpz_t(),
                 t.numerator.get_mpz_t());
    }
  }
  return {total.take(), a.denominator() * b.denominator()};
}

Polynomial Polynomial::operator-() const {
  return *this * -1;
}

Rational Polynomial::coefficient(const Monomial& monomial) const {
  const auto term = std::lower_bound(terms().begin(), terms().end(), monomial,
                                     [](const Term& t, const Monomial& m) { return t.monomial < m; });
  return term != terms().end() && term->monomial == monomial ? coefficient(*term) : Rational(0);
}

std::vector<int> Polynomial::variables() const {
  WorkBudget::charge(terms().size() / 8, 1, 1);
  std::vector<int> indices;
  for (const Term& term : terms())
    indices.insert(indices.end(), term.monomial.factors().begin(), term.monomial.factors().end());
  if (!std::ranges::is_sorted(indices)) std::ranges::sort(indices);
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  return indices;
}

Polynomial Polynomial::compose(std::span<const Polynomial> images) const {
  WorkBudget::charge(terms().size(), 1, 1);
  std::vector<const Term*> order;
  order.reserve(terms().size());
  for (const Term& term : terms()) order.push_back(&term);
  std::sort(order.begin(), order.end(), [](const Term* a, const Term* b) {
    return std::ranges::lexicographical_compare(a->monomial.factors(), b->monomial.factors());
  });
  Polynomial result = compose_from(order, 0, images);
  return denominator() == 1 ? result : result * Rational(1, denominator());
}

Rational Polynomial::evaluate(std::span<const Rational> values) const {
  // Over one denominator, so that the sum of each degree is an integer.
  Integer common = 1;
  for (const Rational& value : values) common = lcm(common, value.get_den());
  std::vector<Integer> scaled;
  scaled.reserve(values.size());
  for (const Rational& value : values) scaled.emplace_back(common / value.get_den() * value.get_num());
  Integer total;
  Integer divisor = denominator();
  Integer product;
  int reached = 0;
  for (const Term& term : terms()) {
    for (; reached < term.monomial.degree(); ++reached) {
      total *= common;
      divisor *= common;
    }
    product = term.numerator;
    for (const size_t factor : term.monomial.factors()) {
      if (factor >= values.size()) throw std::logic_error("evaluate: a variable has no value");
      product *= scaled[factor];
    }
    total += product;
  }
  return ratio(total, divisor);
}

Polynomial Polynomial::pow(int exponent) const {
  Polynomial result = 1;
  for (int i = 0; i < exponent; ++i) result *= *this;
  return result;
}

}  // namespace roacert
