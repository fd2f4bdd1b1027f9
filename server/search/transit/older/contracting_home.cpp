// A norm in which a step contracts, from a Lyapunov equation for the mean of the corners or else from a
// semidefinite program for all of them; then the largest radius at which the kernel's enclosure still does.
#include <cmath>

#include "server/search/transit/older/homes.h"

namespace roacert::older {
namespace {

// Each of these is a share of 1 - (the spectral radius), which is all the contraction that any norm can show.
/// The norm is designed to show this much. Asking for nearly all would make it lopsided.
constexpr double kDesignedShare = 0.5;
/// What a norm for all corners at once is asked for, in turn.
constexpr std::array kCommonShares = {0.4, 0.05};
/// A ball is of use if it shows this much. With constants that can be cut, more is demanded, as tails and
/// the enclosure of a moving equilibrium widen with 1 / (1 - rate).
constexpr double kLeastShare = 0.01;
constexpr double kLeastShareIfSettling = 0.15;

/// A larger ball may give up this much of a tiny one's contraction.
constexpr double kSpentOnSize = 0.5;
/// The equilibrium must lie this near the centre, in radii, so that cells have room to arrive.
constexpr double kOffCentre = 0.5;
/// The radius is sought between these powers of two, to within the third.
constexpr double kSmallestRadius = -18;
constexpr double kLargestRadius = 3;
constexpr double kRadiusResolution = 0.2;
/// Past this many states the program for a common norm takes longer than the cuts that it saves.
constexpr int kMostStatesForCommonNorm = 20;

struct Contraction {
  double rate = HUGE_VAL;
  double offset = 0;
};

Contraction measure_contraction(const HomeSite& site, const BallShape& shape, double radius) {
  const Slopes slopes = site.plan.outcome == Outcome::settle ? Slopes::anywhere : Slopes::from_centre;
  const auto step = enclose_step(site.zonotope, shape.ball(), site.cell, nearest_fixed(radius), slopes,
                                 kHomeCorners, false);
  if (!step) return {};
  double largest = 0;
  for (const AffineStep& corner : real_corners(*step)) largest = std::max(largest, spectral_norm(corner.a));
  return {largest + to_real(step->slope_doubt), to_real(step->offset)};
}

std::optional<FoundHome> largest_ball(const HomeSite& site, const std::optional<RealMatrix>& ellipsoid) {
  const std::optional<BallShape> shape = ellipsoid ? BallShape::make(*ellipsoid, site.centre) : std::nullopt;
  if (!shape) return std::nullopt;
  const bool settles = site.plan.outcome == Outcome::settle;
  Contraction best = measure_contraction(site, *shape, std::exp2(kSmallestRadius));
  if (1 - best.rate < (settles ? kLeastShareIfSettling : kLeastShare) * (1 - site.slowest))
    return std::nullopt;

  const double worst_rate = best.rate + kSpentOnSize * (1 - best.rate);
  double good = kSmallestRadius;
  for (double bad = kLargestRadius; bad - good > kRadiusResolution;) {
    const double middle = (good + bad) / 2;
    const Contraction found = measure_contraction(site, *shape, std::exp2(middle));
    if (found.rate <= worst_rate) best = found;
    (found.rate <= worst_rate ? good : bad) = middle;
  }
  const double rate = best.rate + (1 - best.rate) / 64;  // room for the exact test
  if (settles && best.offset > kOffCentre * (1 - rate) * std::exp2(good)) return std::nullopt;
  return shape->checked(site.plan, site.zonotope, site.cell,
                        shape->home(std::exp2(good), rate, kHomeCorners, 0), 1 / (1 - site.slowest));
}

}  // namespace

std::optional<FoundHome> contracting_home(const HomeSite& site) {
  const size_t n = site.plan.states();
  const auto rate_for = [&](double share) { return 1 - share * (1 - site.slowest); };
  RealMatrix mean(n, std::vector<double>(n));
  for (const AffineStep& corner : site.corners) {
    for (size_t k = 0; k < n * n; ++k)
      mean[k / n][k % n] += corner.a[k / n][k % n] / static_cast<double>(site.corners.size());
  }
  if (auto home =
          largest_ball(site, gramian(scaled_matrix(mean, 1 / rate_for(kDesignedShare)), identity_matrix(n))))
    return home;

  // Constants are cheaper to cut than to solve for, unless something else is unknown too.
  const bool only_constants = !site.plan.loop.changes() && !site.plan.loop.constants().empty();
  if (site.corners.size() == 1 || n > kMostStatesForCommonNorm ||
      (only_constants && site.plan.problem.linear.differentiable))
    return std::nullopt;
  std::vector<AffineStep> corners = site.corners;
  for (AffineStep& corner : corners) corner.b.assign(n, 0);
  for (const double share : kCommonShares) {
    const double rate = std::pow(rate_for(share), 2);
    if (auto home = largest_ball(
            site, smallest_invariant_shape(corners, identity_matrix(n), rate, 1, 1 - rate, site.solver)))
      return home;
  }
  return std::nullopt;
}

}  // namespace roacert::older
