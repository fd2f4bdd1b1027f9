#pragma once

#include "proto/certificate/certificate.h"
#include "proto/certificate/older/home.h"
#include "proto/io/field.h"

namespace roacert::older {

Transit read_transit(const Field& field, const Loop& loop);
/// What it claims, without its proof.
roacert::Transit statement_of(const Transit& transit, const Loop& loop);
/// Throws ProofError unless the cells do what the certificate's older transit says. Its statement, and its
/// level set if it has one, must have been checked.
void check_transit(const Certificate& certificate, size_t bytes, int threads);

/// A zonotope for a certificate's transit. It can test the level set if `with_set`.
Zonotope zonotope_for(const Certificate& certificate, bool with_set);

/// The work of one step of such a zonotope, and the most that a file of this size may ask for in all.
double step_work(Zonotope& zonotope, int most_symbols);
double transit_work_limit(size_t bytes);

/// The physical range of an output's numbers.
Interval output_range(const Loop& loop, const Ruler& ruler, int output, const FixedRange& range);

}  // namespace roacert::older
