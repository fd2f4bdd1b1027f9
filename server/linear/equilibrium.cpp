#include "server/linear/equilibrium.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace roacert {
namespace {

constexpr int kNewtonSteps = 30;  // a regular root takes under ten
/// A change counts as 0 below this share of the terms that add up to it: some thousand roundings.
constexpr double kCancelled = 1e-12;
/// A run has settled at an equilibrium once it is within this share of the states' sizes.
constexpr double kSettled = 1e-3;
constexpr long kFirstLook = 64;
constexpr long kLastLook = 16'384;  // a slower loop is left to Newton's method alone

double scaled_distance(const Point& a, const Point& b, const Point& scale) {
  double distance = 0;
  for (size_t i = 0; i < a.size(); ++i) distance = std::hypot(distance, (a[i] - b[i]) / scale[i]);
  return distance;
}

}  // namespace

Loop without_switches(Loop loop) {
  for (Signal& signal : loop.signals) {
    if (signal.kind != SignalKind::relu && signal.kind != SignalKind::step) continue;
    signal.argument = -1;
    signal.implicit = false;
  }
  return loop;
}

std::optional<Point> newton(const Dynamics& dynamics, Point x, const Realisation& realisation,
                            const Point& scale) {
  const size_t n = x.size();
  for (int round = 0; round < kNewtonSteps; ++round) {
    Dynamics::Change change = dynamics.change(x, realisation);
    RealMatrix slopes = dynamics.change_slopes(x, realisation);
    const double size = scaled_distance(x, Point(n), scale);
    if (!std::isfinite(size)) break;
    bool at_rest = true;
    for (size_t i = 0; i < n; ++i) {  // each row gets length 1, so that a slow state counts like a fast one
      std::ranges::transform(slopes[i], scale, slopes[i].begin(), std::multiplies<>());
      const double length = std::sqrt(squared_norm(slopes[i]));
      at_rest = at_rest && std::abs(change.value[i]) <= kCancelled * (change.magnitude[i] + length * size);
      if (length == 0) continue;
      for (double& slope : slopes[i]) slope /= length;
      change.value[i] /= length;
    }
    if (at_rest) return x;
    const std::vector<double> step = solve_linear(slopes, change.value);
    for (size_t i = 0; i < n; ++i) x[i] -= step[i] * scale[i];
  }
  return std::nullopt;
}

EquilibriumFinder::EquilibriumFinder(const Loop& loop, Dynamics dynamics, Point scale, Point start)
    : dynamics_(std::move(dynamics)), scale_(std::move(scale)), start_(std::move(start)) {
  if (!dynamics_.rests()) unlimited_.emplace(without_switches(loop));
}

std::optional<Point> EquilibriumFinder::without_limits(const Realisation& realisation) const {
  const Point origin(scale_.size());
  return unlimited_ ? newton(*unlimited_, origin, realisation, scale_) : origin;
}

std::optional<Point> EquilibriumFinder::by_simulation(const Realisation& realisation) const {
  Point x = start_;
  for (long step = 0, look = kFirstLook; look <= kLastLook && !dynamics_.continuous(); look *= 2) {
    for (; step < look; ++step) x = dynamics_.step(x, realisation);
    const double travelled = scaled_distance(x, start_, scale_);
    if (!(travelled < 1 / kCancelled)) break;
    std::optional<Point> root = newton(dynamics_, x, realisation, scale_);
    if (root && scaled_distance(*root, x, scale_) <= kSettled) return root;
  }
  return std::nullopt;
}

std::optional<Point> EquilibriumFinder::find(const Realisation& realisation) const {
  const Point origin(scale_.size());
  if (dynamics_.rests()) return origin;
  if (std::optional<Point> settled = by_simulation(realisation)) return settled;
  // At x = 0 a command may hold a limit, where Newton's method sees no slope.
  if (const std::optional<Point> guess = without_limits(realisation)) {
    if (std::optional<Point> root = newton(dynamics_, *guess, realisation, scale_)) return root;
  }
  return newton(dynamics_, origin, realisation, scale_);
}

std::optional<Equilibrium> equilibrium(const Loop& loop, const Realisation& realisation,
                                       const Point& extent) {
  const Dynamics dynamics(loop);
  const Point scale = typical_sizes(loop, dynamics, extent, realisation);
  const auto state = EquilibriumFinder(loop, dynamics, scale, Point(scale.size())).find(realisation);
  if (!state) return std::nullopt;
  return Equilibrium{*state, linearise_at(dynamics, *state, realisation, scale)};
}

std::string for_values(const Loop& loop, const Realisation& realisation) {
  std::string words;
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& signal = loop.signals[j];
    if (!is_unknown(signal)) continue;
    words += fmt::format("{} {}{} = {:.6g}", words.empty() ? " for" : ",",
                         signal.kind == SignalKind::parameter ? "" : "the gain of ", signal.name,
                         realised_value(loop, j, realisation));
  }
  return words;
}

std::string why_no_equilibrium(const Model& loop, const Realisation& realisation, const Point& extent) {
  const Dynamics dynamics(loop);
  const Point scale = typical_sizes(loop, dynamics, extent, realisation);
  const auto trim = EquilibriumFinder(loop, dynamics, scale, Point(scale.size())).without_limits(realisation);
  const std::string where = for_values(loop, realisation);
  const auto commands = trim ? Dynamics(without_switches(loop), loop.commands).commands(*trim, realisation)
                             : std::vector<Dynamics::CommandValue>();
  for (size_t k = 0; k < commands.size(); ++k) {
    const auto [value, low, high] = commands[k];
    if (value >= low && value <= high) continue;
    const std::string unit = loop.commands[k].unit.empty() ? "" : " " + loop.commands[k].unit;
    return fmt::format("there is no equilibrium{}: the trim needs {} = {:.6g}{}, past its limit of {:.6g}{}",
                       where, loop.commands[k].name, value, unit, value > high ? high : low, unit);
  }
  return "no equilibrium was found" + where;
}

}  // namespace roacert
