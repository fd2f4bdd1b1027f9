#pragma once

#include <cstdint>
#include <vector>

#include "proto/loop/envelope.h"
#include "server/linear/dynamics.h"

namespace roacert {

/// An Envelope in floating point: a box of deviations from the equilibrium, or the largest ellipsoid in it.
struct Box {
  Point low, high;
  Envelope::Shape shape;

  explicit Box(const std::vector<Interval>& sides, Envelope::Shape its_shape = Envelope::Shape::box);
  /// Per state, the larger distance of an end from the equilibrium.
  Point extent() const;
  /// The point about which it is scaled.
  Point anchor() const;
  Box scaled(double factor) const;
  /// The smallest scale at which it holds x. Sides of no width are not looked at.
  double scale_of(const Point& x) const;
  /// The point of its surface that lies beyond x, seen from the anchor; the anchor for the anchor.
  Point surface_beyond(const Point& x) const;
  /// x if it holds x, and else a point of its surface near x.
  Point clamped(Point x) const;
  /// The point of it that lies farthest along `direction`; in the box, one of those that is nearest `x`.
  Point farthest(const Point& direction, Point x) const;
  /// Uniform, from a randomly shifted Kronecker sequence, which covers a box more evenly than independent
  /// draws do.
  std::vector<Point> samples(int count, uint64_t seed) const;
  /// All of them, or `most` at random if there are more. For an ellipsoid, the points of its surface that
  /// face them, and the ends of its axes.
  std::vector<Point> corners(int most) const;
};

/// The point that lies `share` of the way from `from` to `to`.
Point part_way(const Point& from, Point to, double share);

}  // namespace roacert
