#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace roacert {

constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// Whether a byte of UTF-8 is the first of its character.
constexpr bool starts_character(char byte) {
  return (byte & 0xC0) != 0x80;
}

/// Without the white space at its ends, no-break and zero-width spaces included.
std::string_view trim(std::string_view text);

inline std::string trimmed(std::string_view text) {
  return std::string(trim(text));
}

/// The trimmed pieces between separators; the first `most` of them, if there are more.
std::vector<std::string> split(std::string_view text, char separator, size_t most = std::string_view::npos);
std::string join(const std::vector<std::string>& items, std::string_view separator);

/// UTF-8 text as it is, or else the whole characters of its first `bytes` and "...".
std::string abridged(std::string_view text, size_t bytes);

/// Never "100 %" or "0 %" unless the share is exactly that.
std::string percent(double share);

/// The environment variable's value; empty if it is not set.
std::string environment(const char* name);

}  // namespace roacert
