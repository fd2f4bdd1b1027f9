#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "proto/exact/real_polynomial.h"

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

  double operator()(std::span<const double> variables) const;
  Lanes operator()(std::span<const Lanes> variables) const;

 private:
  double constant_ = 0;
  std::vector<std::pair<uint16_t, double>> linear_;
  RealPolynomial higher_;
};

}  // namespace roacert
