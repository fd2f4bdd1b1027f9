#include "server/search/level_set/scale_estimator.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace roacert {
namespace {

/// All corners up to nine states, and a few points of the faces, for a V that is not convex.
constexpr int kCorners = 512;
constexpr int kSurfaceSamples = 128;
constexpr uint64_t kSurfaceSeed = 3;
/// The range of scales that is searched, and the ratio to which one is found: below the least share given up.
constexpr double kWidestScale = 1e30;
constexpr double kScaleTolerance = 1.0005;
constexpr double kPolishedTolerance = 1.00005;
/// A polish climbs V along the surface from its worst points, by steps that shrink by this factor from half
/// the size.
constexpr int kClimbs = 40;
constexpr double kFirstClimb = 0.5;
constexpr double kClimbDecay = 0.93;
constexpr double kDifferenceStep = 1e-6;
/// A side of no width gets this share of the state's typical size, so that a program on it has an interior.
constexpr double kThinnestSide = 0.01;
constexpr int kConditionBits = 30;

}  // namespace

ScaleEstimator::ScaleEstimator(const Problem& problem)
    : ellipsoid_(problem.job.envelope_shape == Envelope::Shape::ellipsoid),
      polishes_(polishes(problem)),
      typical_(problem.linear.scale) {
  const std::vector<Rational> anchor = Envelope{problem.envelope, problem.job.envelope_shape}.anchor();
  std::vector<Interval> unit;
  for (size_t i = 0; i < anchor.size(); ++i) {
    anchor_.push_back(to_double(anchor[i]));
    below_.push_back(to_double(anchor[i] - problem.envelope[i].low));
    above_.push_back(to_double(problem.envelope[i].high - anchor[i]));
    unit.push_back({below_[i] > 0 ? -1 : 0, above_[i] > 0 ? 1 : 0});
  }
  surface_ = Box(unit).corners(kCorners);
  std::ranges::move(Box(unit).samples(ellipsoid_ ? kCorners : kSurfaceSamples, kSurfaceSeed),
                    std::back_inserter(surface_));
  for (Point& shares : surface_) project(shares);
}

bool ScaleEstimator::polishes(const Problem& problem) {
  return problem.loop.continuous || problem.job.envelope_shape == Envelope::Shape::ellipsoid;
}

bool ScaleEstimator::is_even() const {
  return below_ == above_ && squared_norm(anchor_) == 0;
}

void ScaleEstimator::project(Point& shares) const {
  double largest = 0;
  for (size_t i = 0; i < shares.size(); ++i) {
    if ((shares[i] < 0 ? below_ : above_)[i] == 0) shares[i] = 0;
    if (!ellipsoid_) shares[i] = std::clamp(shares[i], -1.0, 1.0);
    largest = std::max(largest, std::abs(shares[i]));
  }
  const double size = ellipsoid_ ? std::sqrt(squared_norm(shares)) : largest;
  for (double& share : shares) share /= size > 0 ? size : 1;
}

Point ScaleEstimator::state(const Point& shares, double factor) const {
  Point x = anchor_;
  for (size_t i = 0; i < x.size(); ++i) x[i] += factor * shares[i] * (shares[i] < 0 ? below_ : above_)[i];
  return x;
}

CertificateView::Batch ScaleEstimator::batch(const Space& space, const std::vector<Point>& shares,
                                             double factor) const {
  std::vector<Point> points;
  points.reserve(shares.size());
  for (const Point& point : shares) points.push_back(state(point, factor));
  if (!space.has_potentials()) return space.view.batch(points);
  // V depends on the curves, so each point counts once for the least slopes, the middle ones and the
  // greatest.
  points.resize((points.size() + kLanes - 1) / kLanes * kLanes, anchor_);
  CertificateView::Batch all;
  for (const double slope : {0.0, -1.0, 1.0}) {
    std::ranges::move(space.view.batch(points, Realisation(space.loop.signals.size(), slope)).blocks,
                      std::back_inserter(all.blocks));
    all.size += points.size();
  }
  return all;
}

