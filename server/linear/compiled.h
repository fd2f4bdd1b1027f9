#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "proto/exact/real_polynomial.h"

// The program picks the widest vectors at start-up. ThreadSanitizer cannot run code that early.
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define ROACERT_WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default"), optimize("O3")))
#else
#define ROACERT_WIDEST_VECTORS
#endif

namespace roacert {

/// One variable at many points. Loops over it have a fixed length, so the compiler vectorises them.
constexpr size_t kLanes = 32;
using Lanes = std::array<double, kLanes>;

/// A polynomial laid out for evaluation.
class CompiledPolynomial {
 public:
  CompiledPolynomial() = default;
  explicit CompiledPolynomial(const RealPolynomial& polynomial);
  explicit CompiledPolynomial(const Polynomial& polynomial) : CompiledPolynomial(to_real(polynomial)) {}
  /// constant + row . x
  static CompiledPolynomial affine(std::span<const double> row, double constant);

  /// The variables that it holds, each once. Only the constructors from polynomials set them.
  const std::vector<uint16_t>& reads() const { return reads_; }

  double operator()(std::span<const double> variables) const;
  Lanes operator()(std::span<const Lanes> variables) const;
  /// The sum of the sizes of its terms, to which its rounding error is in proportion.
  double magnitude(std::span<const double> variables) const;
  Lanes magnitude(std::span<const Lanes> variables) const;
  /// Adds `weight` times its gradient to `gradient`.
  void add_gradient(std::span<const double> variables, double weight, std::span<double> gradient) const;

 private:
  double constant_ = 0;
  std::vector<std::pair<uint16_t, double>> linear_;
  RealPolynomial higher_;
  std::vector<uint16_t> reads_;
  /// The higher terms in Horner's scheme, which takes about one product a term. A `term` adds its coefficient
  /// times its variable; a `bracket` starts a sum, and `times` multiplies that by its variable and ends it.
  struct HornerStep {
    enum class Kind : char { term, bracket, times };
    Kind kind;
    uint16_t variable = 0;
    double coefficient = 0;
  };
  std::vector<HornerStep> horner_;
};

}  // namespace roacert
