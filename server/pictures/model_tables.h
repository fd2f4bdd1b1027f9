#pragma once

#include "proto/job/job.h"
#include "proto/result/result.h"
#include "server/pictures/html.h"

namespace roacert::picture {

/// Name, value, unit and meaning. A value says whether it is a default, was held, or is the margin's own.
Rows parameter_rows(const Job& job, const Result& result);
/// Name and value of all in a model but its type and parameters, such as its equations.
Rows definition_rows(const Json& model);

}  // namespace roacert::picture
