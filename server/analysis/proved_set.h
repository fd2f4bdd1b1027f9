#pragma once

#include <memory>
#include <vector>

#include "server/analysis/dynamics.h"

namespace roacert {

struct Certificate;

/// A certificate's V and Q in floating point, for pictures and estimates. It checks nothing. Const
/// members may be called from many threads.
class ProvedSet {
 public:
  explicit ProvedSet(const Certificate& certificate);

  bool global() const;
  /// Infinite if global.
  double gamma() const;
  /// V at each point.
  std::vector<double> lyapunov(const std::vector<Point>& points) const;
  /// Whether there is a region Q other than the proved set itself.
  bool has_region() const;
  /// At each point, the least of Q's inequalities, each divided by its value at the equilibrium: Q is
  /// where this is not negative.
  std::vector<double> region(const std::vector<Point>& points) const;

 private:
  struct Data;
  std::shared_ptr<const Data> data_;
};

}  // namespace roacert
