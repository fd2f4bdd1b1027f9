#pragma once

#include <string>

#include "proto/io/json.h"

// Values of a server's reply as short text. None throws on a value of an unexpected type, which a server of
// another version might send.

namespace roacert {

/// A string's content, other values as JSON, and nothing for null.
std::string plain(const Json& value);
/// A number to six digits; anything else as `plain` gives it.
std::string rounded(const Json& value);
/// An array's items; none for another value.
const Json::Array& items_of(const Json& value);
const Json::Object& members_of(const Json& value);

}  // namespace roacert
