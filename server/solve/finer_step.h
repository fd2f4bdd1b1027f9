#pragma once

#include "proto/job/job.h"
#include "proto/result/result.h"
#include "server/simulate/deadline.h"

namespace roacert {

/// A job that samples its plant by Euler's rule, or another such, is answered for that rule. This warns of
/// each requirement on which the differential equation itself, in simulation, disagrees with the result.
void warn_of_coarse_step(const Job& job, const Deadline& deadline, Result& result);

}  // namespace roacert
