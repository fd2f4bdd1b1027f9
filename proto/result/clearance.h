#pragma once

#include "proto/job/clearance.h"
#include "proto/result/result.h"

namespace roacert {

/// What a margin of the question's job says of the gain or the delay. `timed` is whether the loop knows
/// seconds.
Result::Clearance clearance_from(const ClearanceQuestion& question, const Result::Margin& margin, bool timed);

}  // namespace roacert
