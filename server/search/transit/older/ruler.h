#pragma once

#include "proto/certificate/older/transit.h"
#include "server/search/problem.h"

namespace roacert::older {

/// A ruler on which each variable stays within about 1 along the simulated runs that do not diverge, from the
/// envelope's multiple `scale`, and a few from the whole envelope.
Ruler choose_ruler(const Problem& problem, double scale);

}  // namespace roacert::older
