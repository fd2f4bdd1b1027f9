#pragma once

#include "proto/job/answer.h"
#include "proto/result/result.h"
#include "server/search/search.h"
#include "server/simulate/assessment.h"
#include "server/solve/linear_verdict.h"

namespace roacert {

/// Where a search stands when a result is made of it.
struct SearchEnd {
  /// `linear` if it never began, as the equilibrium itself fails; `interrupted` while it is still going on.
  Stop kind = Stop::methods;
  std::string reason;      ///< the last method's, for proving nothing
  bool too_large = false;  ///< every program was refused for its size
};

/// What the proof answers of the problem's job. `proved` is null if nothing is.
Answered answer_of(const Problem& problem, const Proved* proved);

/// All of the result but its timing.
Result make_result(Problem& problem, const LinearVerdict& linear, const Proved* proved,
                   const Assessment::Findings& found, const SearchEnd& end);

}  // namespace roacert
