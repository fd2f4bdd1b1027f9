#pragma once

#include <chrono>
#include <vector>

#include "server/analysis/dynamics.h"

namespace roacert {

enum class Fate : char {
  converges,
  diverges,
  undecided,  ///< neither within the horizon: a cycle, another equilibrium, or very slow
};

/// Follows many states at once, each only until its fate is plain. Const members may be called from
/// many threads.
class Simulator {
 public:
  using Clock = std::chrono::steady_clock;

  /// `extent` is the size of the states of interest, such as the envelope's half-widths; an entry may be 0.
  /// Past `deadline`, fates stay undecided.
  Simulator(const Loop& loop, const Point& extent, Realisation realisation = {},
            Clock::time_point deadline = Clock::time_point::max());

  /// The number of steps that the loop's slowest mode suggests.
  long horizon() const;
  /// `steps` = 0 takes horizon().
  std::vector<Fate> fates(const std::vector<Point>& starts, long steps = 0) const;
  /// The start and its successors, until its fate is plain or there are `max_steps` of them.
  std::vector<Point> trajectory(const Point& start, long max_steps) const;
  /// Whether a state of undecided fate is still closing in on the equilibrium after `steps`.
  bool still_approaching(const Point& start, long steps) const;
  /// A typical size of each state along trajectories from `extent`; all positive.
  const Point& scale() const;

 private:
  struct Data;
  std::shared_ptr<const Data> data_;
};

}  // namespace roacert
