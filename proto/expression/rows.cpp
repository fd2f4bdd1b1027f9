#include "proto/expression/rows.h"

#include <algorithm>

#include "proto/expression/expression.h"
#include "proto/expression/spellings.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// The pieces of `text` between the separators outside all brackets; `separator` gives the bytes of one.
template <typename Pick>
std::vector<std::string_view> pieces(std::string_view text, Pick separator) {
  std::vector<std::string_view> found;
  size_t begin = 0;
  int open = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    open += static_cast<int>(text[i] == '(' || text[i] == '[') -
            static_cast<int>(text[i] == ')' || text[i] == ']');
    const size_t length = open == 0 ? separator(text, i) : 0;
    if (length == 0) continue;
    found.push_back(text.substr(begin, i - begin));
    begin = i + length;
  }
  found.push_back(text.substr(begin));
  return found;
}

/// After one of these, a blank is inside an entry.
constexpr auto kOperators =
    std::to_array<std::string_view>({"+", "-", "*", "/", "^", "<", ">", "=", "&", "|", "\u2212", "\u2013",
                                     "\u00D7", "\u00B7", "\u2264", "\u2265", "\u2260"});

/// The bytes of the blank at `at` if it is the last one between two entries, and otherwise 0.
size_t parts_entries(std::string_view text, size_t at) {
  const size_t blank = leading(text.substr(at), kBlanks);
  std::string_view after = text.substr(at + blank);
  if (blank == 0 || after.empty() || leading(after, kBlanks) > 0) return 0;
  const std::string_view before = trim(text.substr(0, at));
  const auto ends_before = [&](std::string_view sign) { return before.ends_with(sign); };
  if (before.empty() || std::ranges::any_of(kOperators, ends_before)) return 0;
  for (const std::string_view sign : {"-", "+", "\u2212", "\u2013"}) {
    if (after.starts_with(sign)) after.remove_prefix(sign.size());
  }
  if (after.starts_with(".")) after.remove_prefix(1);
  const bool operand =
      !after.empty() && (is_digit(after[0]) || after[0] == '(' || is_identifier(after.substr(0, 1)) ||
                         is_identifier(after.substr(0, 2)));
  return operand ? blank : 0;
}

}  // namespace

std::optional<std::vector<std::vector<std::string_view>>> split_rows(std::string_view text) {
  std::vector<std::vector<std::string_view>> rows;
  for (const std::string_view row :
       pieces(text, [](std::string_view all, size_t at) { return all[at] == ';'; })) {
    if (trim(row).empty()) continue;
    const auto by_commas = pieces(row, [](std::string_view all, size_t at) { return all[at] == ','; });
    const auto is_several = [](std::string_view entry) { return pieces(entry, parts_entries).size() > 1; };
    if (by_commas.size() > 1 && std::ranges::any_of(by_commas, is_several)) return std::nullopt;
    rows.push_back(by_commas.size() > 1 ? by_commas : pieces(row, parts_entries));
  }
  return rows;
}

}  // namespace roacert
