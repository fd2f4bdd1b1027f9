#pragma once

#include <unordered_map>

#include "proto/expression/builder.h"

namespace roacert {

/// Makes the graph of a model. Where a LoopBuilder multiplies out, this adds a line, so the loop keeps the
/// user's structure and its size follows the text's. It knows nothing of an equilibrium: a function's domain
/// is for the proof to keep. What depends on constants alone is left to the LoopBuilder, as the series of a
/// matrix exponential need such values as polynomials.
class GraphBuilder : public LoopBuilder {
 public:
  using LoopBuilder::LoopBuilder;

  bool makes_graph() const override { return true; }
  Polynomial multiply(const Polynomial& a, const Polynomial& b) override;
  Polynomial relu(const Polynomial& v) override { return limit(v, {Rational(0), std::nullopt}); }
  Polynomial absolute(const Polynomial& v) override;
  Polynomial maximum(const Polynomial& a, const Polynomial& b) override;
  Polynomial deadzone(const Polynomial& v, const Polynomial& low, const Polynomial& high) override;
  Polynomial clamp(const Polynomial& v, const Interval& range) override;
  Polynomial elementary(Elementary f, const Polynomial& v) override;
  Polynomial reciprocal(const Polynomial& v) override;
  Polynomial floor(const Polynomial& v) override;
  Polynomial step(const Polynomial& v) override { return test(v, {}); }
  Polynomial choose(const Polynomial& condition, const Polynomial& a, const Polynomial& b) override;
  Polynomial simplify_steps(Polynomial p) override { return p; }
  Polynomial without_switches(const Polynomial& derivative) override;
  Polynomial hold(const Polynomial& v) override;
  Polynomial keep_domains(Polynomial value, const Values& operands) override;
  Rational middle(const Polynomial& v) const override;

 private:
  /// The variable of an equal line if there is one, or else of a new one.
  Polynomial line(Signal signal);
  /// v as one term: itself if it is a short one, or else a multiple of a line.
  Polynomial as_factor(const Polynomial& v);
  Polynomial limit(const Polynomial& v, const Range& limits);
  /// min(v, cap), if v is a positive multiple of 1/n for an n that may be 0 but is never negative.
  std::optional<Polynomial> capped_reciprocal(const Polynomial& v, const Polynomial& cap);
  /// Whether the variable may have no value.
  bool is_partial(int variable) const;

  // In graph_switches.cpp.
  /// Whether v > 0, where each of `positive` is known to be.
  Polynomial test(const Polynomial& v, const Values& positive);
  /// A line that is `value` where `when` > 0, for the first such piece; the last has no `when`.
  struct Piece {
    Polynomial when;
    Polynomial value;
  };
  std::vector<Piece> pieces_of(int variable) const;
  /// A line of v on one of whose pieces v is 0 throughout, looking this many lines deep.
  std::optional<int> plateau_in(const Polynomial& v, int depth) const;

  // In graph_kinks.cpp.
  /// With its sums multiplied out, and each choice that may switch as b + condition (a - b).
  Polynomial flattened(const Polynomial& p, int depth);
  Polynomial tests_as_limits(Polynomial p);

  std::unordered_multimap<size_t, int> known_lines_;  // by their hash
  std::vector<bool> partial_;                         // per signal
};

}  // namespace roacert
