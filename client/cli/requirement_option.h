#pragma once

#include <string>
#include <string_view>

#include "proto/io/json.h"

namespace roacert {

/// Reads the text of --requirement as a member of a job's "requirements":
///
///   [NAME:] [MIN <=] EXPRESSION [<= MAX] [after TIME]
///
/// The same may be written with >=, and "NAME=" serves for "NAME:". The name is empty if there is none.
/// Throws InputError for the form alone; read_job judges the parts.
Json::Member parse_requirement(std::string_view text, bool scaled_units = false);

}  // namespace roacert
