#include <fmt/core.h>

#include "proto/job/figures.h"
#include "proto/result/quantities.h"
#include "proto/result/words.h"

namespace roacert {
namespace {

/// " (0.5 to 2 times nominal)", rounded inwards; nothing where a factor means nothing.
std::string factors_words(const Result::Margin& margin, const Interval& values) {
  const Rational nominal = decimal_of(margin.nominal);
  if (nominal == 0 || values.low == values.high || !margin.values.empty()) return "";
  const Rational inverse = 1 / nominal;
  return fmt::format(" ({} times nominal)", inward_range(values * Interval{inverse, inverse}));
}

/// A side with no end is only known to be stable as far as it was tried.
std::string linear_range_words(const Result::Margin& margin, const Measure& measure) {
  if (!margin.linear) return "none: the loop without its limits is not stable at the nominal value";
  const OpenEnds& ends = *margin.linear;
  if (!ends[0] && !ends[1] && !margin.linear_tried) return "not known";
  if (ends[0] && ends[1]) {
    const Interval range{decimal_of(*ends[0]), decimal_of(*ends[1])};
    return measure.inwards(range) + factors_words(margin, range) + ": the loop without its limits is stable";
  }
  const auto end = [&](size_t side, const std::string& beyond) -> std::string {
    const Rounding inwards = side == 0 ? Rounding::up : Rounding::down;
    if (const std::optional<double>& value = ends.at(side))
      return measure.rounded(decimal_of(*value), inwards, decimal_of(margin.nominal));
    if (!margin.linear_tried) return "as far as was tried";
    return beyond + measure.rounded(decimal_of(margin.linear_tried->at(side)), inwards);
  };
  return fmt::format("{} to {}: the loop without its limits is stable, and was tried no farther",
                     end(0, "at least as low as "), end(1, "at least "));
}

void add_failing_values(const Result& result, const Result::Margin& margin, const Measure& measure,
                        Words::Entries& entries) {
  const auto add = [&](const std::string& where, const std::optional<Result::Witness>& run) {
    entries.push_back({"Fails", "at " + where + (run && !run->reason.empty() ? ": " + run->reason : "")});
  };
  if (!margin.proved && result.answer == Status::refuted)
    return add("the nominal value", margin.witnesses[0]);
  for (size_t side = 0; side < 2; ++side) {
    if (const std::optional<double>& value = margin.fails.at(side))
      add(measure.given(*value), margin.witnesses.at(side));
  }
  if (margin.fails[0] || margin.fails[1]) return;
  add(margin.proved ? "no value that was tried" : "no value that is known: only the nominal one was tried",
      {});
}

}  // namespace

Words::Entries margin_entries(const Result& result, const Result::Margin& margin) {
  const Measure measure = Measure::of_parameter(result, margin.parameter);
  Words::Entries entries{
      {"Margin", fmt::format("{}, nominally {}; {}", margin.parameter, measure.given(margin.nominal),
                             margin.constant || !margin.values.empty()
                                 ? "for constant values"
                                 : "it may change in time (for constant values, use --constant)")},
      {"Proved",
       margin.proved ? measure.inwards(*margin.proved) + factors_words(margin, *margin.proved) : "none"}};
  add_failing_values(result, margin, measure, entries);
  if (!result.horizon) entries.push_back({"Linear", linear_range_words(margin, measure)});
  if (!margin.held.empty())
    entries.push_back({"Held", "the controller keeps " + parameter_words(result, margin.held)});
  return entries;
}

}  // namespace roacert
