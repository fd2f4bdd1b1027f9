#include "proto/result/headline.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "proto/io/strings.h"
#include "proto/job/figures.h"
#include "proto/result/quantities.h"

namespace roacert {
namespace {

/// A headline counts the requirements if there are more than these to name.
constexpr size_t kMostNamed = 3;

/// Whether the job's differential equations were replaced by steps, between which nothing is claimed.
bool is_stand_in(const Result& result) {
  return !result.integrator.empty() && result.integrator != "flow";
}

std::string the_loop(const Result& result) {
  if (result.integrator == "flow") return "the loop with its differential equations";
  return result.continuous ? "the continuous-time loop" : "the discrete-time loop";
}

std::string from_where(const Result& result) {
  if (result.envelope.is_point()) return "from its start";
  return result.envelope.is_default ? "from the whole default envelope" : "from the whole envelope";
}

std::string the_requirements(const Result& result, const std::vector<std::string>& names) {
  const size_t all = result.requirements.size();
  std::vector<std::string> quoted;
  quoted.reserve(names.size());
  for (const std::string& name : names) quoted.push_back('"' + name + '"');
  if (names.size() <= kMostNamed)
    return (names.size() == 1 ? "the requirement " : "the requirements ") + listed(quoted);
  return names.size() == all ? fmt::format("all {} requirements", all)
                             : fmt::format("{} of {} requirements", names.size(), all);
}

/// The verdict of a margin in whole numbers is that of its nominal value, and others may have a weaker one.
bool is_global_throughout(const Result& result) {
  const auto is_weaker = [](const Result::Margin::Value& value) {
    return value.certificate && value.verdict != Verdict::global;
  };
  return result.verdict == Verdict::global &&
         !(result.margin && std::ranges::any_of(result.margin->values, is_weaker));
}

std::string what_is_proved(const Result& result) {
  const std::vector<std::string> met = result.requirements_that_are(Status::proved);
  const std::string meets = met.empty() ? "" : "meets " + the_requirements(result, met);
  const char* where = is_stand_in(result) && !met.empty() ? " at the samples" : "";
  if (const std::optional<double>& end = result.horizon) {
    return fmt::format("the loop {}{} {}", meets, where,
                       std::isinf(*end) ? "for ever" : "up to " + time_words(result, *end));
  }
  const bool global = is_global_throughout(result);
  std::string fate = fmt::format("the {}loop {} {}", result.rounded_claim ? "rounded " : "", goal_of(result),
                                 global ? "from every state" : from_where(result));
  if (met.empty()) return fate;
  // Requirements are proved from the envelope alone, however far the loop converges.
  return fmt::format("{}, and {}{}{}", fate, meets, global ? " " + from_where(result) : "", where);
}

std::string what_refutes(const Result& result) {
  if (result.verdict == Verdict::unstable) return "the equilibrium is unstable";
  std::vector<std::string> parts;
  if (const std::vector<std::string> broken = result.requirements_that_are(Status::refuted); !broken.empty())
    parts.push_back((broken.size() == 1 ? "a simulated run breaks " : "simulated runs break ") +
                    the_requirements(result, broken));
  if (result.envelope.status == Status::refuted) {
    const std::string& kind = result.envelope.witness_kind;
    parts.emplace_back(kind == "unstable"           ? "the equilibrium is unstable in simulation"
                       : kind == "no_equilibrium"   ? "the loop does not come to rest in simulation"
                       : result.envelope.is_point() ? "the run from the start fails in simulation"
                                                    : "a state of the envelope fails in simulation");
  }
  return join(parts, "; ");
}

/// The time up to which every open requirement is proved, if each has one.
std::optional<Rational> all_proved_until(const Result& result) {
  std::optional<Rational> least;
  for (const auto& [name, requirement] : result.requirements) {
    if (requirement.status != Status::open) continue;
    if (!requirement.proved_until) return std::nullopt;
    least = std::min(*requirement.proved_until, least.value_or(*requirement.proved_until));
  }
  return least;
}

std::string what_is_open(const Result& result) {
  if (!result.has_proof()) return "no proof was found";
  std::vector<std::string> parts;
  if (const std::vector<std::string> open = result.requirements_that_are(Status::open); !open.empty()) {
    const std::optional<Rational> until = all_proved_until(result);
    parts.push_back(fmt::format(
        "{} {} {}", the_requirements(result, open), open.size() == 1 ? "is" : "are",
        until ? "proved only up to " + proved_time_words(result, *until) : "neither proved nor refuted"));
  }
  // A proof that ends early leaves the envelope open too, which needs no saying.
  const bool ends_early = result.verdict == Verdict::finite && !parts.empty() && all_proved_until(result);
  if (result.envelope.status != Status::proved && !ends_early) {
    const bool partly =
        result.coverage && result.coverage->certified > 0 && result.has_shares() && !only_bounds(result);
    parts.emplace_back(result.verdict == Verdict::finite && std::isinf(result.horizon.value_or(HUGE_VAL))
                           ? "nothing is proved for ever"
                       : partly                     ? "the envelope is only partly proved"
                       : result.envelope.is_point() ? "the run from the start is not proved"
                                                    : "the envelope is not proved");
  }
  return join(parts, "; ");
}

std::string what_decides(const Result& result) {
  return result.answer == Status::proved    ? what_is_proved(result)
         : result.answer == Status::refuted ? what_refutes(result)
                                            : what_is_open(result);
}

std::string margin_values(const Result& result, const Result::Margin& margin, const Interval& proved) {
  if (proved.low == proved.high) return fmt::format("the nominal {} alone", margin.parameter);
  const char* which = !margin.values.empty() ? "each" : margin.constant ? "every constant" : "every";
  return fmt::format("{} {} from {}", which, margin.parameter,
                     Measure::of_parameter(result, margin.parameter).inwards(proved));
}

std::string proved_sentence(const Result& result) {
  // Under a digital controller, a plant at rest from sample to sample may still ripple between them.
  const bool rests = result.verdict == Verdict::global || result.verdict == Verdict::regional;
  const std::string loop =
      the_loop(result) + (rests && result.integrator == "flow" ? ", seen at its samples," : "");
  if (result.rounded_claim) {
    return fmt::format(
        "The claim is of the rounded model: {} with its irrational constants, such as pi, cut to finitely "
        "many digits. They multiply nonlinear terms, so with their true values it may fail very far out.",
        loop);
  }
  if (result.verdict == Verdict::global)
    return fmt::format("It is proved that {} returns to its equilibrium, whatever the envelope.", loop);
  if (result.verdict == Verdict::finite)
    return fmt::format("Every run of {} is followed to the horizon; nothing is claimed after it.", loop);
  if (result.verdict == Verdict::bounded)
    return fmt::format("It is proved that {} stays in a bounded set for ever, not that it comes to rest.",
                       loop);
  if (result.equilibrium.moves) {
    return fmt::format(
        "It is proved that {} comes to rest, at an equilibrium that moves with the command or load.", loop);
  }
  return fmt::format("It is proved that {} returns to its equilibrium from a region that holds {}.", loop,
                     result.envelope.is_point() ? "its start" : "the whole envelope");
}

std::string unproved_envelope_sentence(const Result& result) {
  const Result::Envelope& envelope = result.envelope;
  const std::string bracket = bracket_words(result);
  if (envelope.status != Status::refuted) return bracket.empty() ? "" : "The envelope is " + bracket + ".";
  if (envelope.fails_at > 0 && !bracket.empty())
    return (bracket.starts_with("fails") ? "The envelope " : "The envelope is ") + bracket + ".";
  if (envelope.witness.reason.empty()) return "";
  const bool names_values = envelope.witness_kind == "no_equilibrium" || envelope.witness_kind == "unstable";
  const std::string values = names_values || !envelope.witness.sequence.empty()
                                 ? ""
                                 : parameter_words(result, envelope.witness.parameters);
  return fmt::format("In simulation{}{}, {}.", values.empty() ? "" : " for ", values,
                     envelope.witness.reason);
}

std::string coverage_sentence(const Result& result) {
  if (!result.coverage || !result.has_shares() || result.verdict == Verdict::finite) return "";
  const double undecided = result.coverage->undecided.value_or(0);
  return fmt::format(
      "It is proved that {} {} from a region that covers about {} of the envelope; in simulation about {} "
      "{}{}.",
      the_loop(result), goal_of(result), percent(result.coverage->certified),
      percent(result.coverage->converging), only_bounds(result) ? simulated_goal_of(result) : "does",
      undecided > 0 ? ", and " + percent(undecided) + " is undecided" : "");
}

/// The statuses that the headline has not given.
std::string other_requirements_sentence(const Result& result) {
  std::vector<std::string> parts;
  for (const Status status : {Status::open, Status::proved}) {
    const std::vector<std::string> names = result.requirements_that_are(status);
    if (names.empty() || (status == result.answer && result.has_proof())) continue;
    parts.push_back(fmt::format("{} {} {}", the_requirements(result, names), names.size() == 1 ? "is" : "are",
                                name_of(status)));
  }
  return parts.empty() ? "" : capitalised(join(parts, "; ")) + ".";
}

std::vector<std::string> changing_parameters(const Result::Uncertainty& unknown) {
  std::vector<std::string> names;
  for (const auto& parameter : unknown.parameters) {
    if (std::ranges::count(unknown.constant, parameter.first) == 0) names.push_back(parameter.first);
  }
  return names;
}

std::string changing_sentence(const Result& result) {
  if (!result.uncertainty || result.verdict == Verdict::bounded || result.horizon || result.margin) return "";
  const std::vector<std::string> names = changing_parameters(*result.uncertainty);
  if (names.empty()) return "";
  return fmt::format(
      R"({} may change in time here; to ask about a fixed unknown value, give its interval "constant": true.)",
      join(names, ", "));
}

std::string stand_in_sentence(const Result& result) {
  if (!is_stand_in(result)) return "";
  return fmt::format(
      R"(This is about the loop at the samples, as {} steps it; "integrator": "flow" asks about the )"
      "differential equations themselves, between the samples too.",
      result.integrator);
}

void add_margin_sentences(const Result& result, const Result::Margin& margin,
                          std::vector<std::string>& said) {
  if (!margin.values.empty()) {
    said.emplace_back(
        "Each value has a certificate of its own. The verdict and the proved bounds are those of the nominal "
        "value.");
  }
  std::vector<std::string> values;
  for (const std::optional<double>& value : margin.fails) {
    if (value) values.push_back(Measure::of_parameter(result, margin.parameter).given(*value));
  }
  if (!values.empty()) said.push_back(fmt::format("In simulation it fails at {}.", join(values, " and at ")));
  if (!margin.held.empty())
    said.push_back(fmt::format("The controller keeps {}.", parameter_words(result, margin.held)));
  if (!margin.constant && margin.values.empty()) {
    said.emplace_back(
        "That range holds even if the value changes in time; for the margin of a constant value, use "
        "--constant.");
  }
}

}  // namespace

std::string goal_of(const Result& result) {
  return result.verdict == Verdict::bounded  ? "stays bounded"
         : result.verdict == Verdict::finite ? "is followed to the horizon"
                                             : "converges";
}

std::string simulated_goal_of(const Result& result) {
  if (!result.equilibrium.moves || !result.uncertainty) return "converges";
  const Result::Uncertainty& unknown = *result.uncertainty;
  const bool changes = !changing_parameters(unknown).empty() || !unknown.nonlinearities.empty();
  return changes ? "stays bounded" : "converges";
}

bool only_bounds(const Result& result) {
  return result.verdict == Verdict::bounded && !result.horizon &&
         simulated_goal_of(result) != goal_of(result);
}

std::string bracket_words(const Result& result) {
  const Result::Envelope& envelope = result.envelope;
  if (envelope.is_point()) return "";
  const std::string times = " times the " + envelope.shape;
  std::vector<std::string> parts;
  if (envelope.scale && *envelope.scale > 0)
    parts.push_back("proved up to " + figure(*envelope.scale, Rounding::down) + times);
  if (envelope.fails_at && *envelope.fails_at > 0)
    parts.push_back("fails at " + figure(*envelope.fails_at, Rounding::up) + (parts.empty() ? times : ""));
  return join(parts, "; ");
}

std::string headline_of(const Result& result) {
  const char* answer = result.answer == Status::proved    ? "Proved"
                       : result.answer == Status::refuted ? "Refuted"
                                                          : "Open";
  const std::string decides = what_decides(result);
  if (!result.tuned.empty()) return fmt::format("{}: with {}, {}", answer, tuned_words(result), decides);
  if (!result.margin) return fmt::format("{}: {}", answer, decides);
  const Result::Margin& margin = *result.margin;
  if (margin.proved && result.answer == Status::proved)
    return fmt::format("{}: for {}, {}", answer, margin_values(result, margin, *margin.proved), decides);
  return fmt::format("{}: no range of {} is proved{}{}", answer, margin.parameter,
                     decides.empty() ? "" : "; at its nominal value ", decides);
}

std::string explanation_of(const Result& result) {
  std::vector<std::string> said;
  if (result.verdict == Verdict::unstable) {
    said.push_back(fmt::format("Arbitrarily small disturbances of {} can grow.", the_loop(result)));
  } else if (result.envelope.status == Status::proved) {
    said.push_back(proved_sentence(result));
  } else if (result.has_proof()) {
    said = {unproved_envelope_sentence(result), coverage_sentence(result)};
    if (result.verdict == Verdict::finite)
      said.push_back(fmt::format("Runs of {} are followed for a time only; nothing is claimed after it.",
                                 the_loop(result)));
  } else if (result.answer == Status::refuted) {
    said = {unproved_envelope_sentence(result), fmt::format("Nothing is proved of {}.", the_loop(result))};
  } else {
    said.push_back(fmt::format("The lack of a proof says nothing about {} itself.", the_loop(result)));
  }
  if (result.has_proof()) said.push_back(other_requirements_sentence(result));
  if (result.margin && result.margin->proved) add_margin_sentences(result, *result.margin, said);
  if (result.verdict != Verdict::unstable) said.push_back(changing_sentence(result));
  said.push_back(stand_in_sentence(result));
  std::erase(said, "");
  return join(said, " ");
}

}  // namespace roacert
