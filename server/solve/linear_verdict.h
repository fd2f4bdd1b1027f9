#pragma once

#include "server/analysis/linear.h"

namespace roacert {

/// What the linearisation settles, before any search.
struct LinearVerdict {
  enum class Kind {
    open,      ///< stable, or not differentiable: the search decides
    unstable,  ///< exactly
    marginal,  ///< a pole on the unit circle, as far as floating point can tell
  };
  Kind kind = Kind::open;
  /// The least stable of the realisations that were tried.
  Realisation realisation;
  double radius = 0;
};

/// Tries the corners of the uncertain ranges, and samples between them.
LinearVerdict judge_linearisation(const Loop& loop, const Linearisation& nominal);

}  // namespace roacert
