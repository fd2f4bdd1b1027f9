#include "server/simulate/reach.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace roacert {
namespace {

constexpr int kRays = 64;  // two batches of slanted directions, beside the axes
/// Along a ray, in typical sizes: where the walk starts and where it gives up.
constexpr double kNearest = 0x1p-40;
constexpr double kFarthestReach = 0x1p100;
constexpr double kGlobalEdge = 1e6;  // stands for the edge of a global set: past any limit
/// The walk lengthens the ray by the first factor, and by the second where the set may soon end, so as not to
/// step over a gap: where V is past kNearEdge of gamma, or among cells.
constexpr double kLongStep = 4;
constexpr double kShortStep = 1.2;
constexpr double kNearEdge = 0.02;
constexpr double kNearCells = 1e-3;
constexpr double kReachResolution = 1e-7;  // two digits more than a result keeps
/// An end that is this near the bounds of the cells is on them.
constexpr double kOnBounds = 4 * kReachResolution;
constexpr long kStepsToLimit = 300;  // a limit that is met at all is met early, while the state is large

/// For each direction, how far the set reaches from x = 0 before it first ends.
std::vector<double> first_exits(const ProvedSet& set, const std::vector<Point>& directions) {
  const Point origin(directions[0].size());
  std::vector<double> inside(directions.size(), kNearest);
  std::vector<double> step(directions.size(), kLongStep);
  std::vector<bool> bracketed(directions.size());
  for (bool moving = true; moving;) {
    std::vector<Point> probes;
    probes.reserve(directions.size());
    for (size_t i = 0; i < directions.size(); ++i)
      probes.push_back(part_way(origin, directions[i], inside[i] * step[i]));
    const std::vector<double> values =
        set.has_lyapunov() ? set.lyapunov(probes) : std::vector<double>(probes.size(), std::nan(""));
    moving = false;
    for (size_t i = 0; i < directions.size(); ++i) {
      const bool in = (values[i] <= set.gamma() || set.in_cells(probes[i])) && inside[i] < kFarthestReach;
      if (in) inside[i] *= step[i];
      bracketed[i] = bracketed[i] || !in;
      if (bracketed[i]) {
        step[i] = std::sqrt(step[i]);
      } else if (set.has_lyapunov() ? values[i] > kNearEdge * set.gamma() : inside[i] > kNearCells) {
        step[i] = kShortStep;
      }
      moving = moving || step[i] > 1 + kReachResolution;
    }
  }
  std::ranges::replace(inside, kNearest, 0.0);
  return inside;
}

/// Tells whether a state is past the limit of a command, or of any other saturation, such as a rate's.
class Limits {
 public:
  explicit Limits(const Model& loop) : dynamics_(loop, loop.commands) {
    const std::vector<int>& all = dynamics_.switches();
    const std::vector<double> at_origin = dynamics_.variables(Point(loop.states.size()));
    for (size_t k = 0; k < all.size(); ++k) {
      if (const Signal& line = loop.signals[all[k]]; is_graph_kind(line.kind)) {
        const bool saturates = line.limits.low && line.limits.high;
        if (saturates && *line.limits.low < *line.limits.high) saturations_.push_back(all[k]);
        if (!saturates && line.kind == SignalKind::limit && loop.commands.empty())
          kinks_.emplace_back(all[k], is_limited(all[k], at_origin));
        continue;
      }
      const auto pairs_with = [&](size_t other) {
        if (other >= all.size()) return false;
        const Polynomial sum = loop.signals[all[k]].argument + loop.signals[all[other]].argument;
        return sum.is_constant() && sum.constant() < 0;
      };
      if (loop.commands.empty() || pairs_with(k - 1) || pairs_with(k + 1))
        watched_.push_back(loop.state_count() + all[k]);
    }
  }

