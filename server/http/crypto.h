#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace roacert {

/// HMAC-SHA-256, in hexadecimal.
std::string signature_of(std::string_view bytes, std::string_view key);

/// Takes a time that says nothing about where, or whether, the two differ.
bool same_secret(std::string_view a, std::string_view b);

/// Nothing if the text is not Base64.
std::optional<std::string> from_base64(std::string text);

}  // namespace roacert
