#pragma once

#include "proto/certificate/transit/endings.h"

namespace roacert::kernel {

/// The most work, as Bundle counts it, that a file of this size may ask of its check.
double work_limit(size_t bytes);

}  // namespace roacert::kernel
