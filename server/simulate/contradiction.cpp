#include "server/simulate/contradiction.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace roacert {
namespace {

/// In continuous time V is compared a short way along the flow: this share of the state's size. Its curvature
/// then adds about the square of that.
constexpr double kShortWay = 1e-6;
/// The shares of V, and of the largest V in question, that rounding may explain.
constexpr double kRiseOfSample = 1e-6;
constexpr double kRiseOfFlow = 1e-8;
constexpr double kNoiseOfV = 1e-9;
/// The share of an output's size by which rounding may carry a long run past a bound.
constexpr double kNoiseOfOutput = 1e-8;

[[noreturn]] void contradict(const Point& start, const std::string& what) {
  throw Contradiction(
      fmt::format("simulation contradicts the certificate: from the deviation ({}), {}. This is a bug in "
                  "roacert; please report it with the job file",
                  fmt::join(start, ", "), what));
}

Point a_short_way(const Point& x, Point rate, const Point& scale) {
  double size = 0;
  double speed = 0;
  for (size_t i = 0; i < x.size(); ++i) {
    size = std::hypot(size, x[i] / scale[i]);
    speed = std::hypot(speed, rate[i] / scale[i]);
  }
  for (size_t i = 0; i < x.size(); ++i) rate[i] = x[i] + (speed > 0 ? kShortWay * size * rate[i] / speed : 0);
  return rate;
}

}  // namespace

void require_descent(const ProvedSet& set, const Simulator& simulator, const std::vector<Point>& points) {
  if (!set.has_lyapunov() || points.empty()) return;
  const bool continuous = simulator.dynamics().continuous();
  std::vector<Point> later = simulator.dynamics().step_all(points);
  for (size_t k = 0; continuous && k < points.size(); ++k)
    later[k] = a_short_way(points[k], std::move(later[k]), simulator.scale());
  const std::vector<double> before = set.lyapunov(points);
  const std::vector<double> after = set.lyapunov(later);
  const double noise = kNoiseOfV * (set.global() ? *std::ranges::max_element(before) : set.gamma());
  const double allowed = 1 + (continuous ? kRiseOfFlow : kRiseOfSample);
  for (size_t k = 0; k < points.size(); ++k) {
    if (!(before[k] <= set.gamma()) || (after[k] <= before[k] * allowed + noise && before[k] >= -noise))
      continue;
    contradict(points[k], fmt::format("V goes from {} to {}", before[k], after[k]));
  }
}

void require_outside(const ProvedSet& set, const Failure& failure) {
  const bool unbounded =
      failure.kind == Failure::Kind::diverges || failure.kind == Failure::Kind::leaves_domain;
  if (!set.is_finite() && (unbounded || set.converges()) && set.contains({failure.start})[0])
    contradict(failure.start, "which it claims, " + failure.reason);
}

void require_within_bounds(const Claim& claim, const std::vector<OutputExtremes>& extremes) {
  if (!claim.transit || claim.transit->bounds.empty()) return;
  const ClaimedCells cells(claim.loop, *claim.transit);
  for (const Transit::Bound& bound : claim.transit->bounds) {
    if (bound.output >= std::ssize(extremes)) continue;
    const double low = to_double(bound.range.low);
    const double high = to_double(bound.range.high);
    const double noise = kNoiseOfOutput * std::max(std::abs(low), std::abs(high));
    for (const Extreme* seen : {&extremes[bound.output].lowest, &extremes[bound.output].highest}) {
      const bool outside =
          seen->value + seen->error < low - noise || seen->value - seen->error > high + noise;
      // A flow's value may be the one just before that time.
      const bool within = bound.window.contains(seen->time) &&
                          (claim.loop.plant.empty() || seen->time > to_double(bound.window.from));
      if (!outside || !within || !cells.contains(seen->run.start)) continue;
      contradict(seen->run.start,
                 fmt::format("output {} is {} at the time {}, outside its bounds of {} and {}", bound.output,
                             seen->value, seen->time, low, high));
    }
  }
}

}  // namespace roacert
