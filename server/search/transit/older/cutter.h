#pragma once

#include <condition_variable>
#include <deque>
#include <queue>

#include "server/search/transit/older/follower.h"
#include "server/search/transit/older/homes.h"

namespace roacert::older {

/// Grows a transit's tree: follows a cell, and halves it if it does not arrive.
class Cutter {
 public:
  /// In the order of their worth.
  enum class Task {
    cover_target,    ///< every cell that the envelope, scaled by the target, overlaps
    meet_limits,     ///< cells whose ranges break a requirement's limits
    tighten,         ///< cells whose ranges are wider than is sought
    cover_the_rest,  ///< cells beyond the target, those with the most to gain first
  };

  /// `followers` has one per thread. It and `plan` must outlive the Cutter. If `may_lower`, a state that
  /// cannot arrive lowers the target to below it; otherwise it ends the search.
  Cutter(const Plan& plan, std::vector<Follower>& followers, const Cell& root, const Parts& parts,
         const Rational& target, bool may_lower);

  /// Works on the tasks up to `last`, until they are done, or `budget` more work is, or the time is nearly
  /// up: enough is left to check the tree. Returns whether they are done.
  bool run(Task last, double budget, Solver::Clock::time_point deadline);

  const Rational& target() const { return target_; }
  /// Whether a state within the target was met that does not arrive, and the target could not be lowered.
  bool blocked() const { return blocked_; }
  /// Whether the tree has reached the limits of a certificate, or the time left is needed to check it.
  bool full() const { return full_; }
  double work() const { return work_; }
  /// How long checking the tree should take.
  double check_seconds() const;
  /// What the claimed cells add to the level set, as a share of the root. An estimate.
  double gain() const { return gain_; }
  /// Likewise for the cells that wait beyond the target.
  double still_to_gain() const { return still_to_gain_; }

  /// The best tree so far.
  struct Result {
    Tree tree;
    std::vector<const FoundHome*> homes;  ///< in the tree's order
    std::vector<FixedRange> ranges;       ///< per requirement, over all claimed cells
    double scale = HUGE_VAL;              ///< the least that reaches an open cell
    long claimed = 0;                     ///< cells
  };
  Result result() const;

 private:
  struct Node {
    Cell cell;
    const FoundHome* home = nullptr;
    bool starts_part = false;
    bool has_claimed_parent = false;  // or any other node above it
    int depth = 0;
    double volume = 1;
    Probe probe;
    /// Beyond the target, the probe is put off until the rest is covered, and all is taken to be worth
    /// having.
    bool awaits_probe = false;
    std::optional<Attempt> attempt;
    /// How far its ranges, or else those of the claimed node above, are past their aims. And the last such
    /// excess that was well below the one before, with its depth.
    double excess = 0;
    std::pair<double, int> last_progress{HUGE_VAL, 0};
    TreeNode cut;
    std::array<Node*, 2> children{};
  };
  struct Item {
    Task task;
    double urgency;
    Node* node;
    bool operator<(const Item& other) const {
      return task != other.task ? task > other.task : urgency < other.urgency;
    }
  };

  Node& add_top(const Parts& parts, size_t& next_node, size_t& next_home, Cell cell, double volume);
  bool overlaps_target(const Cell& cell) const;
  void set_target(const Rational& target);
  void met_failure(double scale);
  void enqueue(Node& node);
  void serve(Follower& follower, Task last, double until_work, Solver::Clock::time_point deadline);
  void process(Follower& follower, Node& node, Task task, std::unique_lock<std::mutex>& lock);
  void try_cell(Follower& follower, Node& node, std::unique_lock<std::mutex>& lock);
  std::optional<TreeNode> face_cut(const Cell& cell) const;
  void split(Follower& follower, Node& node, const TreeNode& cut, std::unique_lock<std::mutex>& lock);
  bool is_all_claimed(const Node& node) const;
  void collect(const Node& node, Result& result) const;

  const Plan& plan_;
  std::vector<Follower>& followers_;
  bool may_lower_;
  Rational target_;
  Cell target_cell_;
  double real_target_ = 0;

  std::mutex mutex_;  // for all below, and the target
  std::condition_variable changed_;
  std::deque<Node> nodes_;
  std::priority_queue<Item> queue_;
  int busy_ = 0;
  bool blocked_ = false;
  bool full_ = false;
  double work_ = 0;
  double gain_ = 0;
  double still_to_gain_ = 0;
  double check_seconds_ = 0;  // that following the claimed cells took
  double check_steps_ = 0;
  double most_check_steps_ = 0;
};

/// A target stays this share of the way to a failing state. The cells needed grow without bound as it nears
/// 1; here the bracket is within 1 % after both its ends have been rounded.
constexpr double kTargetShare = 0.993;
/// Rounded down to the digits that a scale is given with.
Rational scale_below(double scale);

}  // namespace roacert::older
