#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "client/cli/arguments.h"

// What `slice` and `trajectory` share, whether a server draws or this machine does.

namespace roacert {

/// The options as the query parameters of docs/reference/pictures.md, with "format" last.
std::vector<std::pair<std::string, std::string>> view_query(const Arguments& arguments);

/// Writes the picture or its data where --out says.
void deliver_view(const Arguments& arguments, std::string bytes);

}  // namespace roacert