CertificateView::Batch ScaleEstimator::surface(const Space& space, double factor) const {
  return batch(space, surface_, factor);
}

double ScaleEstimator::largest_fit(const Space& space, const CompiledPolynomial& lyapunov, double gamma,
                                   const std::vector<Point>& shares) const {
  const auto fits = [&](double factor) {
    return std::ranges::all_of(batch(space, shares, factor).evaluate(lyapunov),
                               [&](double value) { return value <= gamma; });
  };
  if (squared_norm(anchor_) > 0 && !fits(0)) return 0;
  double inside = 1;
  while (inside > 1 / kWidestScale && !fits(inside)) inside /= 4;
  while (inside < kWidestScale && fits(4 * inside)) inside *= 4;
  for (double step = 2; step > (polishes_ ? kPolishedTolerance : kScaleTolerance); step = std::sqrt(step))
    inside *= fits(inside * step) ? step : 1;
  return inside;
}

std::vector<Point> ScaleEstimator::climbed(const Space& space, const CompiledPolynomial& lyapunov,
                                           double factor) const {
  const auto values = [&](const std::vector<Point>& shares) {
    return batch(space, shares, factor).evaluate(lyapunov);
  };
  const std::vector<double> first = values(surface_);
  std::vector<size_t> order(surface_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(), [&](size_t k) { return first[k]; });
  std::vector<Point> points;
  points.reserve(2 * kLanes);
  for (size_t k = 0; k < 2 * kLanes; ++k) points.push_back(surface_[order[k]]);

  for (int climb = 0; climb < kClimbs; ++climb) {
    const std::vector<double> here = values(points);
    std::vector<Point> slopes(points.size(), Point(anchor_.size()));
    for (size_t i = 0; i < anchor_.size(); ++i) {
      std::vector<Point> moved = points;
      for (Point& shares : moved) shares[i] += kDifferenceStep;
      const std::vector<double> there = values(moved);
      for (size_t k = 0; k < points.size(); ++k) slopes[k][i] = there[k] - here[k];
    }
    for (size_t k = 0; k < points.size(); ++k) {
      Point& slope = slopes[k];
      const double outwards = std::inner_product(slope.begin(), slope.end(), points[k].begin(), 0.0);
      for (size_t i = 0; i < slope.size(); ++i) {  // only the part along the surface
        if (ellipsoid_) slope[i] -= outwards * points[k][i];
        if (!ellipsoid_ && std::abs(points[k][i]) == 1 && slope[i] * points[k][i] > 0) slope[i] = 0;
      }
      const double size = std::sqrt(squared_norm(slope));
      if (!std::isnormal(size)) continue;
      for (size_t i = 0; i < slope.size(); ++i)
        points[k][i] += kFirstClimb * std::pow(kClimbDecay, climb) * slope[i] / size;
      project(points[k]);
    }
  }
  return points;
}

double ScaleEstimator::scale(const Space& space, const RealPolynomial& lyapunov, double gamma) const {
  const CompiledPolynomial v(lyapunov);
  const double rough = largest_fit(space, v, gamma, surface_);
  if (!polishes_ || rough == 0) return rough;
  return std::min(rough, largest_fit(space, v, gamma, climbed(space, v, rough)));
}

std::vector<Condition> ScaleEstimator::conditions(const Space& space, double factor) const {
  std::vector<Condition> found;
  Polynomial squares;
  for (size_t i = 0; i < anchor_.size(); ++i) {
    const double middle = anchor_[i] + factor * (above_[i] - below_[i]) / 2;
    const double radius = factor * std::max((above_[i] + below_[i]) / 2, kThinnestSide * typical_[i]);
    const RealPolynomial share =
        (1 / radius) * (to_real(space.frame.physical(false)[i]) + RealPolynomial{{Monomial(), -middle}});
    const Polynomial square = to_exact(share, kConditionBits).pow(2);
    squares += square;
    if (!ellipsoid_) found.push_back({std::nullopt, 1 - square});
  }
  if (ellipsoid_) found.push_back({std::nullopt, 1 - squares});
  return found;
}

}  // namespace roacert
