#pragma once

#include <set>

#include "proto/certificate/older/transit.h"

// Bounds for a loop whose gusts drive it into its limits, where no ball need be invariant.
//
// To keep a target R_0 at or below 0 for ever, a chain gives quadratic forms R_1 ... R_N of one instant with
//
//   R_k <= 0 on the ball,    R_k(later) <= R_(k+1)(earlier),    R_N(later) <= rate R_N(earlier).
//
// So R_k bounds the target k steps ahead. Each inequality may use products of affine facts, and among these
// are the ReLUs' ceilings, which are themselves targets: the proof is one induction for all the chains.
namespace roacert::older {

/// The polynomials that chains are made of. An instant has a variable per state, then per parameter, and then
/// per ReLU with a positive ceiling. Variable k of the later instant is size() + k, if it is new.
class ChainTerms {
 public:
  /// Of `chains`, only the ceilings and the ranges are read. Throws ProofError unless the loop is affine in
  /// its states, parameters and ReLUs, and has no other signal.
  ChainTerms(const Loop& loop, const Ruler& ruler, const Chains& chains);

  int size() const { return static_cast<int>(later_.size()); }
  /// The value of each variable one step later.
  const std::vector<Polynomial>& later() const { return later_; }
  /// Per variable, the loop's variable that it stands for.
  const std::vector<int>& sources() const { return sources_; }

  /// What is never negative at one instant: 1, then two facts per parameter, and three per ReLU.
  const std::vector<Polynomial>& facts() const { return facts_; }
  /// Whether the product of these two facts is always 0. Those of the later instant are numbered on.
  bool vanishes(int first, int second) const;
  /// What is not negative in the home's ball.
  Polynomial ball(const Home& home) const;

  struct Target {
    Polynomial excess;
    /// How many facts of its own instant are known before it is.
    int known;
  };
  const std::vector<Target>& targets() const { return targets_; }

 private:
  Polynomial add_variable(int source);
  Polynomial affine(const Polynomial& p) const;
  void add_relu(const Loop& loop, int signal, const Rational& unit, Fixed ceiling);

  std::vector<Polynomial> values_;     // of the loop's variables
  std::vector<Polynomial> constants_;  // the numbers of the free constants
  std::vector<Polynomial> later_;
  std::vector<int> sources_;
  std::vector<Polynomial> facts_{1};
  std::vector<std::pair<Polynomial, int>> relus_;  // an argument, and its ReLU's first fact
  std::set<std::pair<int, int>> vanishing_;
  std::vector<Target> targets_;
};

/// Each inequality of a chain holds by this much times the squares of 1 and of its variables, which is far
/// more than any constant of the loop was rounded by.
constexpr int kChainRoomExponent = -22;

/// Throws ProofError unless all that starts in the home's ball stays bounded, with its outputs in their
/// ranges.
void check_chains(const Loop& loop, const Ruler& ruler, const Home& home);

}  // namespace roacert::older
