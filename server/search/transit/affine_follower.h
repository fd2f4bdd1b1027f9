#pragma once

#include "server/search/transit/blame.h"
#include "server/search/transit/engine.h"

namespace roacert::transit {

/// Follows cells with the kernel's own Bundle, so that what arrives here also does in the check.
class AffineFollower : public Follower {
 public:
  /// `course` must outlive it.
  explicit AffineFollower(const Course& course);

  Attempt follow(const Cell& cell, const Site& site, const CellEffort& effort, bool patient,
                 const Deadline& deadline) override;
  Attempt improve(Attempt attempt, const Cell& cell, const Site& site, const Deadline& deadline) override;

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
