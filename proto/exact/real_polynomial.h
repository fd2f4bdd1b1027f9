#pragma once

#include <utility>
#include <vector>

#include "proto/exact/polynomial.h"

namespace roacert {

/// A polynomial in floating point, as a list of terms in any order: for searches and pictures, never for
/// a proof.
using RealPolynomial = std::vector<std::pair<Monomial, double>>;

RealPolynomial to_real(const Polynomial& polynomial);
/// Each coefficient rounded to a multiple of 2^-bits.
Polynomial to_exact(const RealPolynomial& polynomial, int bits);

}  // namespace roacert
