#include "proto/exact/real_polynomial.h"

#include <cmath>

namespace roacert {

RealPolynomial to_real(const Polynomial& polynomial) {
  long denominator_exponent = 0;
  const double denominator = mpz_get_d_2exp(&denominator_exponent, polynomial.denominator().get_mpz_t());
  RealPolynomial real;
  real.reserve(polynomial.terms().size());
  for (const auto& [monomial, numerator] : polynomial.terms()) {
    long exponent = 0;
    const double mantissa = mpz_get_d_2exp(&exponent, numerator.get_mpz_t());
    real.emplace_back(monomial,
                      std::ldexp(mantissa / denominator, static_cast<int>(exponent - denominator_exponent)));
  }
  return real;
}

Polynomial to_exact(const RealPolynomial& polynomial, int bits) {
  std::vector<std::pair<Monomial, Rational>> terms;
  terms.reserve(polynomial.size());
  for (const auto& [monomial, coefficient] : polynomial)
    terms.emplace_back(monomial, round_dyadic(coefficient, bits));
  return Polynomial::from_terms(terms);
}

}  // namespace roacert
