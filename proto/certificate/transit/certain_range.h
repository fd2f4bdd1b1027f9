#pragma once

#include "proto/loop/loop.h"

namespace roacert::kernel {

/// Per output, a range that it keeps in every run from the box `start`, by the way that it is made: a limit's
/// value never leaves its limits. This is exact, so it serves a bound that is reached, which no rounded
/// arithmetic can.
std::vector<Range> certain_ranges(const Loop& loop, const std::vector<Interval>& start);

}  // namespace roacert::kernel
