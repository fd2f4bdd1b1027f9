#include "proto/result/quantities.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "proto/io/strings.h"
#include "proto/job/figures.h"

namespace roacert {
namespace {

/// A value that went to the model's unit and back differs from the typed one in its last digits only.
constexpr int kTypedDigits = 10;
/// The digits of a double beyond these are noise.
constexpr int kEstimateDigits = 13;

}  // namespace

Rational decimal_of(double value) {
  constexpr int kLongest = 400;  // digits, and exponent
  return std::isfinite(value) ? parse_rational(Json(value).text(), kLongest, kLongest).value_or(0) : 0;
}

std::string listed(std::vector<std::string> items) {
  if (items.size() < 2) return join(items, "");
  const std::string last = std::move(items.back());
  items.pop_back();
  return join(items, ", ") + " and " + last;
}

std::string capitalised(std::string text) {
  if (!text.empty()) text[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(text[0])));
  return text;
}

Measure::Measure(const std::string& model_unit, const std::optional<TypedUnit>& typed)
    : unit_(model_unit == "1" ? "" : model_unit) {
  if (!typed || !(typed->factor > 0) || !std::isfinite(typed->factor)) return;
  unit_ = typed->unit;
  factor_ = decimal_of(typed->factor);
}

Measure Measure::of_state(const Result& result, std::string_view name) {
  const auto state = std::ranges::find(result.states, name, &Result::State::name);
  return state == result.states.end() ? Measure() : Measure(state->unit, state->typed);
}

Measure Measure::of_parameter(const Result& result, std::string_view name) {
  const Result::Parameter* parameter = result.parameters.find(name);
  return parameter == nullptr ? Measure() : Measure(parameter->unit, parameter->typed);
}

Measure Measure::of_time(const Result& result) {
  return result.is_timed() ? Measure("s", result.typed_time) : Measure("samples", {});
}

Measure Measure::bare() const {
  Measure same = *this;
  same.unit_.clear();
  return same;
}

std::string Measure::given(double value) const {
  const Rational shown = factor_ * decimal_of(value);
  return with_unit(given_figure(factor_ == 1 ? shown : round_significant(shown, kTypedDigits)), unit_);
}

std::string Measure::given(const Ends& ends) const {
  return ends[0] == ends[1] ? given(ends[0]) : bare().given(ends[0]) + " to " + given(ends[1]);
}

std::string Measure::estimate(double value) const {
  return std::isfinite(value) ? with_unit(fmt::format("{:.6g}", shown(value)), unit_) : "no finite value";
}

std::string Measure::rounded(const Rational& value, Rounding rounding, const Rational& neighbour) const {
  return with_unit(figure(factor_ * value, rounding, factor_ * (value - neighbour)), unit_);
}

std::string Measure::inwards(const Interval& range) const {
  if (range.low == range.high) return given(to_double(range.low));
  return with_unit(inward_range({factor_ * range.low, factor_ * range.high}), unit_);
}

std::string Measure::inwards(const OpenEnds& ends) const {
  const auto& [low, high] = ends;
  if (low && high && *low == *high) return given(*low);
  // The last digits of an estimate are noise, which must not turn 20 into 19.99.
  const auto end = [&](double value) {
    return round_significant(factor_ * decimal_of(value), kEstimateDigits);
  };
  if (low && high) return with_unit(inward_range({end(*low), end(*high)}), unit_);
  if (low) return rounded(decimal_of(*low), Rounding::up) + " and above";
  return high ? rounded(decimal_of(*high), Rounding::down) + " and below" : "every value";
}

std::string Measure::outwards(const Interval& range) const {
  return with_unit(outward_range({factor_ * range.low, factor_ * range.high}), unit_);
}

std::string time_words(const Result& result, double time) {
  const Measure measure = Measure::of_time(result);
  return fmt::format("{:.10g} {}", measure.shown(time),
                     !result.is_timed() && time == 1 ? "sample" : measure.unit());
}

std::string proved_time_words(const Result& result, const Rational& time) {
  // The factor of a unit such as minutes is itself rounded, which must not turn 2 into 1.999999999.
  const Rational factor = decimal_of(Measure::of_time(result).shown(1));
  const Rational shown =
      round_significant(round_significant(factor * time, kEstimateDigits), kTypedDigits, Rounding::down);
  return time_words(result, to_double(shown / factor));
}

std::string tuned_words(const Result& result) {
  std::vector<std::string> parts;
  for (const auto& [name, value] : result.tuned)
    parts.push_back(name + " = " + Measure::of_parameter(result, name).given(value));
  return join(parts, ", ");
}

std::string instant_words(const Result& result, double instant) {
  return time_words(result, result.continuous ? instant : instant * result.period.value_or(1));
}

std::string parameter_words(const Result& result, const Named<double>& values,
                            const Named<std::vector<double>>& sequence) {
  std::vector<std::string> parts;
  for (const auto& [name, value] : values) {
    const std::vector<double>* steps = sequence.find(name);
    const bool switches =
        steps != nullptr && std::ranges::adjacent_find(*steps, std::not_equal_to()) != steps->end();
    const double held = steps != nullptr && !steps->empty() ? steps->front() : value;
    parts.push_back(name +
                    (switches ? " switching" : " = " + Measure::of_parameter(result, name).estimate(held)));
  }
  return join(parts, ", ");
}

}  // namespace roacert
