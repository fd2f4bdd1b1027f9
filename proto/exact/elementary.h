#pragma once

#include "proto/exact/interval.h"

namespace roacert {

enum class Elementary { sin, cos, tanh };

/// An interval of width about 2^-bits that surely holds f(x), from MPFR's directed rounding. It is a
/// single point at x = 0. Throws LimitError if |x| > 2^64.
Interval enclose(Elementary f, const Rational& x, int bits);

/// Likewise for the derivative of f.
Interval enclose_derivative(Elementary f, const Rational& x, int bits);

}  // namespace roacert
