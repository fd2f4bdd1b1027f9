#include <fmt/core.h>

#include <algorithm>

#include "proto/job/figures.h"
#include "proto/job/step.h"
#include "proto/result/quantities.h"
#include "proto/result/words.h"

namespace roacert {
namespace {

std::string when_words(const Result& result, const Result::Limits& limits) {
  const std::string first = instant_words(result, limits.after);
  // The headline gives the horizon.
  const bool to_the_end =
      !limits.until || (result.horizon && *limits.until > limits.after &&
                        instant_words(result, *limits.until) == time_words(result, *result.horizon));
  if (to_the_end) return limits.after > 0 ? " from " + first + " on" : "";
  if (*limits.until == limits.after) return " at " + first;
  return (limits.after > 0 ? " from " + first : "") + " until " + instant_words(result, *limits.until);
}

std::string asks_words(const Result& result, const Result::Limits& limits) {
  const Measure measure(limits.unit, limits.typed);
  std::string text = limits.value;
  if (limits.min && limits.max) text = measure.bare().given(*limits.min) + " <= " + text;
  if (limits.max) text += " <= " + measure.given(*limits.max);
  if (limits.min && !limits.max) text += " >= " + measure.given(*limits.min);
  return text + when_words(result, limits);
}

std::string until_remark(const Result& result, const Result::Limits& limits) {
  if (limits.status != Status::open || !limits.proved_until) return "";
  return fmt::format("It is proved up to {}, and open after that.",
                     proved_time_words(result, *limits.proved_until));
}

Words::Limits limits_words(const Result& result, const std::string& name, const Result::Requirement& limits) {
  const Measure measure(limits.unit, limits.typed);
  Words::Limits words{name, limits.title, asks_words(result, limits), limits.status, "none", "none"};
  if (limits.bound) words.proved = measure.outwards(*limits.bound);
  if (const std::optional<Ends>& worst = limits.worst) {
    words.simulated = (*worst)[0] == (*worst)[1] ? measure.estimate((*worst)[0])
                                                 : measure.inwards(OpenEnds{(*worst)[0], (*worst)[1]});
  }
  words.remark = until_remark(result, limits);
  if (const std::optional<Result::Witness>& run = limits.witness) {
    words.remark =
        fmt::format("A simulated run {}{} breaks it: it reaches {} at {}.", run_words(result, *run),
                    run->parameters.empty() ? "" : ",", measure.estimate(run->value.value_or(0)),
                    instant_words(result, run->step.value_or(0)));
  }
  return words;
}

Words::Limits figure_words(const Result& result, const std::string& name, const Result::Requirement& whole,
                           const std::string& kind, const Result::StepFigure& part) {
  const bool is_time = kind != "overshoot";
  const Measure measure = is_time ? Measure::of_time(result) : Measure("%", {});
  std::string asks = kind == "rise" ? fmt::format("time of {} to {} %", whole.value, 100 - kRiseError)
                     : kind == "settling"
                         ? fmt::format("settling time of {}{}", whole.value,
                                       part.max ? " to " + Measure("%", {}).given(*part.max) : "")
                         : "overshoot of " + whole.value;
  asks += part.limit ? " <= " + measure.given(*part.limit) : " (no limit)";
  Words::Limits words{name + "." + kind, is_time ? "" : whole.title, asks, part.status, "none", "none"};
  if (part.proved) words.proved = "at most " + measure.rounded(*part.proved, Rounding::up);
  if (part.simulated) words.simulated = measure.rounded(decimal_of(*part.simulated), Rounding::nearest);
  words.remark = until_remark(result, part);
  if (is_time && !part.simulated && part.worst) words.simulated = "not seen";
  if (const std::optional<Result::Witness>& run = part.witness) {
    words.remark =
        fmt::format("A simulated run {}{} breaks it, at {}.", run_words(result, *run),
                    run->parameters.empty() ? "" : ",", instant_words(result, run->step.value_or(0)));
  }
  return words;
}

bool is_rise_time(const Result& result, const Result::Limits& limits) {
  return std::ranges::any_of(result.requirements,
                             [&](const auto& entry) { return entry.second.step.find("rise") == &limits; });
}

}  // namespace

std::vector<Words::Limits> requirement_words(const Result& result) {
  std::vector<Words::Limits> all;
  for (const auto& [name, requirement] : result.requirements) {
    if (requirement.step.empty()) all.push_back(limits_words(result, name, requirement));
    for (const auto& [kind, part] : requirement.step)
      all.push_back(figure_words(result, name, requirement, kind, part));
  }
  return all;
}

std::string status_sentence(const Result& result, const Result::Limits& limits) {
  if (limits.status == Status::refuted) return "Refuted: a simulated run breaks a limit.";
  if (limits.status == Status::open && limits.proved_until)
    return fmt::format("Open: it is proved only up to {}.", proved_time_words(result, *limits.proved_until));
  if (limits.status == Status::open) return "Open: neither proved nor refuted. The runs prove nothing.";
  // A response that has risen may fall back, so nothing is claimed of its value at that time.
  if (limits.min && is_rise_time(result, limits))
    return fmt::format("Proved: every run from the envelope reaches the limit by {}.",
                       instant_words(result, limits.after));
  const std::string from = limits.after > 0 ? " from " + instant_words(result, limits.after) : "";
  return fmt::format("Proved: every run from the envelope keeps within the {}{}.",
                     limits.min || limits.max ? "limits" : "bound",
                     !limits.until ? from + (from.empty() ? " for ever" : " on, for ever")
                     : *limits.until == limits.after
                         ? " at " + instant_words(result, limits.after)
                         : from + " until " + instant_words(result, *limits.until));
}

Words::Table requirement_table(const std::vector<Words::Limits>& requirements) {
  const bool titled =
      std::ranges::any_of(requirements, [](const Words::Limits& limits) { return !limits.title.empty(); });
  Words::Table table{{"requirement", "asks", "status", "proved bound", "worst simulated"}};
  if (titled) table.header.emplace_back("title");
  for (const Words::Limits& limits : requirements) {
    table.rows.push_back(
        {limits.name, limits.asks, std::string(name_of(limits.status)), limits.proved, limits.simulated});
    if (titled) table.rows.back().push_back(limits.title);
  }
  return table;
}

}  // namespace roacert
