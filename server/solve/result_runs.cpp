#include "server/solve/result_runs.h"

#include <cmath>

#include "proto/job/figures.h"
#include "proto/job/times.h"
#include "server/simulate/assessment.h"

namespace roacert {
namespace {

/// Simulation is in floating point, so a failure contradicts a proof only by more than this share.
constexpr double kSimulationError = 1e-9;

Point absolute(const Loop& loop, Point deviation) {
  for (size_t i = 0; i < deviation.size(); ++i) deviation[i] += to_double(loop.states[i].equilibrium);
  return deviation;
}

void add_witness(const Loop& loop, const Failure& failure, Result::Envelope& envelope) {
  envelope.fails_at = stored_figure(Rational(failure.scale), Rounding::up);
  envelope.witness = witness_of(loop, failure);
  envelope.witness.reason = failure.reason;
  envelope.witness_kind = name_of(failure.kind);
  for (const Point& x : failure.trajectory) envelope.witness_trajectory.push_back(absolute(loop, x));
  envelope.witness_times = failure.times;
  envelope.witness_realisation = failure.realisation;
}

void judge_limits(Problem& problem, size_t index, const Answered::Bound& bound, Result::Limits& limits) {
  const OutputExtremes& seen = problem.extremes().at(index);
  if (bound.range) limits.bound = stored_outwards(*bound.range);
  if (seen.lowest.value <= seen.highest.value) limits.worst = {seen.lowest.value, seen.highest.value};
  if (bound.proved) {
    limits.status = Status::proved;
  } else if (const Extreme* broken = breach_of(problem.job.requirements[index], seen)) {
    limits.status = Status::refuted;
    limits.witness = witness_of(problem.loop, broken->run);
    limits.witness->step = broken->time;
    limits.witness->value = broken->value;
  } else if (bound.proved_until) {
    limits.proved_until = stored_figure(*bound.proved_until * time_unit(problem.loop), Rounding::down);
  }
}

}  // namespace

Named<double> realised_values(const Loop& loop, const Realisation& realisation) {
  Named<double> values;
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& signal = loop.signals[j];
    if (is_unknown(signal) && !signal.remainder)
      values.emplace_back(signal.name, realised_value(loop, j, realisation));
  }
  return values;
}

Result::Witness witness_of(const Loop& loop, const Run& run) {
  Named<double> state;
  const Point start = absolute(loop, run.start);
  for (size_t i = 0; i < start.size(); ++i) state.emplace_back(loop.states[i].name, start[i]);
  Result::Witness witness{std::move(state), realised_values(loop, run.realisation)};
  for (int j = 0; j < loop.signal_count() && !run.sequence.empty(); ++j) {
    const Signal& signal = loop.signals[j];
    if (!is_unknown(signal) || signal.constant || signal.kind == SignalKind::slope) continue;
    std::vector<double>& values = witness.sequence.emplace_back(signal.name, std::vector<double>()).second;
    for (const Realisation& step : run.sequence) values.push_back(realised_value(loop, j, step));
  }
  return witness;
}

void judge_envelope(Problem& problem, const Answered& answered, Result::Envelope& envelope) {
  // Every multiple of one point is that point.
  if (answered.scale && (answered.envelope || !envelope.is_point()))
    envelope.scale = envelope.is_point() ? 1 : stored_figure(*answered.scale, Rounding::down);
  if (answered.envelope) {
    envelope.status = Status::proved;
    return;
  }
  const std::optional<Failure>& failure = problem.failure();
  if (!failure) return;
  if (failure->scale < (1 - kSimulationError) * to_double(answered.scale.value_or(0)))
    throw Contradiction(
        "a state of the proved part of the envelope fails in simulation; this is a bug in roacert");
  envelope.status = Status::refuted;
  add_witness(problem.loop, *failure, envelope);
}

void judge_requirements(Problem& problem, const Answered& answered, Result& result) {
  size_t k = 0;
  const auto judge = [&](Result::Limits& limits) {
    judge_limits(problem, k, answered.requirements[k], limits);
    ++k;
  };
  for (auto& [name, requirement] : result.requirements) {
    if (requirement.step.empty()) judge(requirement);
    for (auto& part : requirement.step) judge(part.second);
  }
}

}  // namespace roacert
