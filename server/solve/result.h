#pragma once

#include "server/analysis/assessment.h"
#include "server/search/search.h"
#include "server/solve/linear_verdict.h"

namespace roacert {

/// The result as docs/verdicts.md describes it, but for its timing. `proved` is null if nothing is.
Json make_result(const Search& search, const LinearVerdict& linear, const Proved* proved,
                 const Assessment::Findings& found);

}  // namespace roacert
