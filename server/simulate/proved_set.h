#pragma once

#include <memory>
#include <vector>

#include "server/simulate/box.h"

namespace roacert {

struct Certificate;

/// The states that a certificate claims, in floating point, for pictures and estimates: a level set {V <=
/// gamma}, the claimed cells of a transit, or both. It checks nothing. Const members may be called from many
/// threads.
class ProvedSet {
 public:
  explicit ProvedSet(const Certificate& certificate);

  std::vector<bool> contains(const std::vector<Point>& points) const;
  bool global() const;
  /// If not, its states are only claimed to stay bounded.
  bool converges() const;
  /// Whether even that is claimed only up to a horizon, so that it says nothing of a run's fate.
  bool is_finite() const;
  /// Whether it says of its states all that simulation asks: that they converge, or only that they stay
  /// bounded.
  bool settles(bool only_bounded) const { return converges() || (only_bounded && !is_finite()); }

  /// Whether it has states besides a level set. Those may be left on the way.
  bool has_cells() const;
  bool in_cells(const Point& point) const;
  /// Holds them all. There must be some.
  const Box& cell_bounds() const;

  /// Whether there is a V that is a function of the state. The members below need one.
  bool has_lyapunov() const;
  /// Infinite if global.
  double gamma() const;
  /// V at each point.
  std::vector<double> lyapunov(const std::vector<Point>& points) const;
  /// Whether there is a region Q other than the level set itself. It is false without a V.
  bool has_region() const;
  /// At each point, the least of Q's inequalities, each divided by its value at the equilibrium: Q is
  /// where this is not negative.
  std::vector<double> region(const std::vector<Point>& points) const;

 private:
  struct Data;
  std::shared_ptr<const Data> data_;
};

}  // namespace roacert
