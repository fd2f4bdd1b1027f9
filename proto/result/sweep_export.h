#pragma once

#include <string>

#include "proto/io/json.h"

namespace roacert {

/// One row a point, from a sweep's JSON with its points.
std::string sweep_csv(const Json& sweep);

/// JUnit XML with one test case a point, which passes if it meets `require`: proved, envelope or global.
/// Every level needs all of the job's requirements.
std::string sweep_junit(const Json& sweep, const std::string& require);

/// Those of its points, which all have the same. Empty until one is done.
std::vector<std::string> requirement_names(const Json& sweep);

}  // namespace roacert
