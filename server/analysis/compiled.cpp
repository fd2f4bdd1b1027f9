#include "server/analysis/compiled.h"

// The program picks the widest vectors at start-up. ThreadSanitizer cannot run code that early.
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define ROACERT_WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default"), optimize("O3")))
#else
#define ROACERT_WIDEST_VECTORS
#endif

namespace roacert {

CompiledPolynomial::CompiledPolynomial(const RealPolynomial& polynomial) {
  for (const auto& [monomial, coefficient] : polynomial) {
    if (monomial.degree() == 0) {
      constant_ += coefficient;
    } else if (monomial.degree() == 1) {
      linear_.emplace_back(monomial.factors()[0], coefficient);
    } else {
      higher_.emplace_back(monomial, coefficient);
    }
  }
}

double CompiledPolynomial::operator()(std::span<const double> variables) const {
  double total = constant_;
  for (const auto& [variable, coefficient] : linear_) total += coefficient * variables[variable];
  for (const auto& [monomial, coefficient] : higher_) {
    double product = coefficient;
    for (const uint16_t factor : monomial.factors()) product *= variables[factor];
    total += product;
  }
  return total;
}

ROACERT_WIDEST_VECTORS Lanes CompiledPolynomial::operator()(std::span<const Lanes> variables) const {
  Lanes total;
  for (size_t k = 0; k < kLanes; ++k) total[k] = constant_;
  for (const auto& [variable, coefficient] : linear_) {
    const double* x = variables[variable].data();
#pragma GCC unroll 32
    for (size_t k = 0; k < kLanes; ++k) total[k] += coefficient * x[k];
  }
  for (const auto& [monomial, coefficient] : higher_) {
    Lanes product;
    for (size_t k = 0; k < kLanes; ++k) product[k] = coefficient;
    for (const uint16_t factor : monomial.factors()) {
      const double* x = variables[factor].data();
#pragma GCC unroll 32
      for (size_t k = 0; k < kLanes; ++k) product[k] *= x[k];
    }
    for (size_t k = 0; k < kLanes; ++k) total[k] += product[k];
  }
  return total;
}

}  // namespace roacert
