#include "server/linear/equilibrium.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "server/linear/runs.h"

namespace roacert {
namespace {

constexpr int kNewtonSteps = 30;  // a regular root takes under ten
/// A change counts as 0 below this share of the terms that add up to it: some thousand roundings.
constexpr double kCancelled = 1e-12;
/// A run has settled at an equilibrium once it is within this share of the states' sizes.
constexpr double kSettled = 1e-3;
constexpr long kFirstLook = 64;  // steps; each later look is twice as far on
/// A slower loop is left to Newton's method, and is run on only if that fails or finds an unstable point.
constexpr long kLastLook = 16'384;
/// The steps of that longer run, times the loop's terms: some hundredths of a second.
constexpr long kLongRunWork = 10'000'000;
/// A run has had its chance to settle, or to leave an unstable point, if the slowest mode changes by these
/// powers of e within kLastLook.
constexpr double kSettlingGrowth = 100;
constexpr double kLeavingGrowth = 10;
/// A derivative costs some tens of evaluations a sample.
constexpr long kFlowCost = 32;
/// From this round on, the states' typical sizes set the tolerance, as a root at 0 has no size of its own.
constexpr int kFirstCoarseRound = 4;

double scaled_distance(const Point& a, const Point& b, const Point& scale) {
  double distance = 0;
  for (size_t i = 0; i < a.size(); ++i) distance = std::hypot(distance, (a[i] - b[i]) / scale[i]);
  return distance;
}

/// In a graph, a one-sided limit is a ReLU more often than a limit, and stays.
void lift_limit(Signal& line, bool of_constant) {
  const Range& limits = line.limits;
  const bool saturates =
      line.kind == SignalKind::limit && limits.low && limits.high && *limits.low < *limits.high;
  if (saturates || (line.kind == SignalKind::max && of_constant))
    line = {.kind = SignalKind::sum, .argument = line.argument};
}

}  // namespace

Loop without_switches(Loop loop) {
  std::vector<bool> moves(loop.states.size(), true);
  const auto follows_states = [&](const Polynomial& p) {
    return std::ranges::any_of(p.variables(), [&](size_t k) { return k >= moves.size() || moves[k]; });
  };
  for (Signal& signal : loop.signals) {
    const bool of_constant = std::ranges::none_of(signal.others, follows_states);
    moves.push_back(!of_constant || follows_states(signal.argument));
    if (loop.is_graph()) {
      if (moves.back()) lift_limit(signal, of_constant);
    } else if (signal.kind == SignalKind::relu || signal.kind == SignalKind::step) {
      signal.argument = -1;
      signal.implicit = false;
    }
  }
  return loop;
}

// At rest a delay line holds one value, so there is one unknown and one equation for each.
std::optional<Point> newton(const Dynamics& dynamics, Point x, const Realisation& realisation,
                            const Point& scale) {
  const DelayLines& delays = dynamics.delays();
  const std::vector<std::vector<int>>& lines = delays.lines();
  for (int round = 0; round < kNewtonSteps; ++round) {
    for (const std::vector<int>& line : lines) {
      for (const int i : line) x[i] = x[line[0]];
    }
    const double size = scaled_distance(x, Point(x.size()), scale) + (round < kFirstCoarseRound ? 0 : 1);
    if (!std::isfinite(size)) break;
    const Dynamics::Change change = dynamics.change(x, realisation);
    const std::vector<SparseRow> rows = dynamics.tangents(x, realisation).change;
    RealMatrix slopes(lines.size(), Point(lines.size()));
    Point residual(lines.size());
    bool at_rest = true;
    for (size_t k = 0; k < lines.size(); ++k) {
      const int i = lines[k][0];
      for (const auto& [state, slope] : rows[i]) {
        if (state < std::ssize(x))
          slopes[k][delays.line_of(state)] += slope * scale[lines[delays.line_of(state)][0]];
      }
      // Each row gets length 1, so that a slow state counts like a fast one.
      const double length = std::sqrt(squared_norm(slopes[k]));
      at_rest = at_rest && std::abs(change.value[i]) <= kCancelled * (change.magnitude[i] + length * size);
      if (length == 0) continue;
      for (double& slope : slopes[k]) slope /= length;
      residual[k] = change.value[i] / length;
    }
    if (at_rest) return x;
    const std::vector<double> step = solve_linear(slopes, residual);
    for (size_t k = 0; k < lines.size(); ++k) x[lines[k][0]] -= step[k] * scale[lines[k][0]];
  }
  return std::nullopt;
}

EquilibriumFinder::EquilibriumFinder(const Loop& loop, Dynamics dynamics, Point scale, Point start)
    : dynamics_(std::move(dynamics)),
      scale_(std::move(scale)),
      start_(std::move(start)),
      terms_(term_count(loop) - loop.state_count() + std::ssize(dynamics_.delays().lines())) {
  if (!dynamics_.rests()) unlimited_.emplace(without_switches(loop));
}

std::optional<Point> EquilibriumFinder::without_limits(const Realisation& realisation) const {
  const Point origin(scale_.size());
  return unlimited_ ? newton(*unlimited_, origin, realisation, scale_) : origin;
}

Linearisation EquilibriumFinder::linearise_unlimited(const Realisation& realisation) const {
  const std::optional<Point> trim = without_limits(realisation);
  return linearise_at(unlimited_.value_or(dynamics_), trim.value_or(Point(scale_.size())), realisation,
                      scale_);
}

std::optional<Point> EquilibriumFinder::by_simulation(const Realisation& realisation, long last_look) const {
  // A loop in continuous time is looked at after ever more of its fastest time constants.
  Runs runs(dynamics_.continuous() ? dynamics_.sampled(linearise_unlimited(realisation).tick) : dynamics_, 1);
  runs.place(0, start_, realisation);
  const Runs::Flow flow{.tolerance = kSettled * kSettled};
  if (runs.dynamics().flows()) last_look = std::min(last_look, kLongRunWork / (kFlowCost * terms_));
  for (long step = 0, look = kFirstLook; step == 0 || look <= last_look; look *= 2) {
    for (; step < look; ++step) {
      runs.evaluate();
      runs.advance(flow);
    }
    const Point x = runs.state(0);
    if (!(scaled_distance(x, start_, scale_) < 1 / kCancelled)) break;
    std::optional<Point> root = newton(dynamics_, x, realisation, scale_);
    if (root && scaled_distance(*root, x, scale_) <= kSettled) return root;
  }
  return std::nullopt;
}

std::optional<Point> EquilibriumFinder::by_newton(const Realisation& realisation) const {
  // At x = 0 a command may hold a limit, where Newton's method sees no slope.
  if (const std::optional<Point> guess = without_limits(realisation)) {
    if (std::optional<Point> root = newton(dynamics_, *guess, realisation, scale_)) return root;
  }
  return newton(dynamics_, Point(scale_.size()), realisation, scale_);
}

std::optional<Point> EquilibriumFinder::find(const Realisation& realisation) const {
  if (dynamics_.rests()) return Point(scale_.size());
  if (dynamics_.has_clock()) return std::nullopt;
  const long affordable = kLongRunWork / terms_;
  if (std::optional<Point> settled = by_simulation(realisation, std::min(kLastLook, affordable)))
    return settled;
  std::optional<Point> root = by_newton(realisation);
  if (affordable < 2 * kLastLook || dynamics_.flows() || dynamics_.continuous()) return root;
  const Linearisation linear =
      root ? linearise_at(dynamics_, *root, realisation, scale_) : linearise_unlimited(realisation);
  if ((root && linear.radius < 1) ||
      std::abs(linear.growth) * kLastLook > (root ? kLeavingGrowth : kSettlingGrowth))
    return root;
  std::optional<Point> settled = by_simulation(realisation, affordable);
  return settled ? settled : root;
}

std::optional<Point> EquilibriumFinder::find_near(const std::optional<Point>& like,
                                                  const Realisation& realisation) const {
  std::optional<Point> root = like ? newton(dynamics_, *like, realisation, scale_) : std::nullopt;
  return root ? root : find(realisation);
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
