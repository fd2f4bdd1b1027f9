#pragma once

#include "proto/job/job.h"
#include "server/linear/linear.h"

namespace roacert {

/// What the linearisation settles, before any search.
struct LinearVerdict {
  enum class Kind {
    open,      ///< stable, not differentiable, or known in floating point only: the search decides
    unstable,  ///< exactly, and not by the rounding of the model
    marginal,  ///< a pole on the edge of stability, as far as floating point can tell
  };
  Kind kind = Kind::open;
  /// The least stable of the realisations that were tried, and the loop's linearisation there.
  Realisation realisation;
  Linearisation linear;
};

/// Tries the corners of the uncertain ranges, and samples between them. Where the equilibrium moves,
/// `nominal` is taken at the moved one, which is known in floating point only; the search for failures judges
/// the others. It settles nothing of a job with a horizon.
LinearVerdict judge_linearisation(const Job& job, const Linearisation& nominal);

}  // namespace roacert
