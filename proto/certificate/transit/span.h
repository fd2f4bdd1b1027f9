#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "proto/exact/interval.h"

// Intervals of IEEE doubles. Every operation rounds to nearest, which is off by at most 2^-53 of its result,
// and the ends are then moved outwards by more than that. No rounding mode is ever changed.
namespace roacert::kernel {

/// Twice the relative error of one operation.
constexpr double kRounding = 0x1p-52;
/// Covers every underflow, even where it is flushed to 0 and then multiplied by kHuge.
constexpr double kTiny = 0x1p-400;
/// A value past this counts as undefined, so that no product overflows.
constexpr double kHuge = 0x1p480;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// At least the exact result of the one operation that gave x.
inline double up(double x) {
  return x + (std::abs(x) * kRounding + kTiny);
}
inline double down(double x) {
  return -up(-x);
}
/// At least the exact value of a sum of products of numbers that are not negative, which took 2^16 operations
/// at most.
inline double grown(double x) {
  return x * (1 + 0x1p-36) + kTiny;
}

struct Span {
  double low = 0, high = 0;

  Span() = default;
  Span(double value) : low(value), high(value) {}
  Span(double least, double most) : low(least), high(most) {}
  static Span all() { return {-kInfinity, kInfinity}; }
  /// The hull of no values.
  static Span none() { return {kInfinity, -kInfinity}; }

  double size() const { return std::max(std::abs(low), std::abs(high)); }
  double middle() const { return low / 2 + high / 2; }
  /// About middle().
  double radius() const { return low == high ? 0 : up(std::max(high - middle(), middle() - low)); }
  bool is_bounded() const { return low >= -kHuge && high <= kHuge; }
  bool holds(const Span& other) const { return low <= other.low && other.high <= high; }
  Span hull(const Span& other) const { return {std::min(low, other.low), std::max(high, other.high)}; }
  /// Of two spans that hold the same value. If they do not meet, no run has that value, and any answer is
  /// right.
  Span meet(const Span& other) const {
    const double least = std::max(low, other.low);
    const double most = std::min(high, other.high);
    return {std::min(least, most), std::max(least, most)};
  }
};

inline Span operator-(const Span& a) {
  return {-a.high, -a.low};
}
inline Span operator+(const Span& a, const Span& b) {
  return {down(a.low + b.low), up(a.high + b.high)};
}
inline Span operator-(const Span& a, const Span& b) {
  return a + -b;
}
inline Span operator*(const Span& a, const Span& b) {
  if (!a.is_bounded() || !b.is_bounded()) return Span::all();
  const auto [least, most] = std::minmax({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
  return {down(least), up(most)};
}
inline Span reciprocal(const Span& a) {
  return a.low > kTiny || a.high < -kTiny ? Span(down(1 / a.high), up(1 / a.low)) : Span::all();
}
inline Span absolute(const Span& a) {
  return {std::max({a.low, -a.high, 0.0}), a.size()};
}
inline Span square(const Span& a) {
  const Span product = absolute(a) * absolute(a);
  return {std::max(product.low, 0.0), product.high};
}
/// Of the part that is not negative.
inline Span square_root(const Span& a) {
  return {std::max(0.0, down(std::sqrt(std::max(a.low, 0.0)))), up(std::sqrt(std::max(a.high, 0.0)))};
}

/// The narrowest span that holds the number.
inline Span span_of(const Rational& value) {
  const double near = to_double(value);
  if (!std::isfinite(near)) return Span::all();
  const int side = cmp(value, near);
  if (side != 0 && std::abs(near) < kTiny) return {-kTiny, kTiny};
  return {side < 0 ? std::nextafter(near, -kInfinity) : near,
          side > 0 ? std::nextafter(near, kInfinity) : near};
}
inline Span span_of(const Interval& range) {
  return {span_of(range.low).low, span_of(range.high).high};
}

}  // namespace roacert::kernel
