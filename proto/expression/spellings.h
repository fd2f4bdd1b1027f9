#pragma once

#include <array>
#include <span>
#include <string_view>

// The spellings that pasted text has for the plain signs. The parser and the splitting of lists share them.
namespace roacert {

constexpr auto kMinusSigns = std::to_array<std::string_view>({"-", "\u2212", "\u2013"});
constexpr auto kBlanks =
    std::to_array<std::string_view>({" ", "\t", "\n", "\r", "\u00A0", "\u2009", "\u202F"});

/// The bytes of the spelling that starts `text`, or 0 if none does.
constexpr size_t leading(std::string_view text, std::span<const std::string_view> spellings) {
  for (const std::string_view spelling : spellings) {
    if (text.starts_with(spelling)) return spelling.size();
  }
  return 0;
}

}  // namespace roacert
