#pragma once

#include <functional>

#include "server/search/level_set/space.h"
#include "server/sos/rounding.h"

namespace roacert {

/// What a method has found, still in floating point. It is no proof.
struct Candidate {
  std::string method;
  std::shared_ptr<Space> space;
  RealPolynomial lyapunov;
  std::optional<Rational> gamma;  ///< absent if global
  std::vector<Condition> region;

  /// V is this sum plus the fixed terms.
  NumericSum positivity;
  std::vector<SosTerm> fixed_terms;
  /// What the decrease can spare.
  Rational epsilon;
  int power = 1;  ///< of |z|^2 in the decrease
  /// V itself, where rounding each coefficient on its own would break a relation between them.
  std::optional<Polynomial> exact_lyapunov;
  /// Makes the proofs of containment and decrease exact; false if it cannot.
  std::function<bool(const Obligations&, Certificate&)> prove;

  double score = 0;  ///< a better candidate has a higher one
  /// How large a multiple of the envelope the set seems to hold, if the method has looked; 0 if the
  /// scale is no part of the score.
  std::optional<double> scale;
  /// Whether the search ends once this is proved; by default, if it holds the envelope.
  std::optional<bool> final;
  Json details;  ///< members for the result

  /// Takes V from its sum and the fixed terms, and epsilon from the sum for its decrease.
  void take(NumericSum sum, const NumericSum& decrease);
};

/// The exact certificate, unchecked and with no proof of an envelope; nothing if the rounding fails.
std::optional<Certificate> make_exact(const Problem& problem, const Candidate& candidate);

/// Stores a proof if there is one.
inline bool store(std::optional<Proof> proof, Proof& place) {
  if (proof) place = std::move(*proof);
  return proof.has_value();
}

}  // namespace roacert
