#pragma once

#include "server/solve/verify.h"

namespace roacert {

/// For a job with "tune": finds the free values that leave its limits the most room in simulation, and then
/// decides the job at those values as `verify` does. The result is about that job, which is among the files
/// as "job-tuned.json".
Verified tune(const Job& job, Solver& solver, const Observer& observer = {});

}  // namespace roacert
