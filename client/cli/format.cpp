#include "client/cli/format.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace roacert {
namespace {

std::string range_of(const std::string& low, const std::string& high) {
  if (low.empty() && high.empty()) return "unbounded";
  if (low.empty()) return high + " and below";
  if (high.empty()) return low + " and above";
  return low == high ? low : low + " to " + high;
}

}  // namespace

std::string plain(const Json& value) {
  return value.is_null() ? "" : value.is_string() ? value.text() : value.dump();
}

std::string rounded(const Json& value) {
  return value.is_number() ? fmt::format("{:.6g}", value.as_double()) : plain(value);
}

std::string range(const Json& ends) {
  if (items_of(ends).size() != 2) return "";
  return range_of(rounded(ends.items()[0]), rounded(ends.items()[1]));
}

std::string proved_range(const Json& ends) {
  if (items_of(ends).size() != 2) return "";
  const std::optional<Rational> low = exact_value(ends.items()[0]);
  const std::optional<Rational> high = exact_value(ends.items()[1]);
  const double width = std::abs(to_double(high.value_or(0) - low.value_or(0)));
  if (!std::isnormal(width)) return range(ends);
  // Four digits of the end, or of the width if that is finer.
  const auto shown = [&](const std::optional<Rational>& end, Rounding rounding) -> std::string {
    if (!end) return "";
    const double size = std::abs(to_double(*end));
    const long places =
        3 - std::lround(std::floor(std::log10(std::isnormal(size) ? std::min(size, width) : width)));
    return fmt::format("{:.15g}", to_double(round_places(*end, places, rounding)));
  };
  return range_of(shown(low, Rounding::up), shown(high, Rounding::down));
}

std::optional<Rational> exact_value(const Json& value) {
  return value.is_number() ? parse_rational(value.text(), 2000, 2000) : std::nullopt;
}

const Json::Array& items_of(const Json& value) {
  static const Json::Array none;
  return value.is_array() ? value.items() : none;
}

const Json::Object& members_of(const Json& value) {
  static const Json::Object none;
  return value.is_object() ? value.members() : none;
}

}  // namespace roacert
