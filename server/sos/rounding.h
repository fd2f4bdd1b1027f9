#pragma once

#include "proto/certificate/level_set/obligations.h"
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

/// A proof of the obligation from the sum and the terms that are `known` already. The entries are rounded to
/// a binary grid, and what is then missing, computed exactly, goes into the pivots. Nothing if that leaves a
/// matrix that is not positive semidefinite. The obligation's context must give the cone's facts the meaning
/// that they had when the cone was built.
std::optional<Proof> round_proof(const NumericSum& sum, Obligation obligation,
                                 std::vector<SosTerm> known = {});

/// A proof that the context is empty, from a sum for minus the facts in `refuted`: if that is positive,
/// they cannot all hold.
std::optional<Proof> round_refutation(const NumericSum& sum, Context context,
                                      const std::vector<Fact>& refuted);

/// The sum on the grid, where it need not equal anything.
std::vector<SosTerm> round_terms(const NumericSum& sum);

/// The mirror image of an identity from `from`, as one in `to`.
std::optional<Proof> mirror_proof(Proof proof, const Symmetry& symmetry, Context from, Context to);

/// Conditions, each with its proof from those before it.
using Lemmas = std::vector<std::pair<Condition, Proof>>;
/// The lemmas in order, and then the proof.
Proof after_lemmas(Lemmas lemmas, Proof proof);

/// The term `weight` times the product of the facts.
SosTerm scalar_term(std::vector<Fact> facts, const Rational& weight);

}  // namespace roacert
