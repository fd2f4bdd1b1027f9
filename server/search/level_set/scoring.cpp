#include "server/search/level_set/scoring.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace roacert {
namespace {

/// Where all the envelope converges the share soon reaches 1, and the scale has to tell sets apart. Past this
/// scale, there is room enough for its proof.
constexpr double kWholeScaleWorth = 0.2;
constexpr double kAmplestScale = 4;
/// Otherwise, in discrete time, transit finds the scale. Where the set has to, the lesser aim has this
/// weight.
constexpr double kLesserWorth = 0.1;
/// A smooth part of each sample's count, which tells apart sets that cover the same samples.
constexpr double kTieBreak = 1e-3;
/// Samples nearer to the equilibrium than this count as if they were here, which keeps their weights finite.
constexpr double kLeastValue = 1e-6;

}  // namespace

Scorer::Scorer(Problem& problem, std::shared_ptr<Space> space)
    : space_(std::move(space)),
      whole_envelope_(problem.training().whole_envelope),
      estimator_(problem),
      samples_(space_->view.batch(problem.training().converging)) {
  if (whole_envelope_) {
    worth_ = {1, kWholeScaleWorth};
  } else if (estimator_.is_ellipsoid()) {
    worth_ = {kLesserWorth / 2, 1 - kLesserWorth};
  } else if (problem.loop.continuous) {
    worth_ = {1 - kLesserWorth, kLesserWorth};
  }
}

void Scorer::rate(Candidate& candidate) const {
  const double gamma = to_double(candidate.gamma.value_or(1));
  double covered = 0;
  for (const double value : samples_.evaluate(CompiledPolynomial(candidate.lyapunov)))
    covered += (value <= gamma ? 1 : 0) + kTieBreak * gamma / (gamma + std::abs(value));
  const double share = covered / static_cast<double>(std::max<size_t>(samples_.size, 1));
  const double scale = worth_.scale > 0 ? estimator_.scale(*space_, candidate.lyapunov, gamma) : 0;
  candidate.scale = scale;
  candidate.score = worth_.share * share + worth_.scale * std::min(scale, kAmplestScale);
}

Scorer::Weights Scorer::boundary_weights(const RealPolynomial& lyapunov, double width) const {
  Weights weights = samples_.evaluate(CompiledPolynomial(lyapunov));
  for (double& weight : weights) {
    const double value = std::max(weight, kLeastValue);
    const double distance = std::log(value) / width;
    weight = 1 / (value * std::pow(1 + distance * distance, 2));
  }
  return weights;
}

std::vector<double> weighted_mean(const Cone& cone, const CertificateView::Batch& points,
                                  const std::vector<double>& weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), std::numeric_limits<double>::min());
  std::vector<double> means;
  for (const int row : cone.rows()) {
    const std::vector<double> values = points.evaluate(CompiledPolynomial(cone.ring().polynomial(row)));
    means.push_back(std::inner_product(values.begin(), values.end(), weights.begin(), 0.0) / total);
  }
  return means;
}

std::vector<std::vector<double>> Scorer::worst_points(const Cone& cone, const RealPolynomial& lyapunov,
                                                      size_t count) const {
  const CertificateView::Batch surface = estimator_.surface(*space_, 1);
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
