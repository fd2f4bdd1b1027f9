#pragma once

#include "server/search/transit/older/ellipsoids.h"
#include "server/search/transit/older/plan.h"

namespace roacert::older {

/// A home with its check, and what the search knows of it in floating point.
struct FoundHome {
  Home home;
  CheckedHome checked;
  RealMatrix norm, centre;
  /// About how many steps shrink a deviation by a factor e.
  double time_constant;

  /// Of a point given in the ruler's numbers, states and then constants.
  double distance(const std::vector<double>& point) const;
};

/// A ball whose radius is still open.
class BallShape {
 public:
  /// Proportional to the ellipsoid x' shape^-1 x <= 1, in the ruler's numbers. Empty if that is too lopsided.
  static std::optional<BallShape> make(const RealMatrix& shape, const Matrix& centre);

  /// The radius at which it is that ellipsoid.
  double radius() const { return radius_; }
  const Ball& ball() const { return ball_; }
  /// x = to_states y
  const RealMatrix& to_states() const { return to_states_; }

  Home home(double radius, double rate, int corners, long lead) const;
  /// For a home of this shape. Empty if the kernel does not accept it.
  std::optional<FoundHome> checked(const Plan& plan, Zonotope& zonotope, const Cell& cell, Home home,
                                   double time_constant) const;

 private:
  BallShape(Matrix norm, const Matrix& centre, double radius);

  Matrix norm_, centre_;
  double radius_;
  Ball ball_;
  RealMatrix to_states_;
};

/// The nearest number that a home may hold.
Fixed nearest_fixed(double value);
std::vector<AffineStep> real_corners(const BallStep& step);
double spectral_norm(const RealMatrix& a);
double spectral_radius(const RealMatrix& a);
RealMatrix identity_matrix(size_t size);
RealMatrix scaled_matrix(RealMatrix a, double factor);

}  // namespace roacert::older
