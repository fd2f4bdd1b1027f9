#pragma once

#include <memory>

#include "server/analysis/certificate_view.h"
#include "server/search/problem.h"
#include "server/sos/ring.h"

namespace roacert {

/// A choice of a certificate's variables. Programs are posed in variables of about unit size, which is
/// what makes a result independent of the units of the states.
class Space {
 public:
  /// `shape` is rounded to the coordinates. The signals are scaled to their size on `cloud`.
  Space(const Problem& problem, const RealMatrix& shape, const std::vector<Point>& cloud,
        const std::vector<Polynomial>& hinges = {});
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;

  /// Coordinates in which `cloud` is round and of radius about 1. A state that enters the loop in a product
  /// is only scaled, not mixed with others, so that the product stays one monomial.
  static std::shared_ptr<Space> whitened(const Problem& problem, const std::vector<Point>& cloud,
                                         const std::vector<Polynomial>& hinges = {});

  /// The shadows of uncertain ReLUs, then the hinges.
  const std::vector<Polynomial> extra_relus;
  /// With them, as programs and certificates see it.
  const Loop loop;
  const std::optional<Symmetry> mirror;
  const Matrix coordinates;
  const std::vector<Rational> signal_scales;
  const Frame frame;
  const CertificateView view;
  const Symmetry* const symmetry;  ///< the mirror, or null
  /// The next value of each variable of this step.
  const std::vector<Polynomial> successors;
  /// V - V+ is multiplied by 2^this, since it is small where the loop is sampled fast.
  const int decrease_exponent;

  /// 2^decrease_exponent (V - V+)
  RealPolynomial decrease(const RealPolynomial& lyapunov);

 private:
  Substitution step_;
};

}  // namespace roacert
