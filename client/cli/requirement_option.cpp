#include "client/cli/requirement_option.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "client/cli/job_input.h"
#include "proto/expression/number.h"
#include "proto/expression/spellings.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"
#include "proto/job/typed_values.h"

namespace roacert {
namespace {

[[noreturn]] void refuse_requirement(std::string_view text, std::string_view rule) {
  throw InputError(
      "", fmt::format("--requirement is \"{}\", but {}, as in 'settles: -0.1 <= q <= 0.1 after 0.5 s'",
                      abridged(text, 200), rule));
}

/// Takes "NAME:" or "NAME=" off the front.
std::string take_name(std::string_view& text) {
  const size_t end = text.find_first_of(":=");
  if (end == std::string_view::npos || text.substr(end).starts_with("==")) return "";
  const std::string_view name = trim(text.substr(0, end));
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  if (!std::ranges::all_of(name, plain)) return "";
  text.remove_prefix(end + 1);
  return std::string(name);
}

/// The parts between the comparisons that stand outside all brackets, from the least to the greatest.
std::vector<std::string> ascending_parts(std::string_view chain, std::string_view whole) {
  std::vector<std::string> parts;
  char direction = 0;
  size_t start = 0;
  int depth = 0;
  for (size_t i = 0; i < chain.size(); ++i) {
    const char c = chain[i];
    depth += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
    if (depth != 0 || (c != '<' && c != '>')) continue;
    if (!chain.substr(i + 1).starts_with('='))
      refuse_requirement(whole, "a limit may be reached, so write <= or >=");
    if (direction != 0 && direction != c)
      refuse_requirement(whole, "its two comparisons must point the same way");
    direction = c;
    parts.push_back(trimmed(chain.substr(start, i - start)));
    start = i + 2;
  }
  parts.push_back(trimmed(chain.substr(start)));
  if (direction == '>') std::ranges::reverse(parts);
  return parts;
}

bool is_limit(const std::string& text) {
  try {
    read_number(Field(Json(text)));
    return true;
  } catch (const InputError&) {
    return false;
  }
}

/// The text with plain blanks, and "<=" and ">=" for their one-character signs.
std::string with_plain_signs(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const size_t blank = leading(text, kBlanks);
    const bool sign = text.starts_with("\u2264") || text.starts_with("\u2265");
    plain += blank > 0 ? " " : !sign ? text.substr(0, 1) : text.starts_with("\u2264") ? "<=" : ">=";
    text.remove_prefix(sign ? 3 : std::max<size_t>(blank, 1));
  }
  return plain;
}

/// Takes "after T", "until T" and "at T" off the end, in any order.
Json::Object take_times(std::string_view& text, std::string_view whole) {
  Json::Object times;
  std::vector<std::string> typed;
  for (size_t at = text.size(); at-- > 0;) {
    for (const std::string_view word : {" after ", " until ", " at "}) {
      if (at >= text.size() || !text.substr(at).starts_with(word)) continue;
      // After an operator, it is a name of the model.
      const std::string_view before = trim(text.substr(0, at));
      if (before.empty() || std::string_view("+-*/^(,<>=").find(before.back()) != std::string_view::npos)
        continue;
      if (std::ranges::count(times, trim(word), &Json::Member::first) > 0)
        refuse_requirement(whole, "it may have each of after, until and at once");
      typed.push_back(trimmed(text.substr(at + word.size())));
      times.emplace(times.begin(), trim(word), typed_value(typed.back()));
      text = text.substr(0, at);
    }
  }
  refuse_bare_beside_unit(typed, true);  // a bare time counts samples
  return times;
}

}  // namespace

Json::Member parse_requirement(std::string_view text, bool scaled_units) {
  const std::string plain = with_plain_signs(text);
  std::string_view rest = plain;
  std::string name = take_name(rest);
  const Json::Object times = take_times(rest, text);
  const std::vector<std::string> parts = ascending_parts(rest, text);
  if (parts.size() > 3 || std::ranges::count(parts, "") > 0)
    refuse_requirement(text, "must be an expression between at most two limits");
  if (parts.size() == 3) refuse_bare_beside_unit({parts.front(), parts.back()}, scaled_units);

  const size_t value = parts.size() == 3 || (parts.size() == 2 && is_limit(parts[0])) ? 1 : 0;
  Json requirement = Json::object({{"value", parts[value]}});
  if (value > 0) requirement["min"] = typed_value(parts.front());
  if (value + 1 < parts.size()) requirement["max"] = typed_value(parts.back());
  for (const auto& [key, time] : times) requirement[key] = time;
  return {std::move(name), std::move(requirement)};
}

}  // namespace roacert
