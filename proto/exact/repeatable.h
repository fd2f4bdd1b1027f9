#pragma once

#include <algorithm>
#include <cmath>

#include "proto/exact/elementary.h"

// Doubles that are the same on every machine, as all must be that a stored certificate depends on.
namespace roacert {

/// above / below, within 3 * 2^-52 of itself: GMP cuts off each of the two numbers, and their quotient is
/// rounded. It is far quicker than to_double, and either number may be too large for a double. A quotient
/// that is smaller than about 2^-900 is raised to that size, so that it keeps its sign and is never taken for
/// 0.
inline double quotient(const Integer& above, const Integer& below) {
  constexpr long kLeastExponent = -900;
  long above_exponent = 0;
  long below_exponent = 0;
  const double fraction =
      mpz_get_d_2exp(&above_exponent, above.get_mpz_t()) / mpz_get_d_2exp(&below_exponent, below.get_mpz_t());
  return std::scalbln(fraction, std::max(above_exponent - below_exponent, kLeastExponent));
}

/// The double that is nearest to f(x), or NaN outside the domain. It is slower than real_value, whose last
/// digit depends on the C library. It is defined in elementary.cpp.
double nearest_value(Elementary f, double x);

}  // namespace roacert
