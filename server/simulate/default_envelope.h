#pragma once

#include "proto/expression/model.h"

namespace roacert {

/// The model's own default envelope, or else one drawn from the loop. A box in the proportions at which each
/// state's response stops being proportional is grown until simulation fails from it; the envelope is half as
/// large again as that box and its runs. If nothing fails, it is four times those deviations. It depends on
/// no clock, and a change of units changes it in proportion.
std::vector<Interval> default_envelope(const Model& loop);

}  // namespace roacert
