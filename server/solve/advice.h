#pragma once

#include <string>

#include "server/solve/result.h"

namespace roacert {

/// Why nothing is proved, and what to try against that cause.
std::string reason_for(const Problem& problem, const LinearVerdict& linear, const SearchEnd& end,
                       const Result& result);

}  // namespace roacert
