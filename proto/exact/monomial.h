#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <span>

#include "proto/io/errors.h"

namespace roacert {

/// A product of variables, held as their sorted indices in 32 bytes: x0 x3^2 is (0, 3, 3). The size does
/// not grow with the number of variables, which networks make large.
class Monomial {
 public:
  static constexpr int kMaxDegree = 15;

  Monomial() = default;
  static Monomial variable(int index) {
    Monomial monomial;
    monomial.push(static_cast<uint16_t>(index));
    return monomial;
  }

  int degree() const { return data_[0]; }
  std::span<const uint16_t> factors() const { return {data_.data() + 1, data_[0]}; }
  int power_of(int index) const { return static_cast<int>(std::ranges::count(factors(), index)); }

  /// With up to `count` factors of the variable removed.
  Monomial without(int index, int count = kMaxDegree) const {
    Monomial rest;
    for (const uint16_t factor : factors()) {
      if (factor != index || count-- <= 0) rest.push(factor);
    }
    return rest;
  }

  friend Monomial operator*(const Monomial& a, const Monomial& b) {
    if (a.degree() + b.degree() > kMaxDegree) throw LimitError("a polynomial may have degree 15 at most");
    Monomial product;
    product.data_[0] = static_cast<uint16_t>(a.degree() + b.degree());
    std::ranges::merge(a.factors(), b.factors(), product.data_.begin() + 1);
    return product;
  }

  bool operator==(const Monomial& other) const {
    return std::memcmp(&data_, &other.data_, sizeof data_) == 0;
  }
  /// By degree, then by factors.
  bool operator<(const Monomial& other) const {
    size_t i = 0;
    while (i < data_[0] && data_[i] == other.data_[i]) ++i;
    return data_[i] < other.data_[i];
  }

  size_t hash() const {
    std::array<uint64_t, 4> words{};
    std::memcpy(words.data(), data_.data(), sizeof data_);
    uint64_t mixed = 0;
    for (const uint64_t word : words) {
      mixed = (mixed ^ word) * 0x9E3779B97F4A7C15ULL;
      mixed ^= mixed >> 29;
    }
    return mixed;
  }

 private:
  void push(uint16_t index) { data_[++data_[0]] = index; }

  std::array<uint16_t, kMaxDegree + 1> data_{};  // the degree, then the factors
};

struct MonomialHash {
  size_t operator()(const Monomial& monomial) const noexcept { return monomial.hash(); }
};

}  // namespace roacert
