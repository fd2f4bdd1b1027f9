#include "server/simulate/basin.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace roacert {
namespace {

/// Without an ellipsoid, a run has arrived within this share of the states' sizes. Much nearer, rounding
/// would stall a loop that converges like x - x^3.
constexpr double kArrived = 1e-6;
/// An unstable equilibrium is reached only by a run that lands on it.
constexpr double kLanded = 1e-14;
/// Floating point may put a pole that is on the circle outside it, by this much.
constexpr double kNearCircle = 1e-9;
/// A radius that is this near 1 says nothing, even for a simple pole.
constexpr double kRoundedRadius = 1e-14;
/// The weight in the ellipsoid's shape of a state that starts at rest.
constexpr double kLeastWeight = 1e-3;
/// Steps that must lead inwards, from the ellipsoid at 3, 3/2, 1 and 3/4 times its size.
constexpr int kInwardProbes = 400;
constexpr int kProbedSizes = 4;
constexpr double kLargestProbe = 3;

void divide_columns(RealMatrix& matrix, const Point& divisors) {
  for (auto& row : matrix) std::ranges::transform(row, divisors, row.begin(), std::divides<>());
}

/// The ellipsoid {centre + shape z : |z| <= radius}; `whiten` is the inverse of `shape`.
struct Ellipsoid {
  RealMatrix shape, whiten;
  double radius = 1;
};

/// Returns whether some switch is on its boundary at the centre, which no ellipsoid keeps clear of.
bool keep_clear_of_switches(Ellipsoid& ellipsoid, const Dynamics& dynamics, const Point& centre,
                            const Realisation& realisation, const Point& scale) {
  if (dynamics.switches().empty()) return false;
  const std::vector<double> at_rest = dynamics.variables(centre, realisation);
  const Dynamics::Tangents tangents = dynamics.tangents(centre, realisation, blur_at(centre, scale));
  const RealMatrix columns = transposed(ellipsoid.shape);
  bool met = false;
  for (const int j : dynamics.switches()) {
    const double slope =
        std::sqrt(squared_norm(multiply(columns, dynamics.delays().fold_gradient(tangents.arguments[j]))));
    const double room = dynamics.room(j, at_rest);
    met = met || tangents.on_boundary[j];
    if (slope > 0 && room > 0 && !tangents.on_boundary[j])
      ellipsoid.radius = std::min(ellipsoid.radius, room / slope);
  }
  return met;
}

void shrink_until_inward(Ellipsoid& ellipsoid, const Dynamics& dynamics, const Point& centre,
                         const Realisation& realisation) {
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal;
  for (int passed = 0; passed < kInwardProbes && ellipsoid.radius > kArrived; ++passed) {
    Point z(ellipsoid.shape.size());
    for (double& value : z) value = normal(random);
    const double length = kLargestProbe * ellipsoid.radius / (1 + passed % kProbedSizes);
    const double stretch = length / std::sqrt(squared_norm(z));
    for (double& value : z) value *= stretch;
    Point x = dynamics.delays().unfold(multiply(ellipsoid.shape, z));
    std::ranges::transform(x, centre, x.begin(), std::plus<>());
    Point change = dynamics.flows() ? dynamics.step(x, realisation) : dynamics.change(x, realisation).value;
    if (dynamics.flows()) std::ranges::transform(change, x, change.begin(), std::minus<>());
    const Point move = multiply(ellipsoid.whiten, dynamics.delays().fold(change));
    double growth = dynamics.continuous() ? 0 : squared_norm(move);  // of |z|^2
    for (size_t i = 0; i < z.size(); ++i) growth += 2 * z[i] * move[i];
    if (growth < 0) continue;
    ellipsoid.radius /= 2;
    passed = 0;
  }
}

/// An invariant ellipsoid of the linear loop, shaped like its runs from `extent`.
std::optional<Ellipsoid> invariant_ellipsoid(const Linearisation& linear, const Point& extent) {
  Point weights(extent.size());
  for (size_t i = 0; i < extent.size(); ++i)
    weights[i] = std::pow(extent[i] / linear.folded_scale[i], 2) + kLeastWeight;
  const auto spread = gramian(linear.stepping(), diagonal_matrix(weights));
  const auto factor = spread ? cholesky(*spread) : std::nullopt;
  if (!factor) return std::nullopt;
  Ellipsoid ellipsoid{multiply(diagonal_matrix(linear.folded_scale), *factor), inverse(*factor)};
  divide_columns(ellipsoid.whiten, linear.folded_scale);
  return ellipsoid;
}

}  // namespace

RealMatrix sure_basin(const Dynamics& dynamics, const Point& centre, const Realisation& realisation,
                      const Linearisation& linear, const Point& extent) {
  const bool stable = linear.differentiable && linear.radius < 1 - kRoundedRadius;
  if (std::optional<Ellipsoid> ellipsoid =
          stable ? invariant_ellipsoid(linear, dynamics.delays().of_owners(extent)) : std::nullopt) {
    const bool on_switch = keep_clear_of_switches(*ellipsoid, dynamics, centre, realisation, linear.scale);
    if (on_switch || !dynamics.piecewise_linear())
      shrink_until_inward(*ellipsoid, dynamics, centre, realisation);
    divide_columns(ellipsoid->whiten, Point(linear.a.size(), ellipsoid->radius));
    return std::move(ellipsoid->whiten);
  }
  const bool may_attract = !linear.differentiable || linear.radius < 1 + kNearCircle;
  RealMatrix ball = diagonal_matrix(Point(linear.a.size(), 1 / (may_attract ? kArrived : kLanded)));
  divide_columns(ball, linear.folded_scale);
  return ball;
}

std::optional<RealMatrix> future_size(const Linearisation& linear) {
  const auto sum = gramian(transposed(linear.stepping()), diagonal_matrix(Point(linear.a.size(), 1)));
  const auto factor = sum ? cholesky(*sum) : std::nullopt;
  if (!factor) return std::nullopt;
  RealMatrix rows = transposed(*factor);
  divide_columns(rows, linear.folded_scale);
  return rows;
}

}  // namespace roacert
