#pragma once

#include "server/simulate/box.h"
#include "server/simulate/deadline.h"
#include "server/simulate/run.h"

namespace roacert {

/// Makes `sign` times an output as large as it can at the last step of the run's sequence, by changing the
/// start within `box` and the changing values of each step. Returns that value, or -infinity if the run
/// overflows.
double push_output(const Dynamics& dynamics, const Box& box, int output, double sign, Run& run,
                   const Deadline& deadline);

/// The same by moving the times at which the values switch, at random. This crosses the kinks of limits, at
/// which push_output stops.
double retime_switches(const Dynamics& dynamics, int output, double sign, Run& run, const Deadline& deadline);

/// Gives the run a sequence of up to `steps` in which all changing values switch together every
/// `half_period`, and which ends where `sign` times the output is largest from `after` on. Returns that
/// value. Such a wave can drive a limit into a resonance that the linear loop does not have.
double square_wave(const Dynamics& dynamics, int output, double sign, long after, long half_period,
                   long steps, Run& run);

}  // namespace roacert
