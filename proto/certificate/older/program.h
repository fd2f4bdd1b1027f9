#pragma once

#include "proto/certificate/older/curve.h"

namespace roacert::older {

/// One line of a Program. Its operands are earlier lines.
struct Operation {
  enum class Kind {
    input,      ///< a state or a free constant
    sum,        ///< `range` plus the terms
    product,    ///< a b
    dead_zone,  ///< of a, with the width range.low
    smooth,     ///< curve b of a
    step,       ///< 1 where a > 0, 0 where a < 0, and either at 0
    gain,       ///< a times an unknown factor in `range`
  };
  Kind kind = Kind::input;
  int a = 0;
  int b = 0;
  FixedRange range;
  std::vector<Forms::Term> terms;
  /// Whether more than one line uses it, so that its error deserves a symbol.
  bool shared = false;
};

/// Polynomials in a loop's variables as a straight list of operations on a Ruler's numbers. It starts with an
/// input per state and per free constant.
struct Program {
  std::vector<Operation> lines;
  std::vector<Curve> curves;
  /// The line of each result.
  std::vector<int> results;

  int size() const { return static_cast<int>(lines.size()); }
  /// About how many rows of weights one run reads.
  long cost() const;

  /// Sets each form `base` + k that is no input to line k. False on overflow, or outside a function's domain.
  /// The first `own` symbols must not be round.
  bool run(Forms& forms, int base, int own);
};

/// The results are the next states and then the outputs. `well_posed` is the certificate's diagonal for an
/// implicit layer. Throws ProofError or LimitError.
Program step_program(const Loop& loop, const Ruler& ruler, const std::vector<Rational>& well_posed);
/// The one result is V / gamma.
Program level_program(const Loop& loop, const Ruler& ruler, const std::vector<Rational>& well_posed,
                      const LevelSet& set);

/// The nearest Fixed, or one so large that no sum can use it.
Fixed to_fixed(const Rational& value);

/// An error that is larger than this gets a symbol where several lines, or the next step, use it. Smaller
/// ones come from rounding, and would only crowd out symbols that matter.
constexpr Fixed kNamedError = kFixedOne >> 18;

}  // namespace roacert::older
