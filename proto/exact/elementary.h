#pragma once

#include <optional>
#include <string_view>
#include <utility>

#include "proto/exact/interval.h"

// The smooth functions. Each is one row of the table in elementary.cpp.
namespace roacert {

/// `root` is sqrt(max(x, 0)), the square root of what is known not to be negative, as in a norm. It alone has
/// a value where it is not smooth. `identity` gives a polynomial a variable, so that its powers need no
/// expanding.
enum class Elementary { sin, cos, tanh, exp, log, tan, atan, asin, sqrt, reciprocal, root, identity };

std::string_view name_of(Elementary f);
std::optional<Elementary> elementary_named(std::string_view name);

/// Whether f has a value at every real number.
bool is_entire(Elementary f);
/// True only if f has a value on all of the interval.
bool is_defined_on(Elementary f, const Interval& x);
/// That rule in words that follow "must be".
std::string_view domain_in_words(Elementary f);

/// An interval of relative width about 2^-bits that surely holds f(x), from MPFR's directed rounding. Throws
/// LimitError outside the domain, or past the size that f takes: 2^64 for sin, cos, tanh and tan, and 700
/// for exp.
Interval enclose(Elementary f, const Rational& x, int bits);

/// Likewise for the derivative of f.
Interval enclose_derivative(Elementary f, const Rational& x, int bits);

/// The range on the interval of f, f' or f'' (`order` 0, 1 or 2), widened only by that rounding. Nothing
/// unless that exists on all of it, and it is within the size that f takes.
std::optional<Interval> enclose_range(Elementary f, int order, const Interval& x, int bits);

/// That range of f''.
std::optional<Interval> enclose_curvature(Elementary f, const Interval& x, int bits);

/// A closed interval, either of whose ends may be infinite.
struct Range {
  std::optional<Rational> low;
  std::optional<Rational> high;
  bool operator==(const Range& other) const = default;
};
/// Holds f (`order` 0), or the slope of each of its chords (1), on any interval within its domain.
Range natural_bounds(Elementary f, int order);

// In floating point, for simulation and search. Each is NaN outside the domain. The slope of `root` at 0 is
// 0.
double real_value(Elementary f, double x);
double real_slope(Elementary f, double x);
/// f(offset + v) - f(offset), which keeps its digits for a small v. It is NaN too if a pole lies between.
double real_change(Elementary f, double offset, double v);
/// The open interval of v about 0 on which f(offset + v) has a value; an end may be infinite.
std::pair<double, double> real_domain(Elementary f, double offset);

}  // namespace roacert
