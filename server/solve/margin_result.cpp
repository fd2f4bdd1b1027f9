#include "server/solve/margin_result.h"

#include "proto/job/figures.h"
#include "proto/job/variation.h"
#include "proto/result/quantities.h"
#include "proto/result/unanswered.h"

namespace roacert {
namespace {

/// An end that has no decimal, as when the nominal value is "40 deg", is rounded inwards.
Interval in_decimals(const Interval& range) {
  const auto end = [&](const Rational& value, Rounding inwards) -> Rational {
    if (exact_decimal(value)) return value;
    return range.low == range.high ? decimal_of(to_double(value)) : stored_figure(value, inwards);
  };
  return {end(range.low, Rounding::up), end(range.high, Rounding::down)};
}

Result::Margin margin_of(const Job& job, const MarginFindings& found) {
  Result::Margin margin{job.margin_parameter.value_or(""), to_double(found.nominal),
                        job.margin_constant || !found.values.empty()};
  if (found.proved) margin.proved = in_decimals(*found.proved);
  OpenEnds linear;
  for (size_t side = 0; side < 2; ++side) {
    if (const auto& failing = found.fails.at(side)) {
      margin.fails.at(side) = to_double(failing->value);
      margin.witnesses.at(side) = failing->witness;
    }
    if (const std::optional<Rational>& end = found.linear.ends.at(side)) linear.at(side) = to_double(*end);
  }
  if (found.linear.stable && !job.horizon) {
    margin.linear = linear;
    margin.linear_tried = {to_double(found.linear.tried[0]), to_double(found.linear.tried[1])};
  }
  for (const ControllerDefault& kept : held_in_margin(job, margin.parameter))
    margin.held.emplace_back(kept.name, to_double(kept.value));
  for (const auto& tried : found.values) margin.values.push_back(tried.second);
  return margin;
}

/// The values that were tried are plain numbers, but the figures are still to be read as the job typed them.
void keep_typed_units(const Job& job, Result& result) {
  const Result asked = unanswered(job, {});
  for (auto& [name, parameter] : result.parameters) {
    if (const Result::Parameter* own = asked.parameters.find(name)) parameter.typed = own->typed;
  }
  for (Result::State& state : result.states) {
    const auto own = std::ranges::find(asked.states, state.name, &Result::State::name);
    if (own != asked.states.end()) state.typed = own->typed;
  }
}

/// Whether each proved end is within a hundredth of the range from a failing value, or has nowhere left to
/// go.
bool is_tight(const MarginFindings& found, const Interval& proved) {
  const auto close = [&](size_t side, const Rational& end) {
    const auto& failing = found.fails.at(side);
    if (!failing) return !found.linear.cut_short && end == found.linear.tried.at(side);
    const Rational gap = abs(failing->value - end);
    return found.values.empty() ? 100 * gap <= proved.high - proved.low : gap == 1;
  };
  return close(0, proved.low) && close(1, proved.high);
}

}  // namespace

std::optional<Result::Witness> refuting_run(const Result& result) {
  if (result.answer != Status::refuted) return std::nullopt;
  Result::Witness witness = result.envelope.witness;
  if (result.verdict == Verdict::unstable) witness.reason = "the equilibrium is unstable";
  for (const auto& [name, requirement] : result.requirements) {
    if (!witness.reason.empty() || !requirement.witness) continue;
    witness = *requirement.witness;
    witness.reason = "it breaks the requirement " + name;
  }
  return witness;
}

void add_margin(const Job& job, const MarginFindings& found, Result& result) {
  result.margin = margin_of(job, found);
  result.envelope.is_default = job.envelope.empty();
  keep_typed_units(job, result);
  if (!found.proved) return;
  result.stopped = is_tight(found, *found.proved) ? Stop::bracket
                   : found.cut_short              ? Stop::time
                                                  : Stop::methods;
  if (result.stopped == Stop::time)
    result.warnings.emplace_back(
        "The time limit cut the search short; a longer one may prove a wider range.");
  if (result.stopped == Stop::methods)
    result.hints.emplace_back(
        "The search ended before the time limit, as no method could prove a wider range.");
}

}  // namespace roacert
