#include "proto/job/figures.h"

#include <fmt/core.h>

#include <cmath>

#include "proto/expression/limits.h"
#include "proto/expression/number.h"

namespace roacert {
namespace {

constexpr int kFigureDigits = 4;
constexpr int kGivenDigits = 10;
constexpr int kStoredDigits = 12;

/// `decimal` must have a finite decimal. The text is that number exactly.
std::string decimal_text(const Rational& decimal) {
  std::string text = fmt::format("{:.15g}", to_double(decimal));
  if (parse_rational(text, limits::kNumberLength, limits::kExponent) == decimal) return text;
  return exact_decimal(decimal).value_or(text);
}

std::string range_text(const Interval& range, Rounding low, Rounding high) {
  const Rational width = range.high - range.low;
  return figure(range.low, low, width) + " to " + figure(range.high, high, width);
}

}  // namespace

std::string figure(const Rational& value, Rounding rounding, const Rational& width) {
  const double fine = std::abs(to_double(width));
  if (!std::isnormal(fine) || abs(width) >= abs(value))
    return decimal_text(round_significant(value, kFigureDigits, rounding));
  const long places = kFigureDigits - 1 - std::lround(std::floor(std::log10(fine)));
  return decimal_text(round_places(value, places, rounding));
}

std::string given_figure(const Rational& value) {
  const bool is_short = round_significant(value, 15) == value;
  return decimal_text(is_short ? value : round_significant(value, kGivenDigits));
}

std::string inward_range(const Interval& range) {
  return range.low == range.high ? given_figure(range.low) : range_text(range, Rounding::up, Rounding::down);
}

std::string outward_range(const Interval& range) {
  return range_text(range, Rounding::down, Rounding::up);
}

Rational stored_figure(const Rational& value, Rounding rounding) {
  return round_significant(value, kStoredDigits, rounding);
}

Interval stored_outwards(const Interval& range) {
  return {stored_figure(range.low, Rounding::down), stored_figure(range.high, Rounding::up)};
}

Json figure_json(const Rational& value, Rounding rounding) {
  return number_json(stored_figure(value, rounding));
}

}  // namespace roacert
