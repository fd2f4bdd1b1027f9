#include "server/pictures/tube.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "proto/job/follow.h"
#include "server/linear/equilibrium.h"

namespace roacert::picture {
namespace {

/// A tube is drawn until this many time constants after the latest `after`, when 2 % of a transient is left.
constexpr double kDrawnConstants = 4;
constexpr long kShortestTube = 20;
constexpr long kLongestTube = 20'000;
constexpr int kOrdinaryRuns = 5;
constexpr uint64_t kOrdinarySeed = 9;
/// Shares of the time that is left. The search for the worst runs is quick; the tube repeats the check.
constexpr double kWorstRunsShare = 0.3;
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

double slowest_constant(const Scene& scene) {
  double slowest = 1;
  for (const Simulator& simulator : scene.cases.simulators()) {
    if (simulator.linear().growth < 0) slowest = std::max(slowest, -1 / simulator.linear().growth);
  }
  return slowest;
}

/// One length for all of a job's tubes, so that they can be compared and are worked out once.
long default_steps(const Scene& scene, const std::vector<OutputExtremes>& extremes) {
  const double settling = kDrawnConstants * slowest_constant(scene);
  double steps = 0;
  for (size_t k = 0; k < extremes.size(); ++k) {
    const Requirement& requirement = scene.job.requirements[k];
    const auto after = static_cast<double>(requirement.after);
    steps = std::max({steps, after + settling, 1.5 * after});
    // An extreme that a run only creeps up to is not worth waiting for, unless it refutes the requirement.
    const bool refuted = scene.limits(k).status == Status::refuted;
    for (const Extreme* extreme : {&extremes[k].lowest, &extremes[k].highest}) {
      const auto step = static_cast<double>(extreme->step);
      if (refuted || !extreme->run.sequence.empty() || step < 2 * (after + settling))
        steps = std::max(steps, step + settling / kDrawnConstants);
    }
  }
  return std::clamp(static_cast<long>(std::min(steps, 1e9)), kShortestTube, kLongestTube);
}

std::vector<double> values_along(const Scene& scene, const Run& run, const TubeRequest& request, long steps,
                                 const Scale& scale) {
  std::vector<double> values;
  Point x = run.start;
  for (long step = 0; step <= steps; ++step) {
    require_time(request.deadline);
    const double value = scene.dynamics.outputs(x, run.realisation_at(step))[request.requirement];
    if (!std::isfinite(value)) break;
    values.push_back(scale.show(value));
    x = scene.dynamics.step(x, run.realisation_at(step));
  }
  return values;
}

/// Samples of the starts and constants. A changing value is drawn anew about once in a time constant.
std::vector<Run> ordinary_runs(const Scene& scene, long steps) {
  const std::vector<Point> starts = scene.box.samples(kOrdinaryRuns, kOrdinarySeed);
  std::vector<Realisation> values = realisation_box(scene.job.loop).samples(kOrdinaryRuns, kOrdinarySeed);
  std::mt19937_64 random(kOrdinarySeed);
  std::ranges::shuffle(values, random);
  std::uniform_real_distribution<double> position(-1, 1);
  std::bernoulli_distribution changes(std::min(1.0, 1 / slowest_constant(scene)));
  std::vector<Run> runs;
  runs.reserve(kOrdinaryRuns);
  for (int k = 0; k < kOrdinaryRuns; ++k) {
    Run& run = runs.emplace_back(Run{starts[k], values[k]});
    for (long step = 0; step <= steps && !scene.dynamics.changing().empty(); ++step) {
      for (const int j : scene.dynamics.changing())
        values[k][j] = changes(random) ? position(random) : values[k][j];
      run.sequence.push_back(values[k]);
    }
  }
  return runs;
}

void add_curves(Tube& tube, const Scene& scene, const TubeRequest& request, const OutputExtremes& extremes,
                long steps) {
  for (const Extreme* extreme : {&extremes.highest, &extremes.lowest}) {
    if (std::isnan(extreme->value)) continue;
    const std::string kind = extreme == &extremes.lowest ? "lowest" : "highest";
    const std::string values = extreme->run.sequence.empty()
                                   ? for_values(scene.job.loop, extreme->run.realisation)
                                   : ", with switching";
    Tube::Curve curve{kind, fmt::format("The {} run found{}", kind, values),
                      values_along(scene, extreme->run, request, steps, tube.value)};
    if (extreme->step <= steps)
      curve.extreme = Vertex{tube.time.values[extreme->step], tube.value.show(extreme->value)};
    tube.curves.push_back(std::move(curve));
  }
  for (const Run& run : ordinary_runs(scene, steps))
    tube.curves.push_back({"ordinary", "Other runs", values_along(scene, run, request, steps, tube.value)});
}

/// Whether the certificate has a tube for the requirement.
bool has_ranges(const Scene& scene, size_t requirement) {
  if (!scene.certificate || !scene.certificate->claim.transit) return false;
  const Claim& claim = scene.certificate->claim;
  return !claim.transit->bounds.empty() && requirement < claim.outputs.size() &&
         claim.outputs[requirement] == scene.job.requirements[requirement].value;
}

std::string status_sentence(const Tube& tube) {
  if (tube.status == "refuted") return "Refuted: a simulated run breaks a limit.";
  if (tube.status != "proved") return "Open: neither proved nor refuted. The runs prove nothing.";
  return fmt::format("Proved: every run from the envelope keeps within the {}, {}for ever.",
                     tube.min || tube.max ? "limits" : "bound",
                     tube.after > 0 ? "from the required time on and " : "");
}

}  // namespace

Tube make_tube(const Scene& scene, const TubeRequest& request) {
  const Requirement& wanted = scene.job.requirements.at(request.requirement);
  const Result::Limits& found = scene.limits(request.requirement);
  Tube tube{
      scene.job.name, wanted.name,
      Scale{wanted.value, found.unit.empty() ? unit_of_output(scene.job, request.requirement) : found.unit}
          .in(request.units, found.typed),
      std::string(name_of(found.status))};
  if (wanted.min) tube.min = tube.value.show(to_double(*wanted.min));
  if (wanted.max) tube.max = tube.value.show(to_double(*wanted.max));
  if (found.bound)
    tube.bound = tube.value.show(Span{to_double(found.bound->low), to_double(found.bound->high)});
  tube.after = times_of(scene, {static_cast<double>(wanted.after)}).values[0];
  tube.note = status_sentence(tube);

  const auto extremes = extremes_of(scene, request.deadline.share(kWorstRunsShare));
  const long steps = request.steps.value_or(default_steps(scene, *extremes));
  std::vector<double> times(steps + 1);
  std::iota(times.begin(), times.end(), 0.0);
  tube.time = times_of(scene, std::move(times));
  try {
    add_curves(tube, scene, request, (*extremes)[request.requirement], steps);
    if (!has_ranges(scene, request.requirement)) return tube;
    const auto ranges = ranges_of(scene, steps, request.deadline.share(kProvedTubeShare));
    if (!ranges) throw OutOfTime();
    for (const auto& [low, high] : std::span(ranges->at(request.requirement)).first(steps + 1))
      tube.proved.push_back(tube.value.show(Span{low, high}));
    tube.proved_label =
        tube.bound ? "Proved, from all of the envelope" : "Proved, from part of the envelope only";
  } catch (const OutOfTime&) {
    tube.note += " Not all could be drawn in the time.";
  }
  return tube;
}

}  // namespace roacert::picture
