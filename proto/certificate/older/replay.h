#pragma once

#include "proto/certificate/certificate.h"
#include "proto/certificate/older/home.h"

namespace roacert {

/// A zonotope for a certificate's transit. It can test the level set if `with_set`.
Zonotope zonotope_for(const Certificate& certificate, bool with_set);

/// The work of one step of such a zonotope, and the most that a file of this size may ask for in all.
double step_work(Zonotope& zonotope, int most_symbols);
double transit_work_limit(size_t bytes);

/// The physical range of an output's numbers.
Interval output_range(const Loop& loop, const Ruler& ruler, int output, const FixedRange& range);

}  // namespace roacert
