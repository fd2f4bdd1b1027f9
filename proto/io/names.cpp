#include "proto/io/names.h"

#include <algorithm>
#include <array>

namespace roacert {
namespace {

constexpr auto kSpaces = std::to_array<std::string_view>(
    {" ", "\t", "\r", "\n", "\u00A0", "\u2009", "\u200B", "\u202F", "\u3000", "\uFEFF"});

char fold(char c) {
  if (c == ' ' || c == '-') return '_';
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

}  // namespace

std::string_view trim(std::string_view text) {
  for (size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : kSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::optional<size_t> match_name(std::string_view name, const std::vector<std::string_view>& known) {
  name = trim(name);
  if (const auto same = std::ranges::find(known, name); same != known.end()) return same - known.begin();
  const auto alike = [&](std::string_view other) { return std::ranges::equal(name, other, {}, fold, fold); };
  if (std::ranges::count_if(known, alike) != 1) return std::nullopt;
  return std::ranges::find_if(known, alike) - known.begin();
}

}  // namespace roacert
