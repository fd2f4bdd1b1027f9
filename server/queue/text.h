#pragma once

#include <string>

namespace roacert {

/// What both databases can hold: invalid UTF-8 and NUL become U+FFFD.
std::string storable(const std::string& text);

/// Storable and in lower case, for searching. The databases' own lower() disagree beyond ASCII.
std::string folded(const std::string& text);

/// Sixteen random hexadecimal digits.
std::string random_id();

}  // namespace roacert
