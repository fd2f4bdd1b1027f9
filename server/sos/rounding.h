#pragma once

#include "server/sos/cone.h"

namespace roacert {

/// Gram entries from the solver, in floating point: their sum is about 2^`exponent` times the polynomial
/// to be proved, and their matrices exceed `margin` times the identity.
struct NumericSum {
  std::shared_ptr<const Cone> cone;
  std::vector<double> entries;
  double margin = 0;
  int exponent = 0;

  /// A power of two that the margin can absorb on each square of the basis: an epsilon for the certificate.
  Rational spare() const;
};

/// Terms that add up to `target` exactly. The entries are rounded to a binary grid, and what is then
/// missing, computed exactly, goes into the pivots. Nothing if that leaves a matrix that is not positive
/// semidefinite. `context` must give the cone's facts the meaning that they had when it was built.
std::optional<std::vector<SosTerm>> round_sum(const NumericSum& sum, const Context& context, const Polynomial& target);

/// A proof that the context is empty, from a sum for minus the facts in `refuted`: if that is positive,
/// they cannot all hold.
std::optional<Proof> round_refutation(const NumericSum& sum, const Context& context, const std::vector<Fact>& refuted);

/// The term `weight` times the product of the facts.
SosTerm scalar_term(std::vector<Fact> facts, const Rational& weight);

}  // namespace roacert
