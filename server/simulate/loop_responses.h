#pragma once

#include "proto/job/openings.h"
#include "server/linear/classical_margins.h"

namespace roacert {

/// A loop's frequency responses at one of its breaks: in the middle of every range, at the corners and at
/// some points between. A value that may change is held still. It leaves out the values at which the loop has
/// no equilibrium, or a limit holds the break's signal.
struct LoopResponses {
  std::string signal;
  std::vector<OpenLoop> responses;  ///< the first is the nearest to the middle
  bool stable = true;               ///< at all of those values. If not, there are no margins.
  ClassicalMargins worst;
};

enum class Survey { corners, also_between };

/// One for each break that has a response, the one with the least disk margin first.
std::vector<LoopResponses> loop_responses(const OpenedLoop& opened, Survey survey = Survey::also_between);

/// Of the job's weakest break. Nothing if it has none, or if `nominal`, its linearisation, has a kink.
std::optional<LoopResponses> weakest_responses(const Job& job, const Linearisation& nominal);

}  // namespace roacert
