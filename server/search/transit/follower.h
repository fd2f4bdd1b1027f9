#pragma once

#include "server/search/transit/blame.h"
#include "server/search/transit/site.h"

namespace roacert::transit {

/// What came of following one cell.
struct Attempt {
  TreeNode leaf;  ///< open unless it arrived
  CellEffort effort;
  std::vector<Span> ranges;  ///< per aim, if it arrived
  /// How far those are outside the limits, and outside the tight ranges.
  double over_limits = 0, over_tight = 0;
  /// If it did not arrive: how long it was followed, and its width then, in shares of the states' sizes.
  long steps = 0;
  double width = 0;
  int axis = -1;         ///< to cut next
  int widest_axis = -1;  ///< the one that has been cut least
  bool met_switch = false;
  double work = 0;  ///< in seconds

  bool arrived() const { return leaf.is_claimed(); }
  /// Whether it is clearly better than that one, of the same cell.
  bool beats(const Attempt& other) const;
};

/// Follows cells for one thread.
class Follower {
 public:
  /// `course` must outlive it.
  explicit Follower(const Course& course);

  /// A `patient` one goes on for far longer than the simulated runs took, while the cell stays thin.
  Attempt follow(const Cell& cell, const Site& site, const CellEffort& effort, bool patient,
                 const Deadline& deadline);

  /// Tries a cell again with each greater effort that may help it, for as long as that does. Returns the
  /// best.
  Attempt improve(Attempt attempt, const Cell& cell, const Site& site, const Deadline& deadline);

 private:
  bool reach_horizon(const Site& site, const Deadline& deadline);
  std::optional<TreeNode> reach_ending(const Site& site, bool patient, const Deadline& deadline);
  bool may_stop(const FoundHome& home) const;
  void add_future(const FoundHome& home, Attempt& attempt);
  double width(const Site& site) const;
  int widest_axis(const Cell& cell, const Site& site) const;

  const Course& course_;
  Cell root_;
  kernel::Bundle bundle_;
  Blame blame_;
  std::optional<kernel::LevelTest> set_;
};

}  // namespace roacert::transit
