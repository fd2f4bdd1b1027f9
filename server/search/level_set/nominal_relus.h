#pragma once

#include "proto/loop/loop.h"

namespace roacert {

/// A proved set must be a set of states, so V may not use a ReLU whose argument is uncertain. It may use a
/// copy of it with every uncertain value at the middle of its range. Returns the arguments of such copies,
/// as a certificate's extra ReLUs.
std::vector<Polynomial> nominal_relus(const Loop& loop);

}  // namespace roacert
