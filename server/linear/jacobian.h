#pragma once

#include <optional>

#include "server/linear/dynamics.h"

namespace roacert {

/// The derivatives of `next` at x = 0, by rows, enclosed in intervals; nothing unless the loop rests there
/// and is differentiable. The numbers of the realisation are taken as the exact rationals that they are.
std::optional<std::vector<std::vector<Interval>>> jacobian(const Loop& loop, const Realisation& realisation,
                                                           int bits);

}  // namespace roacert
