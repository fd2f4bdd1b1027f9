#pragma once

#include "proto/loop/drift.h"
#include "proto/models/model_type.h"

// What a graph and an expansion share in choosing their digits; compile.cpp has the method.
namespace roacert {

/// The digits that stand for the truth, for a model whose numbers have this reach. Throws InputError.
int reference_digits(const Field& model, int reach);

/// For a loop that drifts even with the most digits.
[[noreturn]] void refuse_drift(const Field& model, const ModelOptions& options, const Loop& loop,
                               const Drift& drift);

}  // namespace roacert
