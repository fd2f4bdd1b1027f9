#pragma once

#include "proto/exact/matrix.h"
#include "server/linear/dynamics.h"
#include "server/linear/real_matrix.h"

namespace roacert {

/// From physical states to a certificate's variables (z, then the scaled signals), in floating point.
class CertificateView {
 public:
  /// `coordinates` must be regular.
  CertificateView(const Loop& loop, const Matrix& coordinates, const std::vector<Rational>& signal_scales);

  const Dynamics& dynamics() const { return dynamics_; }
  std::vector<double> variables(const Point& x, const Realisation& realisation = {}) const;
  Point state(const std::vector<double>& z) const { return multiply(to_state_, z); }

  /// Points in blocks of kLanes, each block a Lanes per variable; the last is padded with zeros.
  struct Batch {
    size_t size = 0;
    std::vector<std::vector<Lanes>> blocks;

    std::vector<double> evaluate(const CompiledPolynomial& polynomial) const;
  };
  Batch batch(const std::vector<Point>& points, const Realisation& realisation = {}) const;

 private:
  Dynamics dynamics_;
  RealMatrix to_state_;
  std::vector<CompiledPolynomial> from_physical_;  // one per variable
};

}  // namespace roacert
