#pragma once

#include "proto/result/result.h"
#include "server/simulate/loop_responses.h"

namespace roacert {

/// In the result's units. All are 0 for a loop that is unstable.
Result::LoopMargins margins_of(const LoopResponses& responses, const Model& loop);

}  // namespace roacert
