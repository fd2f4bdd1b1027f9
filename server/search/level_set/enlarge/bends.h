#pragma once

#include "proto/certificate/level_set/context.h"

namespace roacert {

/// A thin sector round a polynomial of this degree that follows a smooth signal on a bounded range. It is
/// found from samples, with room for the checker to establish it.
Enclosure bent_sector(const Signal& signal, int variable, const Range& range, int degree);

/// Its width, as a share of the signal's largest chord slope on the range.
double relative_width(const Signal& signal, const Range& range, int degree);

}  // namespace roacert
