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

/// The nearest decimal of so many places that is not beyond `end`; `outwards` is -1 for a low end.
std::string inwards(const std::optional<Rational>& end, long places, int outwards) {
  if (!end) return "";
  Rational value = round_places(*end, places);
  if (sgn(value - *end) == outwards) {
    value -= outwards * parse_rational(fmt::format("1e{}", -places), 20, 1000).value_or(0);
  }
  return fmt::format("{:.15g}", to_double(value));
}

}  // namespace

std::string plain(const Json& value) {
  return value.is_null() ? "" : value.is_string() ? value.text() : value.dump();
}

std::string rounded(const Json& value) {
  return value.is_number() ? fmt::format("{:.6g}", value.as_double()) : plain(value);
}

std::string percent(double share) {
  if (share <= 0 || share >= 1) return share <= 0 ? "0 %" : "100 %";
  return fmt::format("{:.1f} %", std::clamp(100 * share, 0.1, 99.9));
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
  const auto places = [&](const std::optional<Rational>& end) {
    const double size = std::abs(to_double(end.value_or(0)));
    return 3 - std::lround(std::floor(std::log10(std::isnormal(size) ? std::min(size, width) : width)));
  };
  return range_of(inwards(low, places(low), -1), inwards(high, places(high), 1));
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
