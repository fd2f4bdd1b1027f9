#pragma once

#include <map>
#include <string>
#include <string_view>

namespace roacert {

/// The variables of a version 5 to 7 MATLAB file that are objects, such as an `ss`, each with its class. The
/// library that reads the matrices does not name them. A damaged or other file has none.
std::map<std::string, std::string> mat_objects(std::string_view bytes);

}  // namespace roacert
