#pragma once

#include "server/solve/verify.h"

// The overshoot, the rise time and the settling time of a step specification, proved beside simulated.
namespace roacert {

/// Fills in the figures of each step, whose parts have been judged, and from those the step's own status.
void add_step_figures(Problem& problem, Result& result);

/// A proof of a job shows only that its times are within their limits, and it misses a response that has
/// fallen back at its rise time. This seeks one for times just past the worst simulated ones, for no longer
/// than the first proof took or a second, and keeps it if it is found. With `open_only`, it asks only about
/// the rise times that are open, and the figures stay at their limits.
void prove_earlier_times(const Job& job, Solver& solver, Verified& verified, bool open_only);

/// Whether a run of `loop`, which is the job's at some value, may meet that rise time before it falls back.
/// The run is one that find_extremes gave.
bool rises_in_time(const Job& job, const Model& loop, size_t part, const Run& run);

/// Whether what breach_of gave for that requirement refutes it. It does unless it is null, or a rise in time.
bool is_broken_by(const Job& job, size_t part, const Extreme* breach);

}  // namespace roacert
