#pragma once

#include "proto/certificate/transit/span.h"
#include "proto/exact/elementary.h"

namespace roacert::kernel {

/// Holds the derivative of f of that order, from 0 to 3, on all of x. It is unbounded unless that exists
/// there. It uses only +, -, *, / and the square root, so it is the same on every machine, and trusts no
/// library.
Span derivative(Elementary f, int order, const Span& x);

}  // namespace roacert::kernel
