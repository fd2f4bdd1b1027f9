#pragma once

#include "proto/job/job.h"
#include "proto/result/result.h"

namespace roacert {

/// The result that says what `job` asks and answers none of it. `envelope` is the job's or its default one,
/// as deviations; it is empty if that is not known yet.
Result unanswered(const Job& job, const std::vector<Interval>& envelope);

}  // namespace roacert
