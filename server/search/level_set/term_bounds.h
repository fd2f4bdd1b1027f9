#pragma once

#include <map>

#include "server/search/level_set/candidate.h"

namespace roacert {

/// Proves a polynomial positive near the equilibrium with no solver, by bounding its terms one at a time.
///
/// Each signal is written as a slope times its argument v, plus a rest e with |e| <= d |v|. With |z_i| <= r,
/// and parameters in [-1, 1], any term then gives way to smaller ones:
///
///   c a b >= -|c| (t a^2 + b^2 / t) / 2,     -(z_i a)^2 >= -r^2 a^2,     -(e a)^2 >= -d^2 v^2 a^2.
///
/// That ends in a quadratic form in z, or in a constant. The work is linear in the number of terms.
class TermBounds {
 public:
  /// In `context`, which must end with the conditions r^2 - z_i^2, in order.
  TermBounds(Context context, const Rational& radius);

  /// Bounds each signal's argument, and fixes the ReLUs that are off. False if one cannot be.
  bool bound_signals();
  /// For a target that vanishes to second order. The proof starts with the lemmas on the signals.
  std::optional<Proof> prove(const Polynomial& target) const;

 private:
  /// For one variable y that is a state, a parameter or a rest: its facts multiply to bound - y^2.
  struct Small {
    double size = 0;
    Polynomial bound;
    std::vector<Fact> facts;
    std::optional<Enclosure> enclosure;
  };
  using Terms = std::map<Monomial, Rational>;

  bool bound_signal(int variable);
  /// A lemma that bounds a signal's argument on one side, at `at` or else as tightly as it can. Returns the
  /// bound.
  std::optional<Rational> bound_argument(int variable, bool upper, std::optional<Rational> at);
  /// Moves terms into the proof until those left are of this degree or less, and in z alone.
  bool lower(Terms& terms, int degree, Proof& proof) const;
  void split_product(Terms& terms, const Monomial& monomial, Proof& proof) const;
  void lower_square(Terms& terms, const Monomial& monomial, Proof& proof) const;
  Terms in_rests(const Polynomial& polynomial) const;
  double size_of(const Monomial& monomial) const;

  Context context_;
  std::vector<Small> small_;
  /// Each of the frame's variables in the states, parameters and rests; and each of those in the frame's.
  std::vector<Polynomial> forwards_, backwards_;
  Lemmas lemmas_;
};

}  // namespace roacert
