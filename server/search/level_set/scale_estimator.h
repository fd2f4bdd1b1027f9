#pragma once

#include "server/search/level_set/space.h"

namespace roacert {

/// How large a multiple of the envelope lies in {V <= gamma}, judged from points on its surface. It errs
/// upwards.
class ScaleEstimator {
 public:
  explicit ScaleEstimator(const Problem& problem);

  /// Whether the points are also moved to where V is largest. Corners serve a box under a V of low degree;
  /// but an ellipsoid has none, and in continuous time no transit will improve on the scale.
  static bool polishes(const Problem& problem);

  /// 0 if the envelope's anchor is outside the set.
  double scale(const Space& space, const RealPolynomial& lyapunov, double gamma) const;
  /// The points, on this multiple of the envelope.
  CertificateView::Batch surface(const Space& space, double factor) const;
  bool is_ellipsoid() const { return ellipsoid_; }

  /// Polynomials in z that are not negative on about this multiple of the envelope. They only guide a
  /// program.
  std::vector<Condition> conditions(const Space& space, double factor) const;
  /// Whether it is its own mirror image.
  bool is_even() const;

 private:
  /// A point is given by its `shares`, each in [-1, 1], of the way from the anchor to a face.
  Point state(const Point& shares, double factor) const;
  CertificateView::Batch batch(const Space& space, const std::vector<Point>& shares, double factor) const;
  double largest_fit(const Space& space, const CompiledPolynomial& lyapunov, double gamma,
                     const std::vector<Point>& shares) const;
  std::vector<Point> climbed(const Space& space, const CompiledPolynomial& lyapunov, double factor) const;
  void project(Point& shares) const;

  bool ellipsoid_;
  bool polishes_;
  Point anchor_, below_, above_;  // the last two are distances to the faces
  Point typical_;
  std::vector<Point> surface_;
};

}  // namespace roacert
