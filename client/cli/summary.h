#pragma once

#include "proto/io/json.h"

namespace roacert {

/// A result for a control engineer, on standard output.
void print_summary(const Json& result);

}  // namespace roacert
