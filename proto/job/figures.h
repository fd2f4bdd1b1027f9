#pragma once

#include <string>

#include "proto/exact/interval.h"
#include "proto/io/json.h"

// Exact numbers as people read them. Each is rounded in the direction in which it stays true.
namespace roacert {

/// Four significant digits of `value`, or of `width` if that is finer and not 0.
std::string figure(const Rational& value, Rounding rounding, const Rational& width = 0);

/// A value that was given, not found: exactly if it has a short decimal, and otherwise to ten digits.
std::string given_figure(const Rational& value);

/// "low to high", inside `range`: for a range of which every value is proved.
std::string inward_range(const Interval& range);

/// "low to high", around `range`: for a range that something is proved to stay in.
std::string outward_range(const Interval& range);

/// `value` itself if it has a decimal of twelve digits, and otherwise the next one that has.
Rational stored_figure(const Rational& value, Rounding rounding);
Interval stored_outwards(const Interval& range);
/// That figure as a JSON number.
Json figure_json(const Rational& value, Rounding rounding);

/// The text with its unit, if there is one.
inline std::string with_unit(const std::string& text, const std::string& unit) {
  return unit.empty() ? text : text + " " + unit;
}

}  // namespace roacert
