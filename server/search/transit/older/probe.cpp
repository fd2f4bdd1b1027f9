// Follower::probe: a few plain runs from a cell, which cost far less than its zonotope.
#include <cmath>
#include <random>

#include "server/search/transit/older/follower.h"

namespace roacert::older {
namespace {

/// The first half of the samples are corners, where failures hide. The others are spread evenly.
constexpr size_t kProbeCorners = kLanes / 2;
constexpr long kStepsPerProbe = 16;
/// A level set costs more to look at than a home, and saves steps only where runs are long.
constexpr long kStepsPerSetLook = 32 * kStepsPerProbe;
/// Runs that converge stay within about 1 on each state, so one whose states add up to this much more has
/// diverged.
constexpr double kFarAway = 24;
/// A sample that has not arrived after this many time constants and steps is given up. Behind a limit a loop
/// is far slower than its poles say.
constexpr double kProbeTimeConstants = 150;
constexpr double kProbeSteps = 5000;
constexpr double kLongestProbe = 400'000;
/// With no home to aim at, this near the equilibrium counts as arrived, in the ruler's numbers.
constexpr double kNearRest = 0.01;
/// Seconds for one row of the program over all lanes, for one smooth function, and for setting out.
constexpr double kProbeRowWork = 2.5e-9;
constexpr double kProbeCurveWork = 4e-7;
constexpr double kProbeStartWork = 2e-5;
constexpr double kHastyFactor = 1.25;  // times the slowest arrival so far

std::array<bool, kLanes> lanes_in(const ProvedSet& set, const std::vector<Lanes>& variables, int states) {
  std::vector<Point> points(kLanes);
  for (size_t k = 0; k < kLanes; ++k) {
    for (int i = 0; i < states; ++i) points[k].push_back(variables[i][k]);
  }
  std::array<bool, kLanes> inside{};
  std::ranges::transform(set.lyapunov(points), inside.begin(), [&](double v) { return v <= set.gamma(); });
  return inside;
}

}  // namespace

double Follower::time_constant(const FoundHome* home) const {
  return home != nullptr ? home->time_constant : 1 / std::max(1 - plan_.problem.linear.radius, 1e-4);
}

Probe Follower::probe(const Cell& cell, const FoundHome* home, bool thorough) {
  const int n = plan_.states();
  // Seeded by the cell, so that the order in which cells are tried does not matter.
  std::vector<Fixed> ends = cell.low;
  ends.insert(ends.end(), cell.high.begin(), cell.high.end());
  std::seed_seq seed(ends.begin(), ends.end());
  std::minstd_rand random(seed);
  const auto pick = [&](size_t axis, bool at_an_end) {
    const double share = std::generate_canonical<float, 24>(random);
    return cell.low[axis] + std::llround((at_an_end ? std::round(share) : share) *
                                         static_cast<double>(cell.high[axis] - cell.low[axis]));
  };

  // All lanes share the constants, and the value of what may change.
  std::vector<double> point(cell.low.size());
  for (size_t axis = n; axis < point.size(); ++axis) point[axis] = to_real(pick(axis, true));
  const Realisation realisation = plan_.realisation({point.begin() + n, point.end()});
  std::vector<Lanes> variables(plan_.loop.variable_count(), Lanes{});
  for (size_t k = 0; k < kLanes; ++k) {
    for (int i = 0; i < n; ++i) variables[i][k] = to_real(pick(i, k < kProbeCorners)) * plan_.units()[i];
  }

  RealMatrix whiten = home != nullptr ? home->norm : identity_matrix(n);
  std::vector<double> centre(n);
  for (int i = 0; home != nullptr && i < n; ++i) {
    centre[i] = home->centre[i][0];
    for (size_t axis = n; axis < point.size(); ++axis)
      centre[i] += home->centre[i][1 + axis - n] * point[axis];
  }
  centre = multiply(whiten, centre);
  std::vector<CompiledPolynomial> rows;
  for (int i = 0; i < n; ++i) {
    RealPolynomial row{{Monomial(), -centre[i]}};
    for (int j = 0; j <= i; ++j)
      row.emplace_back(Monomial::variable(j), whiten[i][j] / plan_.units()[j]);  // it is triangular
    rows.emplace_back(row);
  }
  const double radius = home != nullptr ? to_real(home->checked.radius()) : kNearRest;

  Probe found;
  std::array<bool, kLanes> arrived{};
  std::vector<Lanes> scratch(n);
  double longest = std::min(kProbeSteps + kProbeTimeConstants * time_constant(home), kLongestProbe);
  if (!thorough && slowest_arrival_ > 0)
    longest = std::min(longest, kHastyFactor * static_cast<double>(slowest_arrival_) + time_constant(home));
  long step = 0;
  for (bool busy = true; busy && static_cast<double>(step) < longest; step += kStepsPerProbe) {
    Lanes squares{};
    Lanes size{};
    for (int i = 0; i < n; ++i) {
      const Lanes y = rows[i](variables);
      const double per_unit = 1 / plan_.units()[i];
      for (size_t k = 0; k < kLanes; ++k) squares[k] += y[k] * y[k];
      for (size_t k = 0; k < kLanes; ++k) size[k] += std::abs(variables[i][k]) * per_unit;
    }
    const bool look = plan_.set && (step + kStepsPerProbe) % kStepsPerSetLook == 0;
    const std::array<bool, kLanes> in_set =
        look ? lanes_in(*plan_.set, variables, n) : std::array<bool, kLanes>{};
    busy = false;
    for (size_t k = 0; k < kLanes; ++k) {
      if (!arrived[k] && (squares[k] <= radius * radius || in_set[k]))
        std::tie(arrived[k], found.steps) = std::pair(true, step);
      const bool done = arrived[k] || !(size[k] < n + kFarAway);
      busy = busy || !done;
      // A lane that is done rests, as numbers that are very small or very large are slow.
      for (int i = 0; done && i < n; ++i) variables[i][k] = arrived[k] ? 0 : NAN;
    }
    for (long k = 0; busy && k < kStepsPerProbe; ++k) {
      plan_.dynamics.complete(variables, realisation);
      plan_.dynamics.advance(variables, scratch);
    }
  }
  const Program& program = zonotope_.program();
  found.work = kProbeStartWork +
               static_cast<double>(step) * (kProbeRowWork * static_cast<double>(program.cost()) +
                                            kProbeCurveWork * static_cast<double>(program.curves.size()));
  slowest_arrival_ = std::max(slowest_arrival_, found.steps);
  found.all_arrive = std::ranges::all_of(arrived, std::identity());
  return found;
}

}  // namespace roacert::older
