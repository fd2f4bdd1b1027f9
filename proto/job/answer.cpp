#include "proto/job/answer.h"

#include <fmt/core.h>

#include "proto/job/difference.h"
#include "proto/job/figures.h"
#include "proto/job/job_parameters.h"
#include "proto/job/step.h"
#include "proto/job/variation.h"

namespace roacert {
namespace {

/// What is asked of the states of an envelope.
struct Question {
  bool converges = false;
  bool at_stated = false;  ///< to the stated equilibrium
  Window time;
};

/// No one equilibrium exists under a changing input, so the question is then only one of staying bounded.
bool can_converge(const Loop& loop) {
  return loop.rests() || !loop.changes();
}

Question question_of(const Job& job) {
  return {asks_convergence(job), job.loop.rests(), job.horizon.value_or(Window())};
}

/// With no job, a claim is held against the most that its loop allows, or its own horizon.
Question question_of(const Claim& claim) {
  if (claim.is_finite()) return {.time = {0, claim.transit->horizon}};
  return {can_converge(claim.loop), claim.loop.rests()};
}

std::string verdict_of(const Claim& claim) {
  return claim.is_global()   ? "global"
         : claim.converges() ? "regional"
         : claim.is_finite() ? "finite"
                             : "bounded";
}

bool cells_answer(const Claim& claim, const Question& question) {
  if (!claim.transit) return false;
  if (!question.converges) return Window{0, claim.transit->horizon}.covers(question.time);
  return claim.transit->converges() && (claim.loop.rests() || !question.at_stated);
}

bool proves_envelope(const Claim& claim, const Question& question, const Envelope& envelope) {
  if (claim.is_global() ||
      (claim.set && claim.set->envelope && claim.set->envelope->claimed().contains(envelope)))
    return true;
  return cells_answer(claim, question) && claim.cells_cover(envelope);
}

/// The scaled envelopes of a claim from which it answers the question.
std::vector<ScaledEnvelope> answering_envelopes(const Claim& claim, const Question& question) {
  std::vector<ScaledEnvelope> stated;
  if (claim.set && claim.set->envelope) stated.push_back(*claim.set->envelope);
  if (cells_answer(claim, question)) stated.push_back(claim.transit->envelope);
  return stated;
}

/// The claim's outputs have been compiled in the job's model, so the same text has the same meaning. Other
/// text may have it too, which shows if the two loops have the same variables. Even a space counts, as it
/// parts the entries of a list.
bool is_about(const Claim& claim, int output, const Job& job, size_t requirement) {
  if (claim.outputs.at(output) == job.requirements[requirement].value) return true;
  const auto alike = [&](const Loop& theirs, const Loop& ours) {
    return same_dynamics(theirs, ours) && requirement < ours.outputs.size() &&
           theirs.outputs.at(output) == ours.outputs[requirement];
  };
  return alike(claim.loop, job.loop) ||
         (claim.older_transit && job.loop.expansion && alike(claim.expanded(), *job.loop.expansion));
}

bool meets(const Interval& range, const Requirement& wanted) {
  return (!wanted.min || *wanted.min <= range.low) && (!wanted.max || range.high <= *wanted.max);
}

/// A window between two samples of a loop that does not flow is empty, so any bound is true of it.
bool holds_an_instant(const Window& window, const Loop& loop) {
  const Rational first = loop.flows() ? window.from : round_places(window.from, 0, Rounding::up);
  return first >= 0 && first <= window.until.value_or(first);
}

/// Every bound whose window is wide enough holds, so their common part does. A step's rise needs only one
/// instant in time.
void bound_requirements(const Claim& claim, const Job& job, Answered& answered) {
  for (size_t k = 0; k < job.requirements.size(); ++k) {
    const Requirement& wanted = job.requirements[k];
    std::optional<Interval>& range = answered.requirements[k].range;
    bool risen = false;
    for (const Transit::Bound& bound : claim.transit.value().bounds) {
      if (bound.window.from > wanted.window.from || !is_about(claim, bound.output, job, k)) continue;
      risen = risen || (figure_of(wanted) == "rise" && wanted.min && meets(bound.range, wanted) &&
                        holds_an_instant(bound.window, job.loop));
      if (!bound.window.covers(wanted.window)) {
        std::optional<Rational>& until = answered.requirements[k].proved_until;
        if (meets(bound.range, wanted) && *bound.window.until >= wanted.window.from)
          until = std::max(*bound.window.until, until.value_or(0));
        continue;
      }
      range = range ? Interval{std::max(range->low, bound.range.low), std::min(range->high, bound.range.high)}
                    : bound.range;
    }
    answered.requirements[k].proved = risen || (range && meets(*range, wanted));
    if (answered.requirements[k].proved) answered.requirements[k].proved_until.reset();
  }
}

std::vector<Interval> box_of(const Job& job, const DefaultEnvelope& default_envelope) {
  if (!job.envelope.empty()) return job.envelope;
  return job.loop.default_envelope.empty() ? default_envelope(job) : job.loop.default_envelope;
}

/// A transit is compiled about whichever point its certificate names, and a loop may rest at several. A level
/// set, like every older claim, is about the equilibrium that the job's own model gives.
std::optional<std::string> other_equilibrium(const Claim& claim, const Job& job, const Question& question) {
  if (!question.converges || !question.at_stated || !claim.converges() || claim.set || claim.older_transit)
    return std::nullopt;
  const auto [ours, theirs] = std::ranges::mismatch(job.loop.states, claim.loop.states);
  if (ours == job.loop.states.end() || theirs == claim.loop.states.end()) return std::nullopt;
  return fmt::format(
      "the job asks that the loop comes to rest at {0} = {1}, but the certificate is about {0} = {2}",
      ours->name, given_figure(ours->equilibrium), given_figure(theirs->equilibrium));
}

/// Fills in what a claim answers of a job that asks for no margin.
void answer_fixed(const Claim& claim, const Job& job, const Question& question,
                  const DefaultEnvelope& default_envelope, Answered& answered) {
  answered.difference = difference(claim, job);
  if (!answered.difference) answered.difference = other_equilibrium(claim, job, question);
  if (answered.difference) return;
  answered.verdict = verdict_of(claim);
  answered.covers_value = true;
  answered.envelope = claim.is_global();
  if (claim.is_global() && job.requirements.empty()) return;

  Envelope envelope{box_of(job, default_envelope), job.envelope_shape};
  if (envelope.box.size() != claim.loop.states.size()) return;
  // The two may measure the same states from different origins, if only one has refined its equilibrium.
  for (size_t i = 0; i < envelope.box.size(); ++i) {
    const Rational shift = job.loop.states[i].equilibrium - claim.loop.states[i].equilibrium;
    envelope.box[i] = envelope.box[i] + Interval{shift, shift};
  }
  answered.envelope = proves_envelope(claim, question, envelope);
  for (const ScaledEnvelope& stated : answering_envelopes(claim, question)) {
    if (!claim.is_global() && stated.whole() == envelope)
      answered.scale = std::max(stated.scale, answered.scale.value_or(0));
  }
  if (!job.requirements.empty() && claim.cells_cover(envelope)) bound_requirements(claim, job, answered);
}

/// A margin's claim must be about the job with that one parameter changed, to the range that the claim has.
void answer_margin(const Claim& claim, Job job, const DefaultEnvelope& default_envelope, Answered& answered) {
  const std::string parameter = job.margin_parameter.value_or("");
  const ParameterValue own = parameter_value(job, parameter);
  const ParameterValue claimed =
      parameter_value(Json::object({{"model", claim.model}}), parameter, claim.digits);
  const bool fixed_only = claimed.constant && claimed.value.low != claimed.value.high;
  if (fixed_only && !job.margin_constant) {
    answered.difference = fmt::format(
        "the job's margin lets {} change at each step, but the certificate is about constant values",
        parameter);
    return;
  }
  // A default envelope may follow the parameter, but a margin is about one box. Only another delay, which
  // means other states, takes its own.
  if (!own.integer && !(claim.is_global() && job.requirements.empty()))
    job.envelope = box_of(job, default_envelope);
  const Uncertain range{claimed.value, fixed_only};
  const auto no_other = [](const Job&) { return std::vector<Interval>(); };
  const Job varied = with_value(job, parameter, range);
  // A claim about changing values holds for constant ones too, but must answer what is asked of those.
  const bool asks_constants =
      job.margin_constant && own.constant && !fixed_only && claimed.value.low != claimed.value.high;
  answer_fixed(
      claim, varied,
      asks_constants ? question_of(with_value(job, parameter, {claimed.value, true})) : question_of(varied),
      own.integer ? default_envelope : DefaultEnvelope(no_other), answered);
  if (answered.difference) return;
  answered.range = range;
  answered.covers_value = claimed.value.contains(own.value.low) && claimed.value.contains(own.value.high) &&
                          (own.constant || !fixed_only);
}

}  // namespace

bool asks_convergence(const Job& job) {
  return !job.horizon && can_converge(job.loop);
}

bool Answered::all() const {
  return envelope && std::ranges::all_of(requirements, &Bound::proved);
}

Standing Answered::standing() const {
  Standing made{verdict, envelope ? "proved" : "open"};
  for (const Bound& bound : requirements) {
    if (!bound.proved) made.unmet.push_back(bound.name);
  }
  return made;
}

Answered answer_of(const Claim* claim, const Job& job, const DefaultEnvelope& default_envelope) {
  Answered answered;
  answered.requirements.reserve(job.requirements.size());
  for (const Requirement& requirement : job.requirements) answered.requirements.push_back({requirement.name});
  if (claim == nullptr) return answered;
  if (!job.margin_parameter) {
    answer_fixed(*claim, job, question_of(job), default_envelope, answered);
    return answered;
  }
  try {
    answer_margin(*claim, job, default_envelope, answered);
  } catch (const InputError& error) {
    // The claim's model lacks the parameter, or the job's takes no such range.
    answered.difference = error.what();
  }
  return answered;
}

Answered answer_of(const Claim& claim) {
  const std::optional<ScaledEnvelope> own = stated_envelope(claim);
  return {.verdict = verdict_of(claim),
          .envelope = claim.is_global() || (own && proves_envelope(claim, question_of(claim), own->whole())),
          .covers_value = true};
}

std::optional<ScaledEnvelope> stated_envelope(const Claim& claim) {
  const std::vector<ScaledEnvelope> stated = answering_envelopes(claim, question_of(claim));
  if (stated.empty()) return std::nullopt;
  const bool twice = stated.front().whole() == stated.back().whole();
  return twice && stated.front().scale > stated.back().scale ? stated.front() : stated.back();
}

}  // namespace roacert
