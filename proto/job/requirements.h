#pragma once

#include <vector>

#include "proto/job/job.h"

namespace roacert {

/// The fields that hold the expressions of a job's "requirements", in order. Throws InputError for a bad key
/// or name; the expressions are judged with the model.
std::vector<Field> requirement_values(const Field& requirements);

/// Their limits and times, in the units and samples of the compiled model. Throws InputError.
std::vector<Requirement> read_requirements(const Field& requirements, const Field& model, const Model& loop,
                                           const std::optional<Window>& horizon);

}  // namespace roacert
