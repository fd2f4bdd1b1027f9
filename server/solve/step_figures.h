#pragma once

#include "server/solve/verify.h"

// The overshoot, the rise time and the settling time of a step specification, proved beside simulated.
namespace roacert {

/// Fills in the figures of each step, whose parts have been judged, and from those the step's own status.
void add_step_figures(Problem& problem, Result& result);

/// A proof of a job shows only that its times are within their limits. This seeks one for times just past the
/// worst simulated ones, for no longer than the first proof took or a second, and keeps it if it is found.
void tighten_step_times(const Job& job, Solver& solver, Verified& verified);

}  // namespace roacert
