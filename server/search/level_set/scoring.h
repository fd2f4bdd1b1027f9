#pragma once

#include "server/search/level_set/candidate.h"
#include "server/search/level_set/scale_estimator.h"

namespace roacert {

/// The weighted mean of V over some points, as weights on the rows of V's cone.
std::vector<double> weighted_mean(const Cone& cone, const CertificateView::Batch& points,
                                  const std::vector<double>& weights);

/// The training samples in one space: how well a V covers them, and objectives that should make it better.
class Scorer {
 public:
  Scorer(Problem& problem, std::shared_ptr<Space> space);

  /// Sets the score: the share covered and the envelope's scale, each with its weight.
  void rate(Candidate& candidate) const;
  /// Whether the scale is the main aim: the whole envelope may be provable, or it is an ellipsoid, which is
  /// how a user asks for the largest multiple of a shape.
  bool envelope_first() const { return whole_envelope_ || estimator_.is_ellipsoid(); }
  /// What a relative gain in the scale is worth, against one in the share covered.
  double scale_per_share() const { return worth_.scale / worth_.share; }
  const ScaleEstimator& estimator() const { return estimator_; }

  using Weights = std::vector<double>;
  Weights even_weights() const { return Weights(samples_.size, 1); }
  /// The slope of a smooth count of the samples with V <= 1, whose edge is `width` wide in log V.
  Weights boundary_weights(const RealPolynomial& lyapunov, double width) const;
  /// The weighted mean of V over the samples, as weights on the rows of V's cone.
  std::vector<double> mean(const Cone& cone, const Weights& weights) const {
    return weighted_mean(cone, samples_, weights);
  }
  /// V at up to `count` points of the envelope's surface, likewise: those where `lyapunov` is largest.
  std::vector<std::vector<double>> worst_points(const Cone& cone, const RealPolynomial& lyapunov,
                                                size_t count) const;

 private:
  struct Worth {
    double share, scale;
  };

  std::shared_ptr<Space> space_;
  bool whole_envelope_;
  Worth worth_{1, 0};
  ScaleEstimator estimator_;
  CertificateView::Batch samples_;
};

}  // namespace roacert
