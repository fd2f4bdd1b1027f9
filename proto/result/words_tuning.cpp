#include <fmt/core.h>

#include <cmath>

#include "proto/io/strings.h"
#include "proto/job/figures.h"
#include "proto/result/quantities.h"
#include "proto/result/words.h"

namespace roacert {
namespace {

/// The gain margin, or the phase margin.
std::string tuned_margin_words(const std::optional<Result::LoopMargins>& margins, bool of_gain) {
  if (!margins) return "";
  if (!margins->stable) return "unstable";
  const double least = of_gain ? margins->least_gain_db() : margins->phase_deg.value_or(HUGE_VAL);
  return std::isfinite(least)
             ? Measure(of_gain ? "dB" : "deg", {})
                   .rounded(round_significant(decimal_of(least), 3, Rounding::down), Rounding::down)
             : "no limit";
}

std::string worst_words(const Result::Limits& limits, const std::optional<Ends>& worst, bool breaks) {
  if (!worst) return "";
  const Measure measure(limits.unit, limits.typed);
  const auto end = [&](const Measure& shown, size_t side) {
    return shown.rounded(decimal_of(worst->at(side)), Rounding::nearest);
  };
  // Beside one limit, only the end that faces it matters.
  const std::string text = limits.min.has_value() == limits.max.has_value()
                               ? end(measure.bare(), 0) + " to " + end(measure, 1)
                               : end(measure, limits.max ? 1 : 0);
  return breaks ? text + " (breaks)" : text;
}

std::string missed_margins(const Result& result, const Result::Tuning& tuning, bool required) {
  std::vector<std::string> missed;
  const auto note = [&](const Result::Tuning::Aim& aim, bool met, const char* words) {
    // A margin that is demanded must be shown, which it is not of a loop that has none.
    const bool shown = met && (result.linear.margins || !aim.required);
    if (!shown && aim.required == required) missed.push_back(fmt::format(fmt::runtime(words), aim.least));
  };
  note(tuning.gain_margin, result.has_gain_margin(tuning.gain_margin.least), "a gain margin of {:g} dB");
  note(tuning.phase_margin, result.has_phase_margin(tuning.phase_margin.least), "a phase margin of {:g} deg");
  return listed(missed);
}

std::string conflict_sentence(const Result::Tuning& tuning) {
  std::string text = "No values that were tried meet everything, and these are the nearest.";
  if (tuning.out_of_reach == std::vector<std::string>{"stability"})
    return "At no values that were tried does the loop have a stable equilibrium for every constant. Check "
           "the signs and the ranges.";
  if (!tuning.out_of_reach.empty())
    return text +
           fmt::format(" None of them meets {}. Widen the ranges, free another parameter, or ask less.",
                       listed(tuning.out_of_reach));
  if (tuning.conflict.size() < 2) return text;
  return text +
         fmt::format(" In conflict are {}: each can be met, but not together.", listed(tuning.conflict));
}

}  // namespace

Words::Entries tuned_entries(const Result& result) {
  if (result.tuned.empty()) return {};
  Words::Entries entries{{"Tuned", tuned_words(result)}};
  if (!result.tuning) return entries;
  const Result::Tuning& tuning = *result.tuning;
  // They are meant to be pasted into an aircraft, so none are offered without a proof.
  if (result.answer == Status::proved) {
    for (std::string line : tuning.settings) {
      std::ranges::replace(line, '\t', ' ');
      entries.push_back({"Setting", line});
    }
  }
  const bool falls_short = !tuning.conflict.empty() || !tuning.out_of_reach.empty();
  if (falls_short) {
    entries.push_back({"Not met", conflict_sentence(tuning)});
  } else if (tuning.room && result.answer != Status::refuted) {
    entries.push_back(
        {"Room", fmt::format("{} of the tightest limit, in simulation; {} sets of values were tried",
                             percent(std::max(*tuning.room, 0.0)), tuning.trials)});
  }
  if (const std::string missed = missed_margins(result, tuning, true); !missed.empty())
    entries.push_back(
        {"Margins", fmt::format("These values do not have {}, which the job demands.", missed)});
  if (const std::string missed = missed_margins(result, tuning, false); !missed.empty() && !falls_short)
    entries.push_back(
        {"Margins", fmt::format("No values were found that are proved and have {}, the usual aim.", missed)});
  return entries;
}

Words::Table tuning_table(const Result& result) {
  if (!result.tuning) return {};
  const Result::Tuning& tuning = *result.tuning;
  Words::Table table{{"", "before", "after"}};
  for (const auto& [name, value] : result.tuned) {
    const Measure measure = Measure::of_parameter(result, name);
    const double* before = tuning.before.find(name);
    table.rows.push_back({name, before != nullptr ? measure.given(*before) : "", measure.given(value)});
  }
  for (const auto& [name, limits] : result.all_limits()) {
    if (const Result::Tuning::Before* before = tuning.requirements_before.find(name))
      table.rows.push_back({name.find('.') == std::string::npos ? name : name + " (error)",
                            worst_words(*limits, before->worst, before->breaks),
                            worst_words(*limits, limits->worst, limits->status == Status::refuted)});
  }
  for (const bool of_gain : {true, false}) {
    if (result.linear.margins)
      table.rows.push_back({of_gain ? "gain margin" : "phase margin",
                            tuned_margin_words(tuning.margins_before, of_gain),
                            tuned_margin_words(result.linear.margins, of_gain)});
  }
  table.note = "The worst in simulation, and the margins of the linearised loop. Neither is proved.";
  return table;
}

}  // namespace roacert
