#include "server/solve/result_runs.h"

#include <cmath>

#include "proto/job/figures.h"
#include "proto/job/job_keys.h"
#include "server/simulate/assessment.h"

namespace roacert {
namespace {

/// Simulation is in floating point, so it refutes only what it passes by more than this share.
constexpr double kSimulationError = 1e-9;

Point absolute(const Loop& loop, Point deviation) {
  for (size_t i = 0; i < deviation.size(); ++i) deviation[i] += to_double(loop.states[i].equilibrium);
  return deviation;
}

void add_witness(const Loop& loop, const Failure& failure, Json& envelope) {
  const Json run = run_json(loop, failure);
  envelope["fails_at"] = figure_json(Rational(failure.scale), Rounding::up);
  envelope["reason"] = failure.reason;
  envelope["witness"] = run.at("state");
  envelope["witness_kind"] = name_of(failure.kind);
  envelope["witness_trajectory"] = Json::array();
  for (const Point& x : failure.trajectory)
    envelope["witness_trajectory"].push_back(Json::array_of(absolute(loop, x)));
  envelope["witness_times"] = Json::array_of(failure.times);
  envelope["witness_realisation"] = Json::array_of(failure.realisation);
  envelope["witness_parameters"] = run.at("parameters");
  if (run.find("sequence") != nullptr) envelope["witness_sequence"] = run.at("sequence");
}

/// The extreme that is past a limit, if one is.
const Extreme* breach(const Requirement& wanted, const OutputExtremes& seen) {
  const double span = seen.highest.value - seen.lowest.value;
  const auto past = [&](double excess, const Rational& limit) {
    return excess > kSimulationError * std::max(std::abs(to_double(limit)), std::isfinite(span) ? span : 0);
  };
  if (wanted.max && past(seen.highest.value - to_double(*wanted.max), *wanted.max)) return &seen.highest;
  if (wanted.min && past(to_double(*wanted.min) - seen.lowest.value, *wanted.min)) return &seen.lowest;
  return nullptr;
}

}  // namespace

Json realised_json(const Loop& loop, const Realisation& realisation) {
  Json values = Json::object();
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& signal = loop.signals[j];
    if (is_unknown(signal) && !signal.remainder) values[signal.name] = realised_value(loop, j, realisation);
  }
  return values;
}

Json run_json(const Loop& loop, const Run& run) {
  Json json = Json::object({{"state", Json::object()}, {"parameters", realised_json(loop, run.realisation)}});
  const Point start = absolute(loop, run.start);
  for (size_t i = 0; i < start.size(); ++i) json["state"][loop.states[i].name] = start[i];
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& signal = loop.signals[j];
    if (!is_unknown(signal) || signal.constant || signal.kind == SignalKind::slope) continue;
    for (const Realisation& step : run.sequence)
      json["sequence"][signal.name].push_back(realised_value(loop, j, step));
  }
  return json;
}

Json envelope_json(Problem& problem, const Answered& answered) {
  const Loop& loop = problem.loop;
  Json envelope;
  for (size_t i = 0; i < loop.states.size(); ++i) {
    const Rational& at = loop.states[i].equilibrium;
    const Interval& side = problem.shaped.box[i];
    envelope["box"][loop.states[i].name] = Json::array({to_double(at + side.low), to_double(at + side.high)});
  }
  envelope["shape"] = kEnvelopeShapes.at(static_cast<size_t>(problem.shaped.shape));
  envelope["default"] = problem.job.envelope.empty();
  envelope["status"] = answered.envelope ? "proved" : "open";
  envelope["scale"] = answered.scale ? figure_json(*answered.scale, Rounding::down) : Json();
  for (const char* key : {"fails_at", "reason", "witness"}) envelope[key] = nullptr;
  if (answered.envelope) return envelope;
  const std::optional<Failure>& failure = problem.failure();
  if (!failure) return envelope;
  if (failure->scale < (1 - kSimulationError) * to_double(answered.scale.value_or(0)))
    throw Contradiction(
        "a state of the proved part of the envelope fails in simulation; this is a bug in roacert");
  envelope["status"] = "refuted";
  add_witness(loop, *failure, envelope);
  return envelope;
}

Json requirements_json(Problem& problem, const Answered& answered) {
  Json requirements = Json::object();
  const auto limit = [](const std::optional<Rational>& value) {
    return value ? Json(to_double(*value)) : Json();
  };
  for (size_t k = 0; k < problem.job.requirements.size(); ++k) {
    const Requirement& wanted = problem.job.requirements[k];
    const Answered::Bound& bound = answered.requirements[k];
    const OutputExtremes& seen = problem.extremes().at(k);
    const Extreme* broken = bound.proved ? nullptr : breach(wanted, seen);
    Json& entry = requirements[wanted.name] = Json::object({{"value", wanted.value},
                                                            {"min", limit(wanted.min)},
                                                            {"max", limit(wanted.max)},
                                                            {"after", wanted.after},
                                                            {"status", bound.proved        ? "proved"
                                                                       : broken != nullptr ? "refuted"
                                                                                           : "open"},
                                                            {"bound", nullptr},
                                                            {"worst", nullptr},
                                                            {"witness", nullptr}});
    if (bound.range)
      entry["bound"] = Json::array(
          {figure_json(bound.range->low, Rounding::down), figure_json(bound.range->high, Rounding::up)});
    if (seen.lowest.value <= seen.highest.value)
      entry["worst"] = Json::array({seen.lowest.value, seen.highest.value});
    if (broken == nullptr) continue;
    entry["witness"] = run_json(problem.loop, broken->run);
    entry["witness"]["step"] = broken->step;
    entry["witness"]["value"] = broken->value;
  }
  return requirements;
}

}  // namespace roacert
