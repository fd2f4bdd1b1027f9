#pragma once

#include "server/search/transit/older/ball_shape.h"

namespace roacert::older {

/// What plain simulation sees of a cell.
struct Probe {
  /// The most steps that a sample took to arrive.
  long steps = 0;
  bool all_arrive = true;
  double work = 0;
};

/// What a requirement asks of its output's numbers.
struct Aim {
  long after = 0;
  /// Within this the requirement is proved; within `tight`, the bound is as near to simulation as is sought.
  FixedRange limits{-kFixedLimit, kFixedLimit};
  FixedRange tight{-kFixedLimit, kFixedLimit};
  /// What an excess is measured against.
  double size = 1;
};

/// How far `range` reaches past `outer`.
inline double excess_over(const FixedRange& range, const FixedRange& outer) {
  return to_real(std::max<Fixed>({range.high - outer.high, outer.low - range.low, 0}));
}

/// What became of a cell's zonotope.
struct Attempt {
  TreeNode leaf;                   ///< `open` if it did not arrive
  std::vector<FixedRange> ranges;  ///< per requirement, if it arrived
  /// How far the worst of them is past its aim, in the aim's size.
  double excess = 0;
  /// The side whose halving should help most; -1 if none can be halved.
  int axis = -1;
  /// In seconds of a nominal core, but the same on every machine.
  double work = 0;

  bool arrived() const { return leaf.kind != TreeNode::Kind::open; }
};

/// Follows cells towards the plan's terminal sets. Each thread needs its own.
class Follower {
 public:
  Follower(const Plan& plan, std::vector<Aim> aims);

  /// `home` may be null, here and below, if the plan has a level set.
  /// Unless it is `thorough`, a probe gives up on samples that take far longer than any has so far.
  Probe probe(const Cell& cell, const FoundHome* home, bool thorough = true);
  Attempt follow(const Cell& cell, const FoundHome* home, const Probe& probe);

  /// The work of as many steps as any certificate may ask of its check.
  double most_check_work();
  const std::vector<Aim>& aims() const { return aims_; }

 private:
  double work_of(long cost) const;
  long patience(const FoundHome* home, const Probe& probe) const;
  bool evaluate(long step, const Cell& cell, Attempt& attempt);
  void note_range(size_t output, const FixedRange& range, const Cell& cell, Attempt& attempt);
  std::optional<Fixed> distance_if_home(const FoundHome& home);
  void stay_at_home(const FoundHome& home, Fixed distance, long arrival, const Cell& cell, Attempt& attempt);
  void blame_errors();
  double foreign_radius() const;
  int axis_to_halve(const Cell& cell, double length_blame) const;
  double time_constant(const FoundHome* home) const;

  const Plan& plan_;
  std::vector<Aim> aims_;
  Zonotope zonotope_;
  /// The lines that are not linear, each with how much an error in it moves the next state.
  std::vector<std::pair<int, double>> nonlinear_;
  long slowest_arrival_ = 0;

  std::vector<double> blame_;  // per symbol of the cell
};

}  // namespace roacert::older
