#pragma once

#include "proto/certificate/level_set/context.h"

namespace roacert {

/// Enclosures of a smooth signal on a range of its argument, from samples, with room enough for the checker
/// to establish them: the sector and two levels, or if `local` the sector where the range touches zero and
/// two lines along the chord. Those that do not exist are left out, as all are if the range leaves the
/// domain.
std::vector<Enclosure> propose_enclosures(const Signal& signal, int variable, const Range& range, bool local);

}  // namespace roacert
