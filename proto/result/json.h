#pragma once

#include "proto/io/json.h"
#include "proto/result/result.h"

namespace roacert {

/// With its "headline" and its "summary", which are worded from its other fields.
Json write_result(Result result);

/// Reads the result of any release, and never throws: what is missing or mistyped is left as not proved.
/// `faults` gets the key of each mistyped member.
Result read_result(const Json& json, std::vector<std::string>* faults = nullptr);

}  // namespace roacert
