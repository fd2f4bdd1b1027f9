#pragma once

#include "proto/certificate/level_set/context.h"
#include "proto/exact/elementary.h"

namespace roacert {

/// True only if the signal has a value for every argument in `range`, and between that and 0. Any signal but
/// a smooth one has.
bool defined_on(const Signal& signal, const Range& range);

/// True only if it has, and the enclosure holds for every argument in `range`. One that holds with no room to
/// spare may be refused.
bool enclosure_holds(const Signal& signal, const Enclosure& enclosure, const Range& range);

}  // namespace roacert
