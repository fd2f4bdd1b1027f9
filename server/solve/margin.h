#pragma once

#include "server/solve/verify.h"

namespace roacert {

/// The widest range of the job's margin parameter, about its nominal value, for which the envelope and the
/// requirements stay proved. The answer is that of the job with this range, plus `margin`; or of the nominal
/// job, if no range is proved. A whole-numbered parameter gets a certificate per value.
Verified margin_with_claim(const Job& job, Solver& solver, const Observer& observer);

inline Answer find_margin(const Job& job, Solver& solver, const Observer& observer = {}) {
  return margin_with_claim(job, solver, observer).answer();
}

}  // namespace roacert
