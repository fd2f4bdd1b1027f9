// An ellipsoid that no step leaves, whatever changes. The slopes of the limits depend on its size, and its
// size on them, so the two are found in turn: enclose a step from a slightly larger ball than the last, solve
// for the smallest ellipsoid that this step cannot leave, and stop once the kernel accepts that.
#include <cmath>

#include "server/search/transit/older/follower.h"
#include "server/search/transit/older/homes.h"

namespace roacert::older {
namespace {

constexpr int kSizingRounds = 12;
/// Slopes are taken from a ball this much larger than the last, so that they are likely to hold on the next.
constexpr double kAhead = 1.02;
/// The multiplier is tried at these shares of the way from the square of the spectral radius to 1.
constexpr std::array kMultiplierShares = {0.5, 0.35, 0.65, 0.2, 0.8};
/// In the last ball's coordinates, no direction of the next is thinner than about the root of this.
constexpr double kThinnest = 1e-3;
/// The weight of every state beside the outputs, which keeps the ball from growing where they do not look.
constexpr double kStateWeight = 0.02;
/// If cells do not arrive in the tightest ball, balls for gusts this many times as strong are tried.
constexpr std::array kWidenings = {1.0, 1.4, 2.0, 3.0, 5.0};
/// A lead of this many time constants leaves next to nothing of the ball's own width, and is kept if it
/// narrows the outputs by the second number.
constexpr double kLeadTimeConstants = 8;
constexpr double kWorthALead = 0.995;
/// Where what is only bounded, not tried at its ends, widens the ball by more than this, constants are cut.
constexpr double kMostDoubt = 0.05;

/// The sum over the outputs of gradient times gradient', each of unit length, in the ruler's numbers.
RealMatrix output_weights(const HomeSite& site) {
  const Plan& plan = site.plan;
  const int n = plan.states();
  std::vector<double> constants;
  for (size_t axis = n; axis < site.cell.low.size(); ++axis)
    constants.push_back(to_real((site.cell.low[axis] + site.cell.high[axis]) / 2));
  const Realisation realisation = plan.realisation(constants);
  const std::vector<double> at_zero = plan.dynamics.outputs(Point(n), realisation);
  RealMatrix gradients(at_zero.size(), std::vector<double>(n));
  for (int i = 0; i < n; ++i) {
    Point x(n);
    x[i] = plan.units()[i] / 16;
    const std::vector<double> moved = plan.dynamics.outputs(x, realisation);
    for (size_t k = 0; k < moved.size(); ++k)
      gradients[k][i] = std::isfinite(moved[k] - at_zero[k]) ? moved[k] - at_zero[k] : 0;
  }
  RealMatrix weights = scaled_matrix(identity_matrix(n), kStateWeight);
  for (const std::vector<double>& gradient : gradients) {
    const double length = squared_norm(gradient);
    for (int k = 0; k < n * n && length > 0; ++k)
      weights[k / n][k % n] += gradient[k / n] * gradient[k % n] / length;
  }
  return weights;
}

double weighted_trace(const RealMatrix& weights, const RealMatrix& shape) {
  const RealMatrix product = multiply(weights, shape);
  double trace = 0;
  for (size_t i = 0; i < product.size(); ++i) trace += product[i][i];
  return trace;
}

/// The widths of the outputs, added up, for ever from the ball's own centre.
double output_widths(const HomeSite& site, const FoundHome& home) {
  Follower follower(site.plan, std::vector<Aim>(site.plan.loop.outputs.size()));
  Cell point = site.cell;
  for (size_t axis = 0; axis < point.low.size(); ++axis)
    point.low[axis] = point.high[axis] = (point.low[axis] + point.high[axis]) / 2;
  for (int i = 0; i < site.plan.states(); ++i) {
    double centre = home.centre[i][0];
    for (size_t axis = site.plan.states(); axis < point.low.size(); ++axis)
      centre += home.centre[i][1 + axis - site.plan.states()] * to_real(point.low[axis]);
    point.low[i] = point.high[i] = nearest_fixed(centre);
  }
  const Attempt attempt = follower.follow(point, &home, {});
  double total = attempt.arrived() ? 0 : HUGE_VAL;
  for (const FixedRange& range : attempt.ranges) total += to_real(range.high - range.low);
  return total;
}

class InvariantSearch {
 public:
  InvariantSearch(const HomeSite& site, double widening)
      : site_(site),
        n_(site.plan.states()),
        widening_(widening),
        weights_(output_weights(site)),
        time_constant_(1 / (1 - site.slowest)) {}

