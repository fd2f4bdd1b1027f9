#pragma once

#include <map>

#include "server/search/level_set/span_program.h"

namespace roacert {

struct PolynomialPlan {
  int degree = 2;  ///< of V, in z alone
  int power = 1;   ///< V falls by eps |z|^(2 power)
  /// The z along which it can fall no faster than that.
  Variables centre;
  std::optional<Condition> ball;  ///< where it has to fall; everywhere if there is none
};

/// The program for such a V; nothing if it is too large, or plainly infeasible.
///
/// The decrease is sought among the squares of monomials, without those that are of too low an order in the
/// centre, or too high for the loop to make. What the rest cannot make must be exactly absent from the
/// decrease. That is a linear condition on V, so it is solved in rationals, and V is sought in its null
/// space.
std::optional<SpanProgram> polynomial_program(const std::shared_ptr<Space>& space,
                                              const PolynomialPlan& plan);

using RationalVector = std::vector<Rational>;
/// A basis of the vectors of this size that every row annuls, by an index at which each is 1 and the others
/// are 0.
std::map<size_t, RationalVector> null_space(std::vector<RationalVector> rows, size_t size);

}  // namespace roacert
