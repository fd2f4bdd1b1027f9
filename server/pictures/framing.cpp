#include "server/pictures/framing.h"

#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>
#include <optional>

namespace roacert::picture {
namespace {

/// The most by which one feature of a picture may exceed another.
constexpr double kContrast = 8;
/// How far a picture goes past a feature: usually, past the onset of saturation, past a set that leaves the
/// window anyway (so that its direction shows), and past Q.
constexpr double kMargin = 1.15;
constexpr double kPastOnset = 1.25;
constexpr double kPastOpenSet = 1.5;
constexpr double kPastRegion = 1.08;
/// Q is framed only if it is at most this many times as large as the window.
constexpr double kLargestRegion = 2.5;
constexpr int kOnsetDoublings = 8;

/// How far along one state, within a factor of two, a command first meets a limit.
std::optional<double> saturation_onset(const Scene& scene, int state, double sign, double typical) {
  Point x(scene.state_count());
  for (int power = -kOnsetDoublings; power <= kOnsetDoublings; ++power) {
    x[state] = sign * std::ldexp(typical, power);
    for (const Dynamics::CommandValue& command : scene.dynamics.commands(x)) {
      if (command.value < command.low || command.value > command.high) return std::abs(x[state]);
    }
  }
  return std::nullopt;
}

double frame_side(const Scene& scene, int state, double sign) {
  const Span& box = scene.envelope[state];
  const double envelope = std::max({0.0, sign * box.low, sign * box.high});
  const State& own = scene.job.loop.states[state];
  const OpenEnds* reach = scene.result.reach ? scene.result.reach->find(own.name) : nullptr;
  if (const std::optional<double> end = reach != nullptr ? reach->at(sign > 0 ? 1 : 0) : std::nullopt) {
    const double proved = std::abs(*end - to_double(own.equilibrium));
    if (proved > 0 && box.width() == 0) return proved;
    if (proved > 0) {
      return std::min(
          {std::max(proved, envelope), kContrast * proved, kContrast * std::max(-box.low, box.high)});
    }
  }
  const double typical = envelope > 0 ? envelope : scene.simulator().scale()[state];
  const std::optional<double> onset = saturation_onset(scene, state, sign, typical);
  return onset && *onset <= kContrast * typical ? std::max(typical, kPastOnset * *onset) : typical;
}

/// The box round the part of a set that the equilibrium can see, unless the set goes on beyond `limit`
/// times `base`. `inside` is not negative in the set.
std::optional<Window> bounds_of(const Scene& scene, int x, int y, const Window& base, double limit,
                                const std::function<std::vector<double>(const std::vector<Point>&)>& inside) {
  constexpr int kRays = 48;
  constexpr int kHalvings = 7;
  std::vector<Span> radii(kRays, Span{0, limit});
  std::vector<Point> points(kRays, Point(scene.state_count()));
  for (int round = 0; round < kHalvings; ++round) {
    for (int ray = 0; ray < kRays; ++ray) {
      const double angle = 2 * std::numbers::pi * ray / kRays;
      points[ray][x] = radii[ray].at(0.5) * std::cos(angle) * base.x.width() / 2;
      points[ray][y] = radii[ray].at(0.5) * std::sin(angle) * base.y.width() / 2;
    }
    const std::vector<double> values = inside(points);
    for (int ray = 0; ray < kRays; ++ray) {
      (values[ray] >= 0 ? radii[ray].low : radii[ray].high) = radii[ray].at(0.5);
    }
  }
  Window bounds;
  for (int ray = 0; ray < kRays; ++ray) {
    if (radii[ray].high == limit) return std::nullopt;
    bounds.x.include(points[ray][x]);
    bounds.y.include(points[ray][y]);
  }
  return bounds;
}

void widen(Window& window, const Window& bounds, double margin) {
  window.x.include(margin * bounds.x.low);
  window.x.include(margin * bounds.x.high);
  window.y.include(margin * bounds.y.low);
  window.y.include(margin * bounds.y.high);
}

}  // namespace

std::vector<Span> frame_states(const Scene& scene) {
  std::vector<Span> moved(scene.state_count());  // by commands and loads
  for (const Simulator& simulator : scene.cases.simulators()) {
    if (scene.dynamics.rests() || simulator.is_opposed() || !(simulator.linear().radius < 1)) continue;
    const Point rest = simulator.equilibrium().value_or(Point(moved.size()));
    for (size_t i = 0; i < moved.size(); ++i) moved[i].include(rest[i]);
  }
  std::vector<Span> ranges;
  ranges.reserve(moved.size());
  for (int state = 0; state < scene.state_count(); ++state) {
    const double below = std::max(frame_side(scene, state, -1), -moved[state].low);
    const double above = std::max(frame_side(scene, state, 1), moved[state].high);
    ranges.push_back(
        {-kMargin * std::max(below, above / kContrast), kMargin * std::max(above, below / kContrast)});
  }
  return ranges;
}

Window frame_plane(const Scene& scene, int x, int y) {
  const Window base{scene.ranges[x], scene.ranges[y]};
  if (!scene.has_lyapunov() || scene.proved->global()) return base;
  const ProvedSet& proved = *scene.proved;
  Window window = base;
  const auto in_set = [&](const std::vector<Point>& points) { return scene.room(points); };
  const std::optional<Window> set = bounds_of(scene, x, y, base, kContrast, in_set);
  widen(window, set.value_or(base), set ? kMargin : kPastOpenSet);
  if (set && proved.has_region()) {
    const auto in_region = [&](const std::vector<Point>& points) { return proved.region(points); };
    if (const auto region = bounds_of(scene, x, y, window, kLargestRegion, in_region))
      widen(window, *region, kPastRegion);
  }
  return window;
}

std::vector<int> states_by_interest(const Scene& scene) {
  std::vector<int> order(scene.state_count());
  std::iota(order.begin(), order.end(), 0);
  std::stable_partition(order.begin(), order.end(),
                        [&](int state) { return scene.envelope[state].width() > 0; });
  return order;
}

}  // namespace roacert::picture
