#pragma once

#include "proto/certificate/older/transit.h"
#include "server/search/problem.h"

namespace roacert::older {

/// A ruler on which each variable stays within about 1 along the simulated runs that do not diverge, from the
/// envelope's multiple `scale`, and a few from its multiple `widest`.
Ruler choose_ruler(const Problem& problem, double scale, double widest);

}  // namespace roacert::older
