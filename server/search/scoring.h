#pragma once

#include "server/search/candidate.h"

namespace roacert {

/// The weighted mean of V over some points, as weights on the rows of V's cone.
std::vector<double> weighted_mean(const Cone& cone, const CertificateView::Batch& points,
                                  const std::vector<double>& weights);

/// How large a multiple of the envelope lies in {V <= gamma}, judged from points on the box's surface.
class EnvelopeGauge {
 public:
  explicit EnvelopeGauge(const Problem& problem);

  double scale(const Space& space, const RealPolynomial& lyapunov, double gamma) const;
  /// Corners first.
  const std::vector<Point>& surface() const { return surface_; }

 private:
  std::vector<Point> surface_;
};

/// The training samples in one space: how well a V covers them, and objectives that should make it better.
class Scorer {
 public:
  Scorer(Problem& problem, std::shared_ptr<Space> space);

  /// Sets the score: the share covered, plus a little for the envelope's scale where it may be proved.
  void rate(Candidate& candidate) const;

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
  std::shared_ptr<Space> space_;
  bool whole_envelope_;
  EnvelopeGauge gauge_;
  CertificateView::Batch samples_;
};

}  // namespace roacert
