#include <fmt/core.h>

#include <algorithm>

#include "proto/io/strings.h"
#include "proto/result/headline.h"
#include "proto/result/quantities.h"
#include "proto/result/words.h"

namespace roacert {
namespace {

/// Requirements are proved from the job's envelope alone, however far the loop converges.
bool is_any_envelope_proved(const Result& result) {
  return result.verdict == Verdict::global && result.requirements.empty();
}

std::string status_words(const Result& result) {
  const Result::Envelope& envelope = result.envelope;
  if (is_any_envelope_proved(result)) return "proved, as is any other";
  std::string text(name_of(envelope.status));
  if (result.verdict == Verdict::global)
    text += " to converge, as is any other; the requirements are about this one";
  const std::string bracket = bracket_words(result);
  if (envelope.status == Status::proved) {
    if (result.verdict == Verdict::bounded) text += " to stay bounded";
    if (result.verdict == Verdict::finite) text += " up to the horizon";
    if (bracket.starts_with("proved ") && !bracket.starts_with("proved up to 1 "))
      text += "," + bracket.substr(bracket.find(' '));
  } else {
    if (envelope.status == Status::open) text += " (neither proved nor refuted)";
    if (!bracket.empty()) text += ": " + bracket;
  }
  if (envelope.shape == "ellipsoid") text += ". It is the largest ellipsoid in its ranges";
  if (envelope.is_default) text += ". The job gives no envelope, so this is the default one";
  return text;
}

std::string sides_words(const Result& result) {
  std::vector<std::string> parts;
  for (const Result::State& state : result.states) {
    const Ends* side = result.envelope.box.find(state.name);
    if (side == nullptr || *side == Ends{state.equilibrium, state.equilibrium}) continue;
    parts.push_back(state.name + ((*side)[0] == (*side)[1] ? " = " : " from ") +
                    Measure(state.unit, state.typed).given(*side));
  }
  return parts.empty() ? "every run starts at rest" : join(parts, ", ");
}

std::string coverage_words(const Result& result, const Result::Coverage& coverage) {
  const double undecided = coverage.undecided.value_or(0);
  return fmt::format("{} of the envelope is proved{} and {} {} in simulation{} (estimates from {} samples)",
                     percent(coverage.certified), only_bounds(result) ? " to stay bounded" : "",
                     percent(coverage.converging), simulated_goal_of(result),
                     undecided > 0 ? fmt::format("; {} is undecided", percent(undecided)) : "",
                     coverage.samples);
}

const char* reach_heading(const Result& result) {
  if (result.verdict == Verdict::finite) return "followed from";
  return only_bounds(result) ? "stays bounded from" : "proved reach";
}

}  // namespace

std::string run_words(const Result& result, const Result::Witness& run) {
  std::vector<std::string> moved;
  for (const Result::State& state : result.states) {
    const double* value = run.state ? run.state->find(state.name) : nullptr;
    const Measure measure(state.unit, state.typed);
    if (value != nullptr && measure.estimate(*value) != measure.estimate(state.equilibrium))
      moved.push_back(state.name + " = " + measure.estimate(*value));
  }
  const std::string values = parameter_words(result, run.parameters, run.sequence);
  return "from " + (moved.empty() ? "rest" : join(moved, ", ")) + (values.empty() ? "" : ", with " + values);
}

Words::Entries envelope_entries(const Result& result) {
  const Result::Envelope& envelope = result.envelope;
  Words::Entries entries{{"Envelope", status_words(result)}};
  if (is_any_envelope_proved(result)) return entries;
  if (!envelope.box.empty()) entries.push_back({"", sides_words(result)});
  // Where the equilibrium itself is at fault, the explanation has said all, and the start does not matter.
  if (envelope.witness.state && envelope.witness_kind != "unstable" &&
      envelope.witness_kind != "no_equilibrium") {
    const std::string& reason = envelope.witness.reason;
    entries.push_back({"Witness", fmt::format("in simulation {}, {}", run_words(result, envelope.witness),
                                              reason.empty() ? "it does not converge" : reason)});
  }
  if (result.coverage && result.has_shares() && result.verdict != Verdict::global)
    entries.push_back({"Coverage", coverage_words(result, *result.coverage)});
  if (result.verdict == Verdict::regional && result.reach) {
    entries.push_back(
        {"Saturation", result.saturation_reached
                           ? "reached: a limit becomes active on some runs from the proved set"
                           : "not reached: no run from the proved set was found on which a limit is active"});
  }
  return entries;
}

Words::Table state_table(const Result& result) {
  const std::optional<Named<Interval>>& enclosure = result.equilibrium.enclosure;
  Words::Table table{{"state", "envelope", "equilibrium", "unit"}};
  if (enclosure) table.header.insert(table.header.begin() + 1, "comes to rest in");
  if (result.reach) table.header.insert(table.header.begin() + 1, reach_heading(result));
  for (const Result::State& state : result.states) {
    const Measure with_unit(state.unit, state.typed);
    const Measure measure = with_unit.bare();
    std::vector<std::string>& row = table.rows.emplace_back(1, state.name);
    if (result.reach) {
      const OpenEnds* reach = result.reach->find(state.name);
      row.push_back(reach != nullptr ? measure.inwards(*reach) : "");
    }
    if (enclosure) {
      const Interval* rest = enclosure->find(state.name);
      row.push_back(rest != nullptr ? measure.outwards(*rest) : "");
    }
    const Ends* side = result.envelope.box.find(state.name);
    row.insert(row.end(), {side != nullptr ? measure.given(*side) : "", measure.estimate(state.equilibrium),
                           with_unit.unit()});
  }
  if (result.reach && result.states.size() > 1)
    table.note = "The reach is along one state at a time, the others at equilibrium.";
  return table;
}

}  // namespace roacert
