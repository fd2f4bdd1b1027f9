#include "server/search/scoring.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace roacert {
namespace {

constexpr int kCorners = 512;
constexpr int kSurfaceSamples = 128;

}  // namespace

EnvelopeGauge::EnvelopeGauge(const Problem& problem) {
  const Box& box = problem.box;
  surface_ = box.corners(kCorners);
  for (Point& x : box.samples(kSurfaceSamples, 3)) {
    double share = 0;
    for (size_t i = 0; i < x.size(); ++i)
      share = std::max(share, x[i] == 0 ? 0 : x[i] / (x[i] > 0 ? box.high : box.low)[i]);
    for (double& value : x) value /= share > 0 ? share : 1;
    surface_.push_back(std::move(x));
  }
}

double EnvelopeGauge::scale(const Space& space, const RealPolynomial& lyapunov, double gamma) const {
  const CompiledPolynomial v(lyapunov);
  std::vector<Point> points = surface_;
  const auto fits = [&](double factor) {
    for (size_t k = 0; k < points.size(); ++k) {
      std::ranges::transform(surface_[k], points[k].begin(), [&](double x) { return x * factor; });
    }
    return std::ranges::all_of(space.view.batch(points).evaluate(v),
                               [&](double value) { return value <= gamma; });
  };
  double inside = 1;
  while (inside > 1e-30 && !fits(inside)) inside /= 4;
  while (inside < 1e30 && fits(4 * inside)) inside *= 4;
  for (double step = 2; step > 1.0005; step = std::sqrt(step)) inside *= fits(inside * step) ? step : 1;
  return inside;
}

Scorer::Scorer(Problem& problem, std::shared_ptr<Space> space)
    : space_(std::move(space)),
      whole_envelope_(problem.training().whole_envelope),
      gauge_(problem),
      samples_(space_->view.batch(problem.training().converging)) {}

void Scorer::rate(Candidate& candidate) const {
  const double gamma = to_double(candidate.gamma.value_or(1));
  double total = 0;
  for (const double value : samples_.evaluate(CompiledPolynomial(candidate.lyapunov))) {
    total +=
        (value <= gamma ? 1 : 0) + 1e-3 * gamma / (gamma + std::abs(value));  // the second part breaks ties
  }
  candidate.score = total / static_cast<double>(std::max<size_t>(samples_.size, 1));
  const double scale = whole_envelope_ ? gauge_.scale(*space_, candidate.lyapunov, gamma) : 0;
  candidate.scale = scale;
  candidate.score += 0.2 * std::min(scale, 4.0);
}

Scorer::Weights Scorer::boundary_weights(const RealPolynomial& lyapunov, double width) const {
  Weights weights = samples_.evaluate(CompiledPolynomial(lyapunov));
  for (double& weight : weights) {
    const double value = std::max(weight, 1e-6);
    const double distance = std::log(value) / width;
    weight = 1 / (value * std::pow(1 + distance * distance, 2));
  }
  return weights;
}

std::vector<double> weighted_mean(const Cone& cone, const CertificateView::Batch& points,
                                  const std::vector<double>& weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 1e-300);
  std::vector<double> means;
  for (const int row : cone.rows()) {
    const std::vector<double> values = points.evaluate(CompiledPolynomial(cone.ring().polynomial(row)));
    means.push_back(std::inner_product(values.begin(), values.end(), weights.begin(), 0.0) / total);
  }
  return means;
}

std::vector<std::vector<double>> Scorer::worst_points(const Cone& cone, const RealPolynomial& lyapunov,
                                                      size_t count) const {
  const CertificateView::Batch surface = space_->view.batch(gauge_.surface());
  const std::vector<double> values = surface.evaluate(CompiledPolynomial(lyapunov));
  std::vector<size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(), [&](size_t k) { return values[k]; });
  std::vector<std::vector<double>> points(std::min(count, order.size()));
  for (const int row : cone.rows()) {
    const std::vector<double> feature = surface.evaluate(CompiledPolynomial(cone.ring().polynomial(row)));
    for (size_t k = 0; k < points.size(); ++k) points[k].push_back(feature[order[k]]);
  }
  return points;
}

}  // namespace roacert
