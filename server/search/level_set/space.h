#pragma once

#include <memory>

#include "server/search/problem.h"
#include "server/simulate/certificate_view.h"
#include "server/sos/ring.h"

namespace roacert {

/// A choice of a certificate's variables. Programs are posed in variables of about unit size, which is
/// what makes a result independent of the units of the states.
class Space {
 public:
  /// x = `axes` z. The signals are scaled to their size on `cloud`.
  Space(const Problem& problem, Matrix axes, const std::vector<Point>& cloud,
        std::optional<int> steps_ahead = std::nullopt);
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;

  /// Coordinates in which `cloud` is round and of radius about 1. A state that enters the loop in a product
  /// is only scaled, not mixed with others, so that the product stays one monomial.
  static std::shared_ptr<Space> whitened(const Problem& problem, const std::vector<Point>& cloud,
                                         std::optional<int> steps_ahead = std::nullopt);

  /// For how many later steps V may use the signals.
  const std::optional<int> look_ahead;
  /// The nominal copies of uncertain ReLUs, unless V looks ahead.
  const std::vector<Polynomial> extra_relus;
  /// As programs and certificates see it.
  const ExtendedLoop loop;
  const std::optional<Symmetry> mirror;
  const Matrix coordinates;
  const std::vector<Rational> signal_scales;
  const Frame frame;
  const CertificateView view;
  const Symmetry* const symmetry;  ///< the mirror, or null
  /// The next value of each variable of this step, or in continuous time its rate.
  const std::vector<Polynomial> successors;

  /// How fast the loop's modes move, per step or per second.
  struct Pace {
    double slowest, fastest;
  };
  const Pace pace;
  /// The decrease of V is multiplied by 2^this, to be of about V's own size.
  const int decrease_exponent;

  /// 2^decrease_exponent times V - V+, or in continuous time -V'.
  RealPolynomial decrease(const RealPolynomial& lyapunov);
  /// The same exactly, and not scaled.
  Polynomial exact_decrease(const Polynomial& lyapunov) const;
  /// The degree of that, for a V in z of this degree.
  int decrease_degree(int degree) const;
  /// Whether V may hold an unknown curve's values and potentials.
  bool has_potentials() const;

  /// The states a moment later: a step, or in continuous time an Euler step too short for any mode to turn.
  std::vector<Point> moved_on(std::vector<Point> states) const;
  /// The length of that moment.
  double moment() const;

 private:
  Substitution step_;
};

/// The coordinates of a `shape` that is triangular, up to the order of the states.
Matrix rounded_axes(const RealMatrix& shape);

}  // namespace roacert
