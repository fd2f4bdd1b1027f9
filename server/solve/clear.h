#pragma once

#include "server/solve/verify.h"

namespace roacert {

/// Decides the job, and if all of it is proved, finds its gain margin and its delay margin in the time that
/// is left. Each margin's job and certificates are among the files, under ClearanceQuestion::file_name.
Verified clear(const Job& job, Solver& solver, const Observer& observer = {});

}  // namespace roacert
