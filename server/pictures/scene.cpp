#include "server/pictures/scene.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "proto/job/tuning.h"
#include "server/pictures/framing.h"
#include "server/pictures/tube.h"

namespace roacert {

using namespace picture;

namespace {

std::optional<Certificate> read_unless_empty(const std::string& text) {
  if (text.empty()) return std::nullopt;
  return read_certificate(open_certificate(text), false);
}

Job with_proved_range(Job job, const std::optional<Certificate>& certificate) {
  if (!certificate) return job;
  const Claim& claim = certificate->claim;
  if (claim.loop.state_count() != job.loop.state_count())
    throw std::logic_error("a job's certificate is about other states than its loop");
  if (job.margin_parameter && claim.loop.outputs.size() == job.loop.outputs.size() &&
      claim.loop.signals != job.loop.signals)
    job.loop = compile(claim);
  return job;
}

std::vector<Span> read_envelope(const Loop& loop, const Result& result) {
  std::vector<Span> box;
  for (const State& state : loop.states) {
    const Ends* side = result.envelope.box.find(state.name);
    const double equilibrium = to_double(state.equilibrium);
    box.push_back(side != nullptr ? Span{(*side)[0] - equilibrium, (*side)[1] - equilibrium} : Span{});
  }
  return box;
}

Box box_of(const std::vector<Span>& sides, Envelope::Shape shape) {
  Box box({}, shape);
  for (const Span& side : sides) {
    box.low.push_back(side.low);
    box.high.push_back(side.high);
  }
  return box;
}

void read_sequence(const Loop& loop, const Result::Envelope& envelope, Run& run) {
  run.times = envelope.witness_times;
  run.trajectory = envelope.witness_trajectory;
  for (Point& x : run.trajectory) {
    for (size_t i = 0; i < x.size(); ++i) x[i] -= to_double(loop.states[i].equilibrium);
  }
  run.realisation.resize(loop.signals.size());
  run.sequence.assign(run.trajectory.size(), run.realisation);
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& signal = loop.signals[j];
    if (!is_unknown(signal)) continue;
    const Span range{to_double(signal.range.low), to_double(signal.range.high)};
    const std::vector<double>* values = envelope.witness.sequence.find(signal.name);
    if (values == nullptr || !(range.width() > 0)) continue;
    for (size_t k = 0; k < std::min(values->size(), run.sequence.size()); ++k)
      run.sequence[k][j] = 2 * range.fraction((*values)[k]) - 1;
  }
}

std::optional<Run> read_witness(const Loop& loop, const Result::Envelope& envelope) {
  if (!envelope.witness.state) return std::nullopt;
  Run run{{}, envelope.witness_realisation};
  for (const State& state : loop.states) {
    const double* start = envelope.witness.state->find(state.name);
    run.start.push_back(start != nullptr ? *start - to_double(state.equilibrium) : 0);
  }
  if (!envelope.witness.sequence.empty()) read_sequence(loop, envelope, run);
  return run;
}

}  // namespace

Span Scale::show(const Span& span) const {
  return factor > 0 ? Span{show(span.low), show(span.high)} : Span{show(span.high), show(span.low)};
}

Scale Scale::in(Units units, const std::optional<TypedUnit>& typed) const {
  constexpr double kDegrees = 180 / std::numbers::pi;
  if (units == Units::typed && typed)
    return {name, typed->unit, typed->factor * offset, typed->factor * factor};
  if (units != Units::degrees || !(unit == "rad" || unit.starts_with("rad/"))) return *this;
  return {name, "deg" + unit.substr(3), kDegrees * offset, kDegrees * factor};
}

Scene::Scene(Job finished, Result its_result, const std::string& certificate_text)
    : certificate(read_unless_empty(certificate_text)),
      untuned(its_result.tuning ? std::optional(finished) : std::nullopt),
      job(with_proved_range(
          its_result.tuning ? tuned_job(finished, its_result.tuning->values) : std::move(finished),
          certificate)),
      result(std::move(its_result)),
      envelope(read_envelope(job.loop, result)),
      box(box_of(envelope, job.envelope_shape)),
      witness(read_witness(job.loop, result.envelope)),
      dynamics(job.loop, job.loop.commands),
      cases(job.loop, box),
      tubes(std::make_shared<TubeCache>()) {
  if (certificate) proved.emplace(*certificate);
  ranges = frame_states(*this);
}

Scale Scene::scale(int state, Units units) const {
  const State& own = job.loop.states[state];
  const Result::State told = state < std::ssize(result.states) ? result.states[state] : Result::State();
  if (units != Units::normalised)
    return Scale{own.name, job.loop.units[state], to_double(own.equilibrium), 1}.in(units, told.typed);
  return {own.name, "normalised", 0, 1 / told.scale};
}

const Result::Limits& Scene::limits(size_t requirement) const {
  const Named<const Result::Limits*> all = result.all_limits();
  const auto* found = all.find(job.requirements.at(requirement).name);
  if (found == nullptr) throw std::logic_error("a job's result lacks one of its requirements");
  return **found;
}

Scale Scene::time_scale() const {
  if (job.loop.continuous) return {"time", "s"};
  return job.loop.period ? Scale{"time", "s", 0, to_double(*job.loop.period)} : Scale{"step"};
}

std::vector<double> Scene::room(const std::vector<Point>& points) const {
  const ProvedSet& set = proved.value();
  std::vector<double> values = set.has_lyapunov() ? set.lyapunov(points) : std::vector<double>(points.size());
  for (size_t k = 0; k < points.size(); ++k) {
    values[k] = set.has_lyapunov() ? set.gamma() - values[k] : -1;
    if (set.global() || (!(values[k] >= 0) && set.in_cells(points[k]))) values[k] = 1;
  }
  return values;
}

}  // namespace roacert
