#pragma once

#include "proto/result/result.h"

namespace roacert {

/// A result for a control engineer, on standard output. Its first line is the answer.
void print_summary(const Result& result);

}  // namespace roacert
