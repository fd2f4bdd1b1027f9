#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "proto/exact/monomial.h"
#include "proto/exact/rational.h"

namespace roacert {

/// A polynomial with rational coefficients, held as integers over one denominator so that a product
/// costs no gcd per term. The form is canonical: terms sorted, none zero, no common factor.
/// Copies share their terms.
///
/// An operation past the limits of degree or size, or past the thread's WorkBudget, throws LimitError.
class Polynomial {
 public:
  struct Term {
    Monomial monomial;
    Integer numerator;
    bool operator==(const Term& other) const = default;
  };

  Polynomial() = default;
  Polynomial(const Rational& constant) : Polynomial(Monomial(), constant) {}
  Polynomial(int constant) : Polynomial(Rational(constant)) {}
  Polynomial(const Monomial& monomial, const Rational& coefficient);
  /// Terms in any order; those of one monomial add up. `denominator` must be positive.
  Polynomial(std::vector<Term> terms, Integer denominator);
  static Polynomial variable(int index) { return {Monomial::variable(index), 1}; }
  static Polynomial from_terms(const std::vector<std::pair<Monomial, Rational>>& terms);
  /// Faster than repeated addition.
  static Polynomial sum(std::vector<Polynomial> parts);

  const std::vector<Term>& terms() const { return data().terms; }
  const Integer& denominator() const { return data().denominator; }
  Rational coefficient(const Term& term) const { return ratio(term.numerator, denominator()); }
  Rational coefficient(const Monomial& monomial) const;
  Rational constant() const { return coefficient(Monomial()); }
  bool is_zero() const { return !data_; }
  bool is_constant() const { return degree() == 0; }
  int degree() const { return is_zero() ? 0 : terms().back().monomial.degree(); }
  /// Sorted, each once.
  std::vector<int> variables() const;

  /// The terms whose monomial satisfies `keep`.
  template <typename Predicate>
  Polynomial filter(Predicate keep) const {
    std::vector<Term> kept;
    for (const Term& term : terms()) {
      if (keep(term.monomial)) kept.push_back(term);
    }
    return {std::move(kept), denominator()};
  }

  /// With variable i replaced by images[i]; every variable needs an image.
  Polynomial compose(std::span<const Polynomial> images) const;
  Rational evaluate(std::span<const Rational> values) const;
  Polynomial pow(int exponent) const;

  friend Polynomial operator+(const Polynomial& a, const Polynomial& b) { return sum({a, b}); }
  friend Polynomial operator-(const Polynomial& a, const Polynomial& b) { return sum({a, -b}); }
  friend Polynomial operator*(const Polynomial& a, const Polynomial& b);
  Polynomial operator-() const;
  Polynomial& operator+=(const Polynomial& other) { return *this = *this + other; }
  Polynomial& operator-=(const Polynomial& other) { return *this = *this - other; }
  Polynomial& operator*=(const Polynomial& other) { return *this = *this * other; }
  bool operator==(const Polynomial& other) const { return data() == other.data(); }

 private:
  struct Data {
    std::vector<Term> terms;
    Integer denominator;
    bool operator==(const Data& other) const = default;
  };
  const Data& data() const {
    static const Data zero{{}, 1};
    return data_ ? *data_ : zero;
  }

  std::shared_ptr<const Data> data_;  // null for zero
};

}  // namespace roacert
