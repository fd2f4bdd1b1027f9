#pragma once

#include <vector>

#include "proto/job/job.h"

namespace roacert {

/// Throws InputError for a name that could not be part of a file's name, of a route or of a column's heading.
void check_requirement_name(std::string_view name, const Field& requirement);

/// A key with nothing after it is a slip: taken for no limit, it would be "proved". Throws InputError.
void refuse_blanks(const Field& requirement);

/// Throws InputError unless they are an object with few enough members.
void check_requirement_count(const Field& requirements);

/// The fields that hold the expressions of a job's plain requirements, in order. Throws InputError for a bad
/// key; the expressions are judged with the model.
std::vector<Field> requirement_values(const Field& requirements);

/// Their limits and times, in the units and samples of the compiled model. Throws InputError.
std::vector<Requirement> read_requirements(const Field& requirements, const Field& model, const Model& loop,
                                           const std::optional<Window>& horizon);

}  // namespace roacert
