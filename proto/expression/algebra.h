#pragma once

#include <optional>
#include <vector>

#include "proto/exact/interval.h"
#include "proto/exact/polynomial.h"
#include "proto/loop/loop.h"

namespace roacert {

/// The values that models compute with: polynomials in a LoopBuilder's variables.
using Values = std::vector<Polynomial>;
/// A matrix of them, by rows.
using Grid = std::vector<Values>;

/// a b, refused before it is computed if it is far past the limit of terms.
Polynomial product(const Polynomial& a, const Polynomial& b);
/// Throws Refusal past the limit of terms.
Polynomial bounded(Polynomial value);
/// p / divisor, if that is a polynomial. The divisor must not be 0.
std::optional<Polynomial> exact_quotient(Polynomial p, const Polynomial& divisor);

Values multiply(const Grid& matrix, const Values& vector);
Values add(Values a, const Values& b);

}  // namespace roacert
