#include "server/pictures/tube.h"

#include <fmt/core.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <random>

#include "proto/job/follow.h"
#include "proto/job/step.h"
#include "proto/result/words.h"
#include "server/linear/equilibrium.h"
#include "server/simulate/output_history.h"

namespace roacert::picture {
namespace {

/// A tube is drawn until this many time constants after the latest `after`, when 2 % of a transient is left.
constexpr double kDrawnConstants = 4;
/// In samples: enough to show a shape, and what takes about a second to follow again.
constexpr long kShortestTube = 20;
constexpr long kLongestTube = 200'000;
/// A longer tube is drawn at every few samples.
constexpr long kMostPoints = 20'000;
constexpr int kOrdinaryRuns = 5;  // more would hide the two worst
constexpr uint64_t kOrdinarySeed = 9;
/// Shares of the time that is left. The search for the worst runs is quick; the tube repeats the check.
constexpr double kWorstRunsShare = 0.3;
constexpr double kUntunedPatience = 0.1;  // seconds
constexpr double kProvedTubeShare = 0.85;

std::shared_ptr<const std::vector<OutputExtremes>> extremes_of(const Scene& scene, const Deadline& deadline) {
  TubeCache& cache = *scene.tubes;
  if (const std::lock_guard lock(cache.mutex); cache.extremes) return cache.extremes;
  auto found = std::make_shared<const std::vector<OutputExtremes>>(
      find_extremes(scene.job.loop, scene.box, scene.cases, scene.job.requirements, deadline));
  if (const std::lock_guard lock(cache.mutex); !deadline.passed()) cache.extremes = found;
  return found;
}

std::shared_ptr<const TubeCache::Ranges> ranges_of(const Scene& scene, long steps, const Deadline& deadline) {
  TubeCache& cache = *scene.tubes;
  if (const std::lock_guard lock(cache.mutex); cache.ranges && std::ssize(cache.ranges->at(0)) > steps)
    return cache.ranges;
  auto found = std::make_shared<const TubeCache::Ranges>(
      proved_tubes(scene.certificate.value(), steps, [&] { return deadline.passed(); }));
  if (found->empty()) return nullptr;
  const std::lock_guard lock(cache.mutex);
  return cache.ranges = found;
}

/// The loop with the samples at which its runs are drawn. In continuous time those are the search's own.
struct Sampling {
  Dynamics dynamics;
  long steps = 0;
  long stride = 1;
  double slowest = 1;  ///< the slowest time constant, in samples
};

double slowest_constant(const Scene& scene, double period) {
  double slowest = 1;
  for (const Simulator& simulator : scene.cases.simulators()) {
    if (simulator.linear().growth < 0) slowest = std::max(slowest, -1 / simulator.linear().growth / period);
  }
  return slowest;
}

/// One length for all of a job's tubes, so that they can be compared and are worked out once.
long default_steps(const Scene& scene, const std::vector<OutputExtremes>& extremes,
                   const Sampling& sampling) {
  const double period = sampling.dynamics.period();
  if (const auto& horizon = scene.job.horizon; horizon && horizon->until)
    return std::clamp(std::lround(std::floor(to_double(*horizon->until) / period)), 1L, kLongestTube);
  const double settling = kDrawnConstants * sampling.slowest;
  double steps = 0;
  for (size_t k = 0; k < extremes.size(); ++k) {
    const auto& window = scene.job.requirements[k].window;
    const double after = to_double(window.from) / period;
    steps = std::max({steps, after + settling, 1.5 * after, to_double(window.until.value_or(0)) / period});
    // An extreme that a run only creeps up to is not worth waiting for, unless it refutes the requirement.
    const bool refuted = scene.limits(k).status == Status::refuted;
    for (const Extreme* extreme : {&extremes[k].lowest, &extremes[k].highest}) {
      const double step = extreme->time / period;
      if (refuted || !extreme->run.sequence.empty() || step < 2 * (after + settling))
        steps = std::max(steps, step + settling / kDrawnConstants);
    }
  }
  return std::clamp(static_cast<long>(std::min(steps, 1e9)), kShortestTube, kLongestTube);
}

/// For times in the unit of a Window.
Series shown_times(const Scene& scene, std::vector<double> times, Units units) {
  Series series = times_of(scene, std::move(times));
  const std::optional<TypedUnit>& typed = scene.result.typed_time;
  if (units != Units::typed || !typed) return series;
  series.scale.unit = typed->unit;
  for (double& time : series.values) time *= typed->factor;
  return series;
}

/// Samples of the starts and constants. A changing value is drawn anew about once in a time constant.
std::vector<Run> ordinary_runs(const Scene& scene, const Sampling& sampling) {
  const std::vector<Point> starts = scene.box.samples(kOrdinaryRuns, kOrdinarySeed);
  std::vector<Realisation> values = realisation_box(scene.job.loop).samples(kOrdinaryRuns, kOrdinarySeed);
  std::mt19937_64 random(kOrdinarySeed);
  std::ranges::shuffle(values, random);
  std::uniform_real_distribution<double> position(-1, 1);
  std::bernoulli_distribution changes(std::min(1.0, 1 / sampling.slowest));
  std::vector<Run> runs;
  runs.reserve(kOrdinaryRuns);
  for (int k = 0; k < kOrdinaryRuns; ++k) {
    Run& run = runs.emplace_back(Run{starts[k], values[k]});
    for (long step = 0; step <= sampling.steps && !scene.dynamics.changing().empty(); ++step) {
      for (const int j : scene.dynamics.changing())
        values[k][j] = changes(random) ? position(random) : values[k][j];
      run.sequence.push_back(values[k]);
    }
  }
  return runs;
}

void add_curves(Tube& tube, const Scene& scene, const TubeRequest& request, const OutputExtremes& extremes,
                const Sampling& sampling) {
  std::vector<Run> runs;
  for (const Extreme* extreme : {&extremes.highest, &extremes.lowest}) {
    if (std::isnan(extreme->value)) continue;
    const std::string kind = extreme == &extremes.lowest ? "lowest" : "highest";
    const std::string values = extreme->run.sequence.empty()
                                   ? for_values(scene.job.loop, extreme->run.realisation)
                                   : ", with switching";
    Tube::Curve& curve =
        tube.curves.emplace_back(Tube::Curve{kind, fmt::format("The {} run found{}", kind, values)});
    const double time = shown_times(scene, {extreme->time}, request.units).values[0];
    if (time <= tube.time.values.back()) curve.extreme = Vertex{time, tube.value.show(extreme->value)};
    runs.push_back({extreme->run.start, extreme->run.realisation, extreme->run.sequence});
  }
  for (Run& run : ordinary_runs(scene, sampling)) {
    tube.curves.push_back({"ordinary", "Other runs"});
    runs.push_back(std::move(run));
  }
  const auto histories = output_histories(sampling.dynamics, runs, static_cast<int>(request.requirement),
                                          sampling.steps, request.deadline);
  for (size_t k = 0; k < runs.size(); ++k) {
    for (size_t step = 0; step < histories[k].size(); step += sampling.stride)
      tube.curves[k].values.push_back(tube.value.show(histories[k][step]));
  }
  require_time(request.deadline);
}

/// The proof has steps of its own in continuous time, and may end before the picture does.
void add_proved(Tube& tube, const Scene& scene, const TubeRequest& request, const Sampling& sampling) {
  const Transit& transit = scene.certificate.value().claim.transit.value();
  const double tick = scene.job.loop.continuous ? to_double(transit.tick) : 1;
  const auto proof_step = [&](long step) {
    return static_cast<long>(static_cast<double>(step) * sampling.dynamics.period() / tick);
  };
  const long last = transit.horizon ? to_long(*transit.horizon / Rational(tick), Rounding::down) : LONG_MAX;
  const auto ranges =
      ranges_of(scene, std::min(proof_step(sampling.steps), last), request.deadline.share(kProvedTubeShare));
  if (!ranges) throw OutOfTime();
  const auto& own = ranges->at(request.requirement);
  for (long step = 0; step <= sampling.steps && proof_step(step) < std::ssize(own); step += sampling.stride)
    tube.proved.push_back(tube.value.show(Span{own[proof_step(step)].first, own[proof_step(step)].second}));
  const bool whole = tube.bound || scene.limits(request.requirement).proved_until;
  tube.proved_label = whole ? "Proved, from all of the envelope" : "Proved, from part of the envelope only";
}

/// The worst runs towards each limit, as they were before the job was tuned.
void add_untuned_curves(Tube& tube, const Job& untuned, const TubeRequest& request,
                        const Sampling& sampling) {
  require_time(request.deadline);
  const Box box(untuned.envelope.empty() ? untuned.loop.default_envelope : untuned.envelope,
                untuned.envelope_shape);
  const WorstCase cases(untuned.loop, box);
  const Dynamics dynamics = cases.nominal().dynamics().sampled(sampling.dynamics.period());
  const OutputExtremes extremes = find_extremes(untuned.loop, box, cases, untuned.requirements,
                                                request.deadline.share(kWorstRunsShare), kUntunedPatience)
                                      .at(request.requirement);
  std::vector<Run> runs;
  if (tube.max && !std::isnan(extremes.highest.value)) runs.push_back(extremes.highest.run);
  if (tube.min && !std::isnan(extremes.lowest.value)) runs.push_back(extremes.lowest.run);
  for (const std::vector<double>& history : output_histories(
           dynamics, runs, static_cast<int>(request.requirement), sampling.steps, request.deadline)) {
    Tube::Curve& curve = tube.curves.emplace_back(Tube::Curve{"before", "The worst runs before tuning"});
    for (size_t step = 0; step < history.size(); step += sampling.stride)
      curve.values.push_back(tube.value.show(history[step]));
  }
}

/// Whether the certificate has a tube for the requirement.
bool has_ranges(const Scene& scene, size_t requirement) {
  if (!scene.certificate || !scene.certificate->claim.transit) return false;
  const Claim& claim = scene.certificate->claim;
  return !claim.transit->bounds.empty() && requirement < claim.outputs.size() &&
         claim.outputs[requirement] == scene.job.requirements[requirement].value;
}

Scale value_scale(const Scene& scene, const TubeRequest& request) {
  const Requirement& wanted = scene.job.requirements.at(request.requirement);
  const Result::Limits& found = scene.limits(request.requirement);
  if (!figure_of(wanted).empty()) return {"error, as a share of the step", "%"};
  return Scale{wanted.value, found.unit.empty() ? unit_of_output(scene.job, request.requirement) : found.unit}
      .in(request.units, found.typed);
}

}  // namespace

Tube make_tube(const Scene& scene, const TubeRequest& request) {
  const Requirement& wanted = scene.job.requirements.at(request.requirement);
  const Result::Limits& found = scene.limits(request.requirement);
  Tube tube{scene.job.name, wanted.name, value_scale(scene, request), std::string(name_of(found.status))};
  if (wanted.min) tube.min = tube.value.show(to_double(*wanted.min));
  if (wanted.max) tube.max = tube.value.show(to_double(*wanted.max));
  if (found.bound)
    tube.bound = tube.value.show(Span{to_double(found.bound->low), to_double(found.bound->high)});
  tube.after = shown_times(scene, {to_double(wanted.window.from)}, request.units).values[0];
  if (wanted.window.until)
    tube.until = shown_times(scene, {to_double(*wanted.window.until)}, request.units).values[0];
  tube.note = status_sentence(scene.result, found);

  const auto extremes = extremes_of(scene, request.deadline.share(kWorstRunsShare));
  Sampling sampling{sampled_for(scene.cases, windows_of(scene.job.requirements))};
  sampling.slowest = slowest_constant(scene, sampling.dynamics.period());
  sampling.steps = request.steps.value_or(default_steps(scene, *extremes, sampling));
  sampling.stride = (sampling.steps + kMostPoints - 1) / kMostPoints;
  std::vector<double> times;
  for (long step = 0; step <= sampling.steps; step += sampling.stride)
    times.push_back(static_cast<double>(step) * sampling.dynamics.period());
  tube.time = shown_times(scene, std::move(times), request.units);
  try {
    add_curves(tube, scene, request, (*extremes)[request.requirement], sampling);
    if (scene.untuned) add_untuned_curves(tube, *scene.untuned, request, sampling);
    if (has_ranges(scene, request.requirement)) add_proved(tube, scene, request, sampling);
  } catch (const OutOfTime&) {
    tube.note += " Not all could be drawn in the time.";
  }
  return tube;
}

}  // namespace roacert::picture
