#pragma once

#include <random>

#include "server/search/level_set/space.h"
#include "server/sos/cone.h"

namespace roacert {

/// Points of a box in z, at each of which a V must fall or exceed its level. They gather where that is
/// tightest, and on the kinks, where a thin piece of a network would otherwise slip between them.
class SamplePool {
 public:
  /// V must exceed 1 by this to count as outside, which gives the cells there a margin.
  static constexpr double kRoom = 0.02;

  /// Weights on the rows of V's cone.
  struct Sample {
    Point z;
    std::vector<double> value;  ///< V
    std::vector<double> falls;  ///< V - V(x+), less a little, in units of the linear loop's rate

    double at(const std::vector<double>& lyapunov) const;
    double fall(const std::vector<double>& lyapunov) const;
  };

  /// `space` and `cone` must outlive the pool.
  SamplePool(const Space& space, const Cone& cone, const Box& box);

  const std::vector<Sample>& samples() const { return samples_; }
  void add(const std::vector<Point>& points);
  /// Adds points round the tightest samples. Returns whether V fails at one of them.
  bool refine(const std::vector<double>& lyapunov);

 private:
  /// For each two points, a point between them where a ReLU switches, if there is one.
  std::vector<Point> on_kinks(const std::vector<Point>& ends);

  const Space& space_;
  const Cone& cone_;
  double speed_;  // the share of itself by which the slowest mode falls in a moment
  std::vector<Sample> samples_;
  std::mt19937_64 random_{8};
};

}  // namespace roacert
