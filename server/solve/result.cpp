#include "server/solve/result.h"

#include <fmt/core.h>

#include <cmath>

#include "proto/io/intake/sha256.h"
#include "proto/job/figures.h"
#include "proto/job/room.h"
#include "proto/result/unanswered.h"
#include "server/linear/modes.h"
#include "server/solve/advice.h"
#include "server/solve/loop_margins.h"
#include "server/solve/result_runs.h"
#include "server/solve/step_figures.h"

namespace roacert {
namespace {

/// A proved and a failing scale this close are the whole answer.
const Rational kClosedBracket(99, 100);
/// A state with less than this share in a mode is not named.
constexpr double kLeastParticipation = 0.05;

void scale_states(const Problem& problem, Result& result) {
  const Point extent = problem.box.extent();
  for (size_t i = 0; i < extent.size(); ++i) {
    result.states[i].scale = !problem.loop.scaling.empty() ? to_double(problem.loop.scaling[i])
                             : extent[i] > 0
                                 ? extent[i]
                                 : to_double(round_significant(Rational(problem.linear.scale[i]), 2));
  }
}

std::optional<Result::Uncertainty> uncertainty_of(const Loop& loop) {
  Result::Uncertainty unknown;
  for (const Signal& signal : loop.signals) {
    if (!is_unknown(signal) || signal.remainder) continue;
    if (signal.kind == SignalKind::parameter) {
      unknown.parameters.emplace_back(signal.name,
                                      Ends{to_double(signal.range.low), to_double(signal.range.high)});
    } else {
      unknown.nonlinearities.push_back(signal.name);
    }
    if (signal.constant) unknown.constant.push_back(signal.name);
    if (signal.constant || signal.kind == SignalKind::slope) unknown.time_varying = false;
  }
  return unknown.parameters.empty() && unknown.nonlinearities.empty() ? std::nullopt : std::optional(unknown);
}

/// Five digits, rounded towards the equilibrium. None for a claim that does not hold the stated equilibrium.
std::optional<Named<OpenEnds>> reach_of(const Loop& loop, const Assessment::Findings& found) {
  const auto is_nan = [](double value) { return std::isnan(value); };
  if (!loop.rests() || found.reach_low.size() != loop.states.size() ||
      std::ranges::any_of(found.reach_low, is_nan))
    return std::nullopt;
  Named<OpenEnds> reach;
  for (size_t i = 0; i < loop.states.size(); ++i) {
    const auto end = [&](double deviation) -> std::optional<double> {
      if (!std::isfinite(deviation)) return std::nullopt;
      const Rounding inwards = deviation < 0 ? Rounding::up : Rounding::down;
      return to_double(loop.states[i].equilibrium + round_significant(Rational(deviation), 5, inwards));
    };
    reach.emplace_back(loop.states[i].name, OpenEnds{end(found.reach_low[i]), end(found.reach_high[i])});
  }
  return reach;
}

std::optional<Named<Interval>> enclosure_of(const Loop& loop, const Claim& claim) {
  if (!claim.transit || loop.rests() || claim.transit->equilibrium.empty()) return std::nullopt;
  Named<Interval> enclosure;
  for (size_t i = 0; i < claim.transit->equilibrium.size(); ++i) {
    const State& state = loop.states[i];
    const Interval& side = claim.transit->equilibrium[i];
    enclosure.emplace_back(state.name,
                           stored_outwards({state.equilibrium + side.low, state.equilibrium + side.high}));
  }
  return enclosure;
}

void add_proof(const Problem& problem, const Proved& proved, const Assessment::Findings& found,
               Result& result) {
  result.method = proved.candidate.method;
  if (const Json& details = proved.candidate.details; details.at("alpha").is_number()) {
    result.alpha = details.at("alpha").as_double();
    result.gamma = details.at("gamma").as_double();
    result.alpha_capped = details.at("alpha_capped").as_bool();
  }
  result.equilibrium.enclosure = enclosure_of(problem.loop, proved.certificate.claim);
  result.reach = reach_of(problem.loop, found);
  const Model& expansion = problem.job.loop.expansion ? *problem.job.loop.expansion : problem.job.loop;
  result.rounded_claim = proved.certificate.claim.is_global() && expansion.reference &&
                         rounding_outgrows_room(expansion, *expansion.reference);
  result.certificate_sha256 = sha256_hex(proved.text);
  result.certificate_bytes = std::ssize(proved.text);
}

/// A pair of poles is listed once.
std::vector<Result::Mode> modes_of(const Model& loop, const Linearisation& linear) {
  std::vector<Result::Mode> list;
  for (const Mode& mode :
       modes(linear, loop.period ? std::optional(to_double(*loop.period)) : std::nullopt)) {
    if (mode.pole.imag() < 0) continue;
    Named<double> shares;
    for (size_t i = 0; mode.unstable && i < mode.participation.size(); ++i) {
      if (mode.participation[i] >= kLeastParticipation)
        shares.emplace_back(loop.states[i].name, mode.participation[i]);
    }
    std::ranges::stable_sort(shares, std::greater<>(), [](const auto& share) { return share.second; });
    list.push_back(
        {{mode.pole.real(), mode.pole.imag()}, mode.frequency, mode.damping, mode.unstable, shares});
  }
  return list;
}

/// The poles are those in the middle of every range. The modes explain the verdict, so for an unstable loop
/// they are taken where it is unstable.
Result::Linear linear_of(const Problem& problem, const LinearVerdict& verdict) {
  const Linearisation& nominal = problem.linear;
  const bool unstable = verdict.kind == LinearVerdict::Kind::unstable;
  Result::Linear linear{.modes = modes_of(problem.loop, unstable ? verdict.linear : nominal),
                        .marginal = verdict.kind == LinearVerdict::Kind::marginal,
                        .differentiable = nominal.differentiable};
  if (problem.loop.continuous) {
    linear.abscissa = nominal.growth;
  } else {
    linear.spectral_radius = nominal.radius;
  }
  for (const auto& pole : nominal.poles) linear.poles.push_back({pole.real(), pole.imag()});
  return linear;
}

Status answer_in(const Answered& answered, const Result& result) {
  if (answered.all()) return Status::proved;
  const bool refuted = result.verdict == Verdict::unstable || result.envelope.status == Status::refuted ||
                       !result.requirements_that_are(Status::refuted).empty();
  return refuted ? Status::refuted : Status::open;
}

Stop stop_of(const Result& result, Stop end) {
  if (result.answer == Status::proved) return Stop::proved;
  const Result::Envelope& envelope = result.envelope;
  const bool closed =
      envelope.scale && envelope.fails_at && *envelope.scale >= kClosedBracket * *envelope.fails_at;
  return end == Stop::methods && closed ? Stop::bracket : end;
}

/// A search that ends with its question open says why.
void add_notes(const Problem& problem, const Assessment::Findings& found, Result& result) {
  if (result.alpha_capped.value_or(false)) {
    result.warnings.push_back(
        fmt::format("The search for alpha stopped at its cap of {}; the method auto may prove more.",
                    result.alpha.value_or(0)));
  }
  if (result.has_proof() && result.stopped == Stop::time)
    result.warnings.emplace_back("The time limit ended the search; a longer one may prove more.");
  if (result.has_proof() && result.stopped == Stop::bracket)
    result.hints.emplace_back(
        "The search ended as the proved and the failing scale are within 1 % of each other.");
  const bool all_decided =
      result.envelope.status == Status::proved && result.requirements_that_are(Status::open).empty();
  if (result.has_proof() && result.stopped == Stop::methods && !all_decided) {
    result.hints.push_back(
        problem.job.method.type == "auto"
            ? "The search ended before the time limit, as no method could prove more."
            : fmt::format("The method {} can prove no more; the method auto may.", problem.job.method.type));
  }
  if (found.cut_short)
    result.warnings.emplace_back(
        "The time limit ended the simulation; what it had not finished counts as undecided.");
}

}  // namespace

Answered answer_of(const Problem& problem, const Proved* proved) {
  Answered answered = answer_of(proved != nullptr ? &proved->certificate.claim : nullptr, problem.job,
                                [&](const Job&) { return problem.shaped.box; });
  if (answered.difference) throw std::logic_error("the search proved another loop: " + *answered.difference);
  return answered;
}

Result make_result(Problem& problem, const LinearVerdict& linear, const Proved* proved,
                   const Assessment::Findings& found, const SearchEnd& end) {
  const Answered answered = answer_of(problem, proved);
  if (answered.envelope && found.witness)
    throw Contradiction("a state of the proved envelope fails in simulation; this is a bug in roacert");
  Result result = unanswered(problem.job, problem.shaped.box);
  const bool unstable = proved == nullptr && linear.kind == LinearVerdict::Kind::unstable;
  result.verdict = unstable ? Verdict::unstable : verdict_named(answered.verdict);
  if (proved != nullptr) add_proof(problem, *proved, found, result);
  scale_states(problem, result);
  result.uncertainty = uncertainty_of(problem.loop);
  judge_envelope(problem, answered, result.envelope);
  judge_requirements(problem, answered, result);
  add_step_figures(problem, result);
  result.coverage = {found.certified, found.converging, found.undecided,
                     result.envelope.is_point() ? std::min(found.samples, 1) : found.samples,
                     Assessment::kSeed};
  result.saturation_reached = found.saturation_reached;
  result.linear = linear_of(problem, linear);
  if (const auto& responses = problem.responses())
    result.linear.margins = margins_of(*responses, problem.loop);

  result.answer = answer_in(answered, result);
  result.stopped = stop_of(result, end.kind);
  add_notes(problem, found, result);
  if (proved == nullptr) result.reason = reason_for(problem, linear, end, result);
  return result;
}

}  // namespace roacert
