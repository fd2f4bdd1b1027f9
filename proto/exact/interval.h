#pragma once

#include <algorithm>

#include "proto/exact/rational.h"

namespace roacert {

/// A closed interval of rationals, low <= high.
struct Interval {
  Rational low;
  Rational high;

  bool contains(const Rational& value) const { return low <= value && value <= high; }
  bool operator==(const Interval& other) const = default;
};

inline Interval operator+(const Interval& a, const Interval& b) {
  return {a.low + b.low, a.high + b.high};
}

inline Interval operator-(const Interval& a, const Interval& b) {
  return {a.low - b.high, a.high - b.low};
}

inline Interval operator*(const Interval& a, const Interval& b) {
  const auto [low, high] =
      std::minmax<Rational>({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
  return {low, high};
}

}  // namespace roacert
