#include "server/http/query.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "proto/io/field.h"

namespace roacert {
namespace {

template <typename Number>
bool read_between(const std::string& text, Number low, Number high, Number& value) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && value >= low && value <= high;
}

}  // namespace

Query::Query(const Request& request, const std::vector<std::string_view>& known) : pairs_(request.query) {
  std::set<std::string_view> seen;
  for (const auto& [name, value] : pairs_) {
    if (std::find(known.begin(), known.end(), name) == known.end()) {
      throw Problem(
          400, "bad_request",
          fmt::format("unknown query parameter \"{}\"; {}", name.substr(0, 60),
                      known.empty() ? "this route takes none" : suggest(name.substr(0, 60), known)));
    }
    if (!seen.insert(name).second) fail(name, "must be given only once");
  }
}

void Query::fail(std::string_view name, std::string_view rule) const {
  throw Problem(
      400, "bad_request",
      fmt::format("the query parameter {} is \"{}\", but {}", name, text(name).substr(0, 60), rule));
}

std::string Query::text(std::string_view name) const {
  const auto found =
      std::find_if(pairs_.begin(), pairs_.end(), [&](const auto& p) { return p.first == name; });
  return found == pairs_.end() ? "" : found->second;
}

std::string Query::choice(std::string_view name, const std::vector<std::string_view>& choices) const {
  std::string value = text(name);
  if (!value.empty() && std::find(choices.begin(), choices.end(), value) == choices.end()) {
    fail(name, fmt::format("must be one of {}", fmt::join(choices, ", ")));
  }
  return value;
}

std::int64_t Query::integer(std::string_view name, std::int64_t low, std::int64_t high,
                            std::int64_t absent) const {
  std::int64_t value = absent;
  if (!text(name).empty() && !read_between(text(name), low, high, value)) {
    fail(name, fmt::format("must be a whole number from {} to {}", low, high));
  }
  return value;
}

bool Query::flag(std::string_view name, bool absent) const {
  const std::string value = choice(name, {"true", "false", "1", "0"});
  return value.empty() ? absent : value == "true" || value == "1";
}

std::chrono::milliseconds Query::wait() const {
  double seconds = 0;
  if (!text("wait").empty() && !read_between(text("wait"), 0.0, 60.0, seconds)) {
    fail("wait", "must be a number of seconds from 0 to 60");
  }
  return std::chrono::milliseconds(static_cast<std::int64_t>(1000 * seconds));
}

bool is_id(std::string_view text) {
  return text.size() == 16 && text.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

}  // namespace roacert
