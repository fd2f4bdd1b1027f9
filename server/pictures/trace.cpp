#include "server/pictures/trace.h"

#include <array>
#include <cmath>

namespace roacert::picture {
namespace {

/// A run is drawn until it has shrunk to this share of its start, or has gone this many ranges away.
constexpr double kSettledShare = 5e-3;
constexpr double kFarRanges = 10;
constexpr double kStoppedShare = 1e-12;  // of its size, per step: it is held somewhere by a limit
constexpr long kFewestDrawnSteps = 10;
/// An integrated run is first followed for this many steps of its own choice, which sets how long it is
/// drawn, and then again in at least this many.
constexpr long kScoutingSteps = 600;
constexpr double kSmoothPoints = 500;
constexpr long kMostSmoothSteps = 10'000;

/// The largest distance from `centre`, with each state measured by its range; infinite after an overflow.
double size_of(const Scene& scene, const Point& state, const Point& centre) {
  double size = 0;
  for (size_t i = 0; i < state.size(); ++i) {
    if (!std::isfinite(state[i])) return HUGE_VAL;
    size = std::max(size, 2 * std::abs(state[i] - centre[i]) / scene.ranges[i].width());
  }
  return size;
}

Simulator simulator_for(const Scene& scene, const Run& run) {
  return run.realisation.empty() ? scene.simulator() : scene.simulator().with(run.realisation);
}

Run sampled(const Scene& scene, const Simulator& simulator, Run run, long steps, bool stop_early,
            const Deadline& deadline) {
  const Point centre = simulator.equilibrium().value_or(Point(run.start.size()));
  const double first = size_of(scene, run.start, centre);
  // A large swing is worth seeing to its end if the state comes back.
  const bool returns =
      stop_early && steps > 0 && simulator.fates({run.start}, steps, deadline)[0] == Fate::converges;
  const double far = returns ? HUGE_VAL : kFarRanges * std::max(first, 1.0);
  run.trajectory = {run.start};
  run.times = {0};
  for (long step = 1; step <= steps; ++step) {
    require_time(deadline);
    Point next = scene.dynamics.step(run.trajectory.back(), run.realisation);
    const double size = size_of(scene, next, centre);
    if (std::isinf(size)) break;
    const bool settled = returns && !simulator.only_bounded()
                             ? size <= kSettledShare * first
                             : size_of(scene, next, run.trajectory.back()) <= kStoppedShare * size;
    run.trajectory.push_back(std::move(next));
    run.times.push_back(static_cast<double>(step));
    if (stop_early && (size > far || (settled && step >= kFewestDrawnSteps))) break;
  }
  return run;
}

Run integrated(const Scene& scene, const Simulator& simulator, const Point& start, long steps,
               const Deadline& deadline) {
  Run run = simulator.record(start, kScoutingSteps, HUGE_VAL, deadline);
  const Point centre = simulator.equilibrium().value_or(Point(start.size()));
  const double first = size_of(scene, start, centre);
  const bool returns = size_of(scene, run.trajectory.back(), centre) <= kSettledShare * first;
  double duration = 0;
  for (size_t k = 0; k < run.times.size(); ++k) {
    const double size = size_of(scene, run.trajectory[k], centre);
    if (size > kSettledShare * first) duration = run.times[std::min(k + 1, run.times.size() - 1)];
    if (!returns && size > kFarRanges * std::max(first, 1.0)) break;
  }
  if (duration > 0) run = simulator.record(start, steps, duration / kSmoothPoints, deadline, duration);
  require_time(deadline);
  return run;
}

/// A run whose values switch is known only as the result gives it.
Fate fate_of(const Scene& scene, const Run& run, const Deadline& deadline) {
  if (run.sequence.empty()) return simulator_for(scene, run).fates({run.start}, 0, deadline)[0];
  for (const Fate fate : {Fate::diverges, Fate::cycles, Fate::rests_elsewhere, Fate::leaves_domain}) {
    if (scene.result.envelope.witness_kind == name_of(fate)) return fate;
  }
  return Fate::undecided;
}

}  // namespace

const char* name_of(Fate fate) {
  constexpr std::array kNames{"converges", "diverges",        "undecided",
                              "cycles",    "rests_elsewhere", "leaves_domain"};
  return kNames.at(static_cast<size_t>(fate));
}

Run follow(const Scene& scene, Run from, long steps, bool stop_early, const Deadline& deadline) {
  if (!from.sequence.empty()) {
    from.trajectory.resize(std::min<size_t>(from.trajectory.size(), steps + 1));
    from.times.resize(from.trajectory.size());
    return from;
  }
  const Simulator simulator = simulator_for(scene, from);
  if (simulator.pace() == Pace::samples || (simulator.pace() == Pace::strides && !stop_early))
    return sampled(scene, simulator, std::move(from), steps, stop_early, deadline);
  return integrated(scene, simulator, from.start, stop_early ? kMostSmoothSteps : steps, deadline);
}

Trace make_trace(const Scene& scene, const TraceRequest& request) {
  constexpr long kDefaultSteps = 5000;
  const Run run =
      follow(scene, request.from, request.steps.value_or(kDefaultSteps), !request.steps, request.deadline);

  // Only a run that nothing decides takes longer, and its caption is not worth the wait.
  constexpr double kFateSeconds = 1;
  const double share = std::min(0.5, kFateSeconds / std::max(request.deadline.seconds_left(), kFateSeconds));
  Trace trace{scene.job.name, request.units, fate_of(scene, run, request.deadline.share(share))};
  trace.only_bounded = scene.simulator().only_bounded();
  trace.time = times_of(scene, run.times);
  for (int i = 0; i < scene.state_count(); ++i) trace.states.push_back({scene.scale(i, request.units)});
  for (const Command& command : scene.job.loop.commands)
    trace.commands.push_back({{Scale{command.name, command.unit}.in(request.units)}});

  for (size_t step = 0; step < run.trajectory.size(); ++step) {
    require_time(request.deadline);
    const Point& x = run.trajectory[step];
    for (size_t i = 0; i < x.size(); ++i) trace.states[i].values.push_back(trace.states[i].scale.show(x[i]));
    const std::vector<Dynamics::CommandValue> values = scene.dynamics.commands(x, run.realisation_at(step));
    for (size_t k = 0; k < values.size(); ++k) {
      Trace::Limited& limited = trace.commands[k];
      limited.command.values.push_back(limited.command.scale.show(values[k].value));
      limited.low.push_back(limited.command.scale.show(values[k].low));
      limited.high.push_back(limited.command.scale.show(values[k].high));
    }
  }
  if (scene.proved) trace.inside = scene.proved->contains({run.start})[0];
  if (scene.has_lyapunov()) {
    trace.lyapunov = scene.proved->lyapunov(run.trajectory);
    if (!scene.proved->global()) trace.gamma = scene.proved->gamma();
  }
  return trace;
}

Series times_of(const Scene& scene, std::vector<double> times) {
  Series series{scene.time_scale(), std::move(times)};
  // Dividing by the rate gives 0.07 where multiplying by the period gives 0.07000000000000001.
  const double rate = scene.job.loop.continuous ? 1 : to_double(1 / scene.job.loop.period.value_or(1));
  for (double& time : series.values) time /= rate;
  return series;
}

}  // namespace roacert::picture