  bool active(const Point& x, const Realisation& realisation) const {
    const std::vector<double> values = dynamics_.variables(x, realisation);
    return std::ranges::any_of(watched_, [&](int variable) { return values[variable] > 0; }) ||
           std::ranges::any_of(saturations_, [&](int line) { return is_limited(line, values); }) ||
           std::ranges::any_of(
               kinks_, [&](const auto& kink) { return is_limited(kink.first, values) != kink.second; }) ||
           std::ranges::any_of(dynamics_.commands(x, realisation),
                               [](const auto& c) { return c.value > c.high || c.value < c.low; });
  }

 private:
  bool is_limited(int line, const std::vector<double>& values) const {
    const double argument = dynamics_.argument(line, values);
    return std::abs(values[dynamics_.state_count() + line] - argument) > 0;
  }

  Dynamics dynamics_;
  std::vector<int> watched_, saturations_;
  std::vector<std::pair<int, bool>> kinks_;  // one-sided limits, and whether each holds at x = 0
};

}  // namespace

Reach reach_of(const ProvedSet& set, const Point& scale, const DelayLines& delays) {
  const size_t n = scale.size();
  const Point origin(n);
  if (!set.contains({origin})[0]) return {Point(n, std::nan("")), Point(n, std::nan(""))};
  std::vector<int> axes;
  std::vector<Point> rays;
  for (int i = 0; i < std::ssize(scale); ++i) {
    if (delays.is_folded() && delays.depth_of(i) > 0) continue;
    axes.push_back(i);
    for (const double sign : {-1, 1}) rays.emplace_back(origin)[i] = sign * scale[i];
  }
  const int slanted = kRays - static_cast<int>(rays.size() % kLanes);  // fills the last batch
  for (Point ray : Box(std::vector<Interval>(n, {-1, 1})).samples(slanted, 1)) {
    std::ranges::transform(ray, scale, ray.begin(), std::multiplies<>());
    rays.push_back(std::move(ray));
  }
  const std::vector<double> exits =
      set.global() ? std::vector<double>(rays.size(), kGlobalEdge) : first_exits(set, rays);
  for (size_t i = 0; i < rays.size(); ++i) rays[i] = part_way(origin, rays[i], exits[i]);
  const double elsewhere = set.global() ? std::numeric_limits<double>::infinity() : 0;
  Reach reach{Point(n, -elsewhere), Point(n, elsewhere)};
  for (size_t k = 0; k < axes.size() && !set.global(); ++k) {
    const int i = axes[k];
    reach.low[i] = rays[2 * k][i];
    reach.high[i] = rays[2 * k + 1][i];
    if (!set.has_cells()) continue;
    // The walk stops a hair short, which would read as less than an envelope that the cells just cover.
    const auto snap = [](double& end, double bound) {
      if (std::abs(end - bound) <= kOnBounds * std::abs(bound)) end = bound;
    };
    snap(reach.low[i], set.cell_bounds().low[i]);
    snap(reach.high[i], set.cell_bounds().high[i]);
  }
  reach.edge = std::move(rays);
  return reach;
}

bool reaches_limit(const Model& loop, const WorstCase& cases, const std::vector<Point>& starts,
                   const Deadline& deadline) {
  if (cases.nominal().dynamics().switches().empty()) return false;
  const Limits limits(loop);
  for (const Simulator& simulator : cases.simulators()) {
    const auto active = [&](const Point& x) { return limits.active(x, simulator.realisation()); };
    if (std::ranges::any_of(starts, active)) return true;
    for (const Point& start : starts) {
      if (std::ranges::any_of(simulator.record(start, kStepsToLimit, HUGE_VAL, deadline).trajectory, active))
        return true;
    }
    if (simulator.dynamics().rests())
      break;  // only a command or a load makes the other realisations worth their time
  }
  return false;
}

bool reaches_limit(const Model& loop, const Run& run) {
  const Limits limits(loop);
  for (long step = 0; step < std::ssize(run.trajectory); ++step) {
    if (limits.active(run.trajectory[step], run.realisation_at(step))) return true;
  }
  return false;
}

}  // namespace roacert
