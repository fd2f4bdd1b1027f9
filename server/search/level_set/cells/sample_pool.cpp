#include "server/search/level_set/cells/sample_pool.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace roacert {
namespace {

/// About a hundred to a side in two dimensions; refinement finds what falls between.
constexpr int kFirstSamples = 12'000;
constexpr uint64_t kPoolSeed = 7;
/// Every third first sample is drawn towards the equilibrium, by one to this many halvings.
constexpr size_t kInnerScales = 9;
/// Refinement probes round this many samples, at distances that halve from this share of their length.
constexpr size_t kTightest = 200;
constexpr size_t kProbesEach = 16;
constexpr double kWidestProbe = 0.2;
/// Brings a sample nearer to a kink than the narrowest probe goes.
constexpr int kKinkHalvings = 16;
/// A smaller rate would ask for a fall that the fit's solver cannot resolve.
constexpr double kLeastRelativeRate = 1e-4;
/// The fall that is asked for, as a share of the linear loop's. It is what the cells' programs live on.
constexpr double kRateShare = 0.002;

}  // namespace

double SamplePool::Sample::at(const std::vector<double>& lyapunov) const {
  return std::inner_product(value.begin(), value.end(), lyapunov.begin(), 0.0);
}

double SamplePool::Sample::fall(const std::vector<double>& lyapunov) const {
  return std::inner_product(falls.begin(), falls.end(), lyapunov.begin(), 0.0);
}

SamplePool::SamplePool(const Space& space, const Cone& cone, const Box& box)
    : space_(space),
      cone_(cone),
      speed_(space.moment() * std::max(space.pace.slowest, kLeastRelativeRate * space.pace.fastest)) {
  std::vector<Point> points = box.samples(kFirstSamples, kPoolSeed);
  for (size_t k = 0; k < points.size(); k += 3) {  // some near the equilibrium
    for (double& z : points[k]) z = std::ldexp(z, -1 - static_cast<int>(k / 3 % kInnerScales));
  }
  add(points);
  std::ranges::shuffle(points, random_);
  add(on_kinks(points));
}

void SamplePool::add(const std::vector<Point>& points) {
  const size_t first = samples_.size();
  std::vector<Point> states;
  for (const Point& z : points) {
    samples_.push_back({z});
    states.push_back(space_.view.state(z));
  }
  const CertificateView::Batch now = space_.view.batch(states);
  const CertificateView::Batch next = space_.view.batch(space_.moved_on(states));
  for (const int row : cone_.rows()) {
    const CompiledPolynomial feature(cone_.ring().polynomial(row));
    const std::vector<double> before = now.evaluate(feature);
    const std::vector<double> after = next.evaluate(feature);
    for (size_t k = 0; k < points.size(); ++k) {
      samples_[first + k].value.push_back(before[k]);
      samples_[first + k].falls.push_back((before[k] - after[k]) / speed_ - kRateShare * before[k]);
    }
  }
}

std::vector<Point> SamplePool::on_kinks(const std::vector<Point>& ends) {
  const auto variables = [&](const Point& z) {
    return space_.view.dynamics().variables(space_.view.state(z));
  };
  std::vector<Point> found;
  for (size_t k = 0; k + 1 < ends.size(); k += 2) {
    Point a = ends[k];
    Point b = ends[k + 1];
    const std::vector<double> at_a = variables(a);
    const std::vector<double> at_b = variables(b);
    std::vector<int> switching;
    for (int v = 0; v < std::ssize(at_a); ++v) {
      if (space_.frame.is(v, SignalKind::relu) && (at_a[v] > 0) != (at_b[v] > 0)) switching.push_back(v);
    }
    if (switching.empty()) continue;
    const int relu = switching[random_() % switching.size()];
    for (int halving = 0; halving < kKinkHalvings; ++halving) {
      Point middle = a;
      for (size_t i = 0; i < a.size(); ++i) middle[i] = (a[i] + b[i]) / 2;
      ((variables(middle)[relu] > 0) == (at_a[relu] > 0) ? a : b) = middle;
    }
    found.push_back(std::move(a));
  }
  return found;
}

bool SamplePool::refine(const std::vector<double>& lyapunov) {
  const auto tightest_from = [&](size_t first, size_t count) {
    std::vector<std::pair<double, size_t>> order;
    for (size_t k = first; k < samples_.size(); ++k) {
      const double value = samples_[k].at(lyapunov);
      order.emplace_back(std::max(samples_[k].fall(lyapunov) / value, value - 1 - kRoom), k);
    }
    std::ranges::partial_sort(order, order.begin() + static_cast<long>(count));
    order.resize(count);
    return order;
  };
  std::vector<Point> points;
  std::normal_distribution<double> normal;
  for (const auto& [slack, index] : tightest_from(0, kTightest)) {
    for (size_t k = 0; k < kProbesEach; ++k) {
      Point& z = points.emplace_back(samples_[index].z);
      const double length = std::sqrt(squared_norm(z));
      for (double& value : z)
        value += std::ldexp(kWidestProbe * length, -static_cast<int>(k / 2)) * normal(random_);
    }
  }
  const size_t old = samples_.size();
  add(points);
  add(on_kinks(points));
  const auto found = tightest_from(old, kTightest / 2);
  std::vector<Sample> kept;
  kept.reserve(found.size());
  for (const auto& [slack, index] : found) kept.push_back(std::move(samples_[index]));
  samples_.resize(old);
  std::ranges::move(kept, std::back_inserter(samples_));
  // The proof can do with the rest of the fall.
  return found[0].first < -kRateShare / 4;
}

}  // namespace roacert
