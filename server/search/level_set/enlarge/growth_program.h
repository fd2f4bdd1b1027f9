#pragma once

#include "server/search/level_set/containment.h"
#include "server/search/level_set/enlarge/layout.h"
#include "server/search/level_set/scoring.h"

namespace roacert {

/// The condition that V falls on its own set {V <= 1}. With D(V) for V - V(x+), or for -V', and C the sums of
/// squares plus products of known inequalities:
///
///   D(V) + s (V - 1)  in C,     V and s in C,     V - 1 in C beyond each fixed face.
///
/// It is linear in each of V and s, but not in both. The aim is a low mean of V over the converging samples
/// near the boundary, a low greatest value of V on the multiple of the envelope that the last V held, or a
/// mix.
class GrowthProgram {
 public:
  /// `scorer` must outlive the program.
  GrowthProgram(Solver& solver, std::shared_ptr<Space> space, const Scorer& scorer, const Layout& layout);

  struct Multiplier {
    NumericSum sum;
    double margin = 0;  ///< that it leaves V; negative if V does not fall on all its set
  };
  /// With V fixed, the s that leaves the largest margin.
  std::optional<Multiplier> find_multiplier(const RealPolynomial& lyapunov);
  /// With s fixed, the best V for the aim at `last`. This alone gives a candidate.
  std::optional<Candidate> find_lyapunov(const RealPolynomial& last, const NumericSum& multiplier);

  struct Pair {
    RealPolynomial lyapunov;
    NumericSum multiplier;
  };
  /// Moves both at once, with s V replaced by its tangent s0 V + s V0 - s0 V0, and with s at least a
  /// share of s0. Taking turns stalls where neither can move alone; this does not, but its answer is only
  /// nearly feasible.
  std::optional<Pair> move_both(const Pair& from);

 private:
  void add_aim(SosProgram& program, const SosProgram::Sum& lyapunov, const RealPolynomial& last) const;
  SosProgram::LinearMap with_multiplier(const RealPolynomial& s);
  SosProgram::LinearMap times_excess(const RealPolynomial& lyapunov);

  Solver& solver_;
  std::shared_ptr<Space> space_;
  const Scorer& scorer_;
  Variables own_;
  int degree_;
  std::shared_ptr<Ring> ring_;
  std::shared_ptr<const Cone> lyapunov_cone_, multiplier_cone_, decrease_cone_;
  Containment containment_;
};

}  // namespace roacert