  std::optional<FoundHome> run() {
    std::optional<BallShape> shape = first_shape();
    for (int round = 0; shape && round < kSizingRounds && !site_.solver.expired(); ++round) {
      shape = next_shape(*shape);
      if (!shape) break;
      const auto checked = [&](long lead) {
        return shape->checked(site_.plan, site_.zonotope, site_.cell,
                              shape->home(shape->radius(), rate_, kHomeCorners, lead), time_constant_);
      };
      std::optional<FoundHome> home = checked(0);
      if (!home) continue;
      std::optional<FoundHome> followed =
          checked(std::lround(std::min(kLeadTimeConstants * time_constant_, 1e5)));
      const bool narrower =
          followed && output_widths(site_, *followed) < kWorthALead * output_widths(site_, *home);
      return narrower ? followed : home;
    }
    return std::nullopt;
  }

 private:
  /// For the first corner's A, with the b of all, and with the limits idle.
  std::optional<BallShape> first_shape() const {
    const double rate = (1 + site_.slowest * site_.slowest) / 2;
    RealMatrix pushes(n_, std::vector<double>(n_));
    double strongest = 0;
    for (const AffineStep& corner : site_.corners) {
      for (size_t k = 0; k < n_ * n_; ++k) pushes[k / n_][k % n_] += corner.b[k / n_] * corner.b[k % n_];
      strongest = std::max(strongest, squared_norm(corner.b));
    }
    const auto count = static_cast<double>(site_.corners.size());
    for (size_t i = 0; i < n_; ++i) pushes[i][i] += count * std::max(1e-6 * strongest, 1e-12);
    const auto shape = gramian(scaled_matrix(site_.corners[0].a, 1 / std::sqrt(rate)),
                               scaled_matrix(pushes, widening_ * widening_ / count / (1 - rate)));
    return shape ? BallShape::make(*shape, site_.centre) : std::nullopt;
  }

  /// The program is posed in the last ball's coordinates, where its solution is near the identity.
  std::optional<BallShape> next_shape(const BallShape& last) {
    const double radius = last.radius();
    const auto step = enclose_step(site_.zonotope, last.ball(), site_.cell, nearest_fixed(kAhead * radius),
                                   Slopes::from_centre, kHomeCorners, true);
    if (!step) return std::nullopt;
    std::vector<AffineStep> corners = real_corners(*step);
    double slowest = 0;
    for (AffineStep& corner : corners) {
      for (double& push : corner.b) push *= widening_ / radius;
      slowest = std::max(slowest, spectral_radius(corner.a));
    }
    const double doubt = to_real(step->slope_doubt) + to_real(step->offset_doubt) / radius;
    if (slowest >= 1 || (!site_.plan.loop.constants().empty() && doubt > kMostDoubt * (1 - slowest)))
      return std::nullopt;
    const double room = std::pow(1 - 1.5 * doubt - 1e-3 * (1 - slowest), 2);
    const RealMatrix to_states = scaled_matrix(last.to_states(), radius);
    RealMatrix weights = multiply(transposed(to_states), multiply(weights_, to_states));
    weights = scaled_matrix(weights, 1 / weighted_trace(weights, identity_matrix(n_)));

    std::optional<RealMatrix> best;
    for (const double share : kMultiplierShares) {
      const double rate = slowest * slowest + share * (room - slowest * slowest);
      if (rate >= room) break;
      const auto shape =
          smallest_invariant_shape(corners, weights, rate, room, kThinnest * (1 - rate), site_.solver);
      if (!shape || (best && weighted_trace(weights, *shape) >= weighted_trace(weights, *best))) continue;
      best = shape;
      rate_ = rate;
    }
    return best ? BallShape::make(multiply(to_states, multiply(*best, transposed(to_states))), site_.centre)
                : std::nullopt;
  }

  const HomeSite& site_;
  size_t n_;
  double widening_;
  RealMatrix weights_;
  double time_constant_;
  double rate_ = 0;
};

/// Whether the cell's two farthest corners arrive, for the constants in its middle.
bool corners_arrive(const HomeSite& site, const FoundHome& home) {
  Follower follower(site.plan, {});
  for (const std::vector<Fixed>& corner : {site.cell.low, site.cell.high}) {
    Cell point{corner, corner};
    for (size_t axis = site.plan.states(); axis < corner.size(); ++axis)
      point.low[axis] = point.high[axis] = (site.cell.low[axis] + site.cell.high[axis]) / 2;
    const Probe probe = follower.probe(point, &home);
    if (probe.all_arrive && !follower.follow(point, &home, probe).arrived()) return false;
  }
  return true;
}

}  // namespace

std::optional<FoundHome> invariant_home(const HomeSite& site) {
  std::optional<FoundHome> tightest;
  for (const double widening : kWidenings) {
    std::optional<FoundHome> home = InvariantSearch(site, widening).run();
    if (!home) break;
    if (corners_arrive(site, *home)) return home;
    if (!tightest) tightest = std::move(home);
  }
  return tightest;
}

}  // namespace roacert::older
