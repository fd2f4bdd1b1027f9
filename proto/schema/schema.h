#pragma once

#include <string_view>

namespace roacert {

/// The texts of openapi.json and job.schema.json.
std::string_view openapi_text();
std::string_view job_schema_text();

}  // namespace roacert
