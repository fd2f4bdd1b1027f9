#pragma once

#include "server/search/problem.h"

namespace roacert {

/// Where a limited input cannot hold an unstable mode w'x, the true region ends at two planes across that
/// mode, at unequal distances if the limits are unequal. A V with a kink before each plane can stay flat
/// inside and rise steeply there. Returns the arguments of such ReLUs, for each real unstable mode of the
/// loop far out on a diverging trajectory.
std::vector<Polynomial> hinge_relus(Problem& problem);

}  // namespace roacert
