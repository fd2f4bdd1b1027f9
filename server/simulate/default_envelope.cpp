#include "server/simulate/default_envelope.h"

#include <algorithm>
#include <cmath>

#include "server/simulate/box.h"
#include "server/simulate/simulation.h"

namespace roacert {
namespace {

/// The deviations between which an onset is looked for, and one at which any loop is still linear.
constexpr double kHugeDeviation = 1e30;
constexpr double kTinyDeviation = 1e-40;
constexpr double kOnsetResolution =
    1e-5;  // far below the two digits that are kept, so that units do not move them
/// A response is no longer proportional once it is off by this share of its peak.
constexpr double kDeparture = 0.05;
/// The envelope reaches well into what is nonlinear, and past the edge of the region if there is one.
constexpr double kWidthPastOnset = 4;
constexpr double kWidthPastFailure = 1.5;
/// Responses are compared over three time constants, within these numbers of steps.
constexpr double kFewestCompared = 3;
constexpr double kMostCompared = 200;
constexpr double kEulerStep = 0.1;  // in ticks; only the difference of two responses matters
/// Failures are looked for between these multiples of the first guess, along a batch of directions.
constexpr double kFirstRung = 1.0 / 16;
constexpr double kLastRung = 256;
constexpr double kRungResolution = 1.02;
/// Steps times the loop's terms that one batch may take, which bounds the work without a clock.
constexpr long kWorkPerRung = 10'000'000;
constexpr long kLongerThanHorizon = 8;  // another point of rest may attract more slowly than the equilibrium
/// The linear response is followed from this share of a state's size, for this many steps.
constexpr double kLinearShare = 1e-3;
constexpr long kLinearSteps = 2000;

/// Some steps from `size` times `direction`, each divided by `size`.
std::vector<Point> response(const Simulator& simulator, const Point& direction, double size, int steps) {
  const Point origin(direction.size());
  std::vector<Point> path{part_way(origin, direction, size)};
  for (int k = 0; k < steps; ++k) {
    Point next = simulator.dynamics().step(path.back());
    for (size_t i = 0; i < next.size() && simulator.linear().continuous; ++i)
      next[i] = path.back()[i] + kEulerStep * simulator.linear().tick * next[i];
    path.push_back(std::move(next));
  }
  for (Point& point : path) point = part_way(origin, point, 1 / size);
  return path;
}

/// The size along `direction` at which the response departs from that of a tiny deviation; 0 if none.
double onset(const Simulator& simulator, const Point& direction, int steps) {
  const std::vector<Point> reference = response(simulator, direction, kTinyDeviation, steps);
  Point peak(direction.size());
  for (const Point& point : reference) {
    for (size_t i = 0; i < peak.size(); ++i) peak[i] = std::max(peak[i], std::abs(point[i]));
  }
  const auto departs = [&](double size) {
    const std::vector<Point> path = response(simulator, direction, size, steps);
    for (size_t k = 0; k < path.size(); ++k) {
      for (size_t i = 0; i < peak.size(); ++i) {
        if (peak[i] > 0 && !(std::abs(path[k][i] - reference[k][i]) <= kDeparture * peak[i])) return true;
      }
    }
    return false;
  };
  double low = 1 / kHugeDeviation;
  double high = kHugeDeviation;
  // A load, or a jump at the equilibrium, makes no response proportional.
  if (!departs(high) || departs(low)) return 0;
  while (high > low * (1 + kOnsetResolution)) {
    const double middle = std::sqrt(low * high);
    (departs(middle) ? high : low) = middle;
  }
  return high;
}

Point onsets(const Model& loop) {
  const int n = loop.state_count();
  const Simulator simulator(loop, Point(n));
  const double per_step = std::abs(std::log(simulator.linear().radius)) * (loop.continuous ? kEulerStep : 1);
  const int steps = n + static_cast<int>(std::clamp(3 / per_step, kFewestCompared, kMostCompared));
  Point least(n);
  for (int i = 0; i < n; ++i) {
    for (const double sign : {1.0, -1.0}) {
      Point direction(n);
      direction[i] = sign;
      const double size = onset(simulator, direction, steps);
      if (size > 0 && (least[i] == 0 || size < least[i])) least[i] = size;
    }
  }
  return least;
}

/// Each side raised to what the others drive its state to, so that none is far too thin for the rest.
Point balanced(const Simulator& simulator, const Point& extent) {
  Point sides = extent;
  for (size_t axis = 0; axis < extent.size() && simulator.dynamics().rests(); ++axis) {
    Point start(extent.size());
    start[axis] = kLinearShare * extent[axis];
    for (const Point& x : simulator.trajectory(start, kLinearSteps)) {
      for (size_t i = 0; i < x.size(); ++i) sides[i] = std::max(sides[i], std::abs(x[i]) / kLinearShare);
    }
  }
  return sides;
}

/// The half-widths of the largest multiple of `sides` from which no run fails, widened to hold those runs,
/// which pass close to whatever ends the region. Nothing if there is no such edge.
std::optional<Point> last_converging(const Model& loop, const Simulator& simulator, const Point& sides) {
  const Point origin(sides.size());
  Box box(std::vector<Interval>(sides.size()));
  box.low = part_way(origin, sides, -1);
  box.high = sides;
  std::vector<Point> directions = box.corners(kLanes / 2);
  for (const Point& x : box.samples(static_cast<int>(kLanes - directions.size()), 1))
    directions.push_back(box.surface_beyond(x));
  const long steps = std::min(kLongerThanHorizon * simulator.horizon(), kWorkPerRung / term_count(loop) + 1);
  const auto fails_at = [&](double multiple) {
    std::vector<Point> starts = directions;
    for (Point& x : starts) x = part_way(origin, x, multiple);
    return std::ranges::any_of(simulator.fates(starts, steps), fails);
  };
  double safe = kFirstRung;
  if (fails_at(safe)) return std::nullopt;
  while (!fails_at(2 * safe)) {
    safe *= 2;
    if (safe >= kLastRung) return std::nullopt;
  }
  for (double step = std::sqrt(2.0); step > kRungResolution; step = std::sqrt(step))
    safe *= fails_at(safe * step) ? 1 : step;
  Point peaks = part_way(origin, sides, safe);
  for (Point& x : directions) x = part_way(origin, x, safe);
  for (const Point& x : simulator.visited(directions)) {
    for (size_t i = 0; i < x.size(); ++i) peaks[i] = std::max(peaks[i], std::abs(x[i]));
  }
  return peaks;
}

}  // namespace

std::vector<Interval> default_envelope(const Model& loop) {
  if (!loop.default_envelope.empty()) return loop.default_envelope;
  // Its lines are deviations, which keep the digits of the tiny responses that an onset is measured against.
  if (loop.expansion) return default_envelope(*loop.expansion);
  const Point origin(loop.states.size());
  Point extent = part_way(origin, onsets(loop), kWidthPastOnset);
  const Simulator simulator(loop, extent);
  for (size_t i = 0; i < extent.size(); ++i) extent[i] = extent[i] > 0 ? extent[i] : simulator.scale()[i];
  if (simulator.linear().radius <= 1) {
    if (const std::optional<Point> edge = last_converging(loop, simulator, balanced(simulator, extent)))
      extent = part_way(origin, *edge, kWidthPastFailure);
  }
  std::vector<Interval> box;
  box.reserve(extent.size());
  for (const double side : extent) {
    const Rational width = round_significant(Rational(side), 2);
    box.push_back({-width, width});
  }
  return box;
}

}  // namespace roacert
