#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <queue>

#include "server/search/transit/engine.h"

namespace roacert::transit {

/// What the trees of one search share: a Follower per thread, and the sites that have been found.
struct Workshop {
  /// Sites are surveyed from the envelope scaled by `surveyed`. `own` must outlive it.
  Workshop(const Engine& own, const Rational& surveyed, int threads);

  const Engine& engine;
  Cell surveyed_states;
  std::vector<std::unique_ptr<Follower>> followers;
  /// By the sides of the constants.
  std::map<std::vector<double>, Site> sites;
  /// Halvings of the constants that were too wide for a home, with the axis that was cut. Others as wide are
  /// cut untried.
  std::map<std::vector<long>, int> too_wide;
  /// The seconds of work on all cells, and the part of it that went to greater efforts which did not help.
  double cell_work = 0, vain_work = 0;
};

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

  /// `workshop` must outlive it. If `may_lower`, a state that cannot arrive lowers the target to below it;
  /// otherwise it ends the search.
  Cutter(Workshop& workshop, const Cell& root, const Rational& target, bool may_lower);

  /// Says which states beyond the target are worth covering: each of these counts as much. Returns how many
  /// of them no claimed cell holds yet. It may be called again once those are done.
  long seek(std::vector<Point> samples);
  /// Works on the tasks up to `last`, until they are done, or `budget` more seconds of work are, or the time
  /// is nearly up: enough is left to check the tree. Returns whether they are done.
  bool run(Task last, double budget, const Deadline& deadline);

  const Rational& target() const { return target_; }
  /// Whether a state within the target was met that does not arrive, and the target could not be lowered.
  bool blocked() const { return blocked_; }
  /// Whether that was for want of a home.
  bool homeless() const { return homeless_; }
  /// Whether the tree has reached the limits of a certificate, or the time left is needed to check it.
  bool full() const { return full_; }
  double work() const { return work_; }
  /// How long checking the tree should take.
  double check_seconds() const;
  /// How many of the samples the claimed cells beyond the target hold.
  long gained() const { return gained_; }

  FoundTree result() const;

 private:
  struct Node {
    Cell cell;
    const Site* site = nullptr;
    bool starts_site = false;
    bool has_claimed_parent = false;  // or any other node above it
    int depth = 0;
    CellEffort effort;
    std::optional<Attempt> attempt;
    /// How far its ranges, or else those of the claimed node above, are past their aims. And the last such
    /// excess that was well below the one before, with its depth.
    double excess = 0;
    bool breaks_limits = false;
    std::pair<double, int> last_progress{HUGE_VAL, 0};
    std::vector<int> samples;
    TreeNode cut;
    std::array<Node*, 2> children{};

    bool is_claimed() const { return attempt && attempt->arrived(); }
  };
  struct Item {
    Task task;
    double urgency;
    Node* node;
    bool operator<(const Item& other) const {
      return task != other.task ? task > other.task : urgency < other.urgency;
    }
  };
  using Lock = std::unique_lock<std::mutex>;

  bool overlaps_target(const Cell& cell) const;
  void set_target(const Rational& target);
  void met_failure(double scale);
  void enqueue(Node& node);
  void serve(Follower& follower, Task last, double until_work, const Deadline& deadline);
  void process(Follower& follower, Node& node, Task task, const Deadline& deadline, Lock& lock);
  const Site& site_of(const Cell& cell, const Deadline& deadline, Lock& lock);
  void settle_site(Node& node, const Deadline& deadline, Lock& lock);
  void try_cell(Follower& follower, Node& node, const Deadline& deadline, Lock& lock);
  std::optional<TreeNode> face_cut(const Cell& cell) const;
  bool halve(Node& node, int axis);
  void split(Node& node, const TreeNode& cut);
  /// Those of the samples that lie on that side of a cut.
  std::vector<int> samples_beside(const TreeNode& cut, int side, const std::vector<int>& samples) const;
  long hand_down(Node& node, const std::vector<int>& samples);
  /// As far as the target needs it.
  bool is_all_claimed(const Node& node) const;
  void collect(const Node& node, FoundTree& result) const;

  Workshop& workshop_;
  const Engine& engine_;
  bool may_lower_;
  int shallowest_site_;
  Rational target_;
  Cell target_cell_;
  double real_target_ = 0;
  std::vector<Point> samples_;

  std::mutex mutex_;  // for all below, the target, and the workshop's sites
  std::condition_variable changed_;
  std::deque<Node> nodes_;
  std::priority_queue<Item> queue_;
  int busy_ = 0;
  bool blocked_ = false;
  bool homeless_ = false;
  bool full_ = false;
  double work_ = 0;
  long gained_ = 0;
  double check_seconds_ = 0;  // that following the claimed cells took
  double check_work_ = 0;
};

/// A target stays this share of the way to a failing state. The cells needed grow without bound as it nears
/// 1; here the bracket is within 1 % after both its ends have been rounded.
constexpr double kTargetShare = 0.993;

}  // namespace roacert::transit
