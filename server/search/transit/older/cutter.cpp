#include "server/search/transit/older/cutter.h"

#include <cmath>
#include <future>

#include "proto/io/stopwatch.h"

namespace roacert::older {
namespace {

constexpr int kScaleDigits = 4;
/// About 200 MB of nodes, and a certificate of a few megabytes.
constexpr size_t kMostNodes = 300'000;
constexpr int kDeepestCut = 400;
/// At every so many levels, a cell that fails is tried as a single point. If that fails too, no cut will
/// help.
constexpr int kLevelsPerPointTest = 6;
constexpr int kLevelsPerProbe = 3;
/// A cell is tightened no further once this many cuts in a row have not lowered its excess to this share.
/// One that breaks a limit gets three times as many, and each constant adds one.
constexpr int kIdleCuts = 8;
constexpr double kProgress = 0.8;
/// A target below this share of the first is not worth having.
constexpr double kSmallestTarget = 1e-6;
/// The check replays each claimed cell once. This is the time that is kept for it, in units of the search's
/// own.
constexpr double kCheckReserve = 1.2;
/// Of the work that any certificate may ask of its check. The rest is for the homes and the level set.
constexpr double kCellsWorkShare = 0.8;

}  // namespace

Rational scale_below(double scale) {
  return round_significant(Rational(scale), kScaleDigits, Rounding::down);
}

Cutter::Cutter(const Plan& plan, std::vector<Follower>& followers, const Cell& root, const Parts& parts,
               const Rational& target, bool may_lower)
    : plan_(plan), followers_(followers), may_lower_(may_lower) {
  most_check_steps_ = kCellsWorkShare * transit_work_limit(0) /
                      step_work(followers_[0].zonotope(), plan.transit().most_symbols);
  set_target(target);
  size_t next_node = 0;
  size_t next_home = 0;
  add_top(parts, next_node, next_home, root, 1);
}

Cutter::Node& Cutter::add_top(const Parts& parts, size_t& next_node, size_t& next_home, Cell cell,
                              double volume) {
  Node& node = nodes_.emplace_back(Node{.cell = std::move(cell), .volume = volume});
  const TreeNode& own = parts.tree.at(next_node++);
  if (own.kind != TreeNode::Kind::cut) {
    node.home = parts.homes.at(next_home++).get();
    node.starts_part = true;
    node.probe = followers_[0].probe(node.cell, node.home, nodes_.size());
    enqueue(node);
    return node;
  }
  node.cut = own;
  for (const int side : {0, 1}) {
    Cell half = node.cell;
    (side == 0 ? half.high : half.low)[own.axis] = own.value;
    node.children.at(side) = &add_top(parts, next_node, next_home, std::move(half), volume / 2);
  }
  return node;
}

void Cutter::set_target(const Rational& target) {
  target_ = target;
  real_target_ = to_double(target);
  target_cell_ = plan_.cell_of(target);
}

bool Cutter::overlaps_target(const Cell& cell) const {
  for (int i = 0; i < plan_.states(); ++i) {
    const bool has_width = target_cell_.low[i] < target_cell_.high[i];
    if (has_width && (cell.high[i] <= target_cell_.low[i] || cell.low[i] >= target_cell_.high[i]))
      return false;
  }
  return plan_.scale_at(cell) <= real_target_ * (1 + 1e-9);
}

void Cutter::met_failure(double scale) {
  if (scale > real_target_ * (1 + 1e-9)) return;
  const bool usable = may_lower_ && scale > kSmallestTarget * real_target_;
  if (usable) set_target(scale_below(kTargetShare * scale));
  blocked_ = blocked_ || !usable;
}

void Cutter::enqueue(Node& node) {
  if (!node.probe.failing.empty() && !node.has_claimed_parent)
    met_failure(plan_.scale_at({node.probe.failing, node.probe.failing}));
  const bool claimed = node.attempt && node.attempt->arrived();
  if (!claimed && !node.has_claimed_parent) {
    const bool needed = overlaps_target(node.cell);
    if (!needed) still_to_gain_ += node.volume * node.probe.worth;
    if (needed || node.probe.worth > 0)
      queue_.push({needed ? Task::cover_target : Task::cover_the_rest,
                   node.volume * (needed ? 1 : node.probe.worth), &node});
    return;
  }
  bool breaks_limits = !claimed;
  for (size_t k = 0; claimed && k < node.attempt->ranges.size(); ++k)
    breaks_limits = breaks_limits || excess_over(node.attempt->ranges[k], followers_[0].aims()[k].limits) > 0;
  const long idle = node.depth - node.last_progress.second - std::ssize(node.cell.low) + plan_.states();
  if (node.excess <= 0 || !overlaps_target(node.cell) ||
      (claimed && idle >= (breaks_limits ? 3 : 1) * kIdleCuts))
    return;
  // The halves of a claimed cell are followed at once, so that the work on it is not left half done.
  queue_.push({breaks_limits ? Task::meet_limits : Task::tighten, node.excess, &node});
}

double Cutter::check_seconds() const {
  return kCheckReserve * check_seconds_ / static_cast<double>(followers_.size());
}

bool Cutter::run(Task last, double budget, Solver::Clock::time_point deadline) {
  const double until_work = work_ + budget;
  std::vector<std::future<void>> others;
  for (size_t k = 1; k < followers_.size(); ++k)
    others.push_back(
        std::async(std::launch::async, [&, k] { serve(followers_[k], last, until_work, deadline); }));
  serve(followers_[0], last, until_work, deadline);
  for (std::future<void>& other : others) other.get();
  return !blocked_ && (queue_.empty() || queue_.top().task > last);
}

void Cutter::serve(Follower& follower, Task last, double until_work, Solver::Clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  while (true) {
    const auto has_task = [&] { return !queue_.empty() && queue_.top().task <= last; };
    changed_.wait(lock, [&] { return has_task() || busy_ == 0 || full_; });
    const std::chrono::duration<double> reserve(check_seconds());
    full_ = full_ || nodes_.size() > kMostNodes || check_steps_ > most_check_steps_ ||
            deadline - Solver::Clock::now() < reserve;
    if (!has_task() || blocked_ || full_ || work_ >= until_work) break;
    const Item item = queue_.top();
    queue_.pop();
    if (item.task == Task::cover_the_rest) still_to_gain_ -= item.urgency;
    ++busy_;
    try {
      process(follower, *item.node, item.task, lock);
    } catch (...) {
      if (!lock.owns_lock()) lock.lock();
      full_ = true;
      changed_.notify_all();
      throw;
    }
    --busy_;
    changed_.notify_all();
  }
  changed_.notify_all();
}

// Of the target's faces that cross the cell, the one with the largest share beyond it.
std::optional<TreeNode> Cutter::face_cut(const Cell& cell) const {
  std::optional<TreeNode> best;
  double largest = 0;
  for (int i = 0; i < plan_.states(); ++i) {
    for (const auto& [face, beyond] :
         {std::pair(target_cell_.low[i], target_cell_.low[i] - cell.low[i]),
          std::pair(target_cell_.high[i], cell.high[i] - target_cell_.high[i])}) {
      if (face <= cell.low[i] || face >= cell.high[i]) continue;
      const double share = to_real(beyond) / to_real(cell.high[i] - cell.low[i]);
      if (share > largest) std::tie(best, largest) = std::pair(TreeNode{TreeNode::Kind::cut, i, face}, share);
    }
  }
  return best;
}

void Cutter::process(Follower& follower, Node& node, Task task, std::unique_lock<std::mutex>& lock) {
  if (std::exchange(node.awaits_probe, false)) {
    const uint64_t seed = nodes_.size();
    lock.unlock();
    Probe probe = follower.probe(node.cell, node.home, seed, false);
    lock.lock();
    work_ += probe.work;
    node.probe = std::move(probe);
    return enqueue(node);
  }
  if (task == Task::cover_target) {
    if (!overlaps_target(node.cell)) return enqueue(node);  // the target has been lowered since
    if (const std::optional<TreeNode> cut = face_cut(node.cell)) return split(follower, node, *cut, lock);
  }
  if (!node.attempt) {
    try_cell(follower, node, lock);
    if (node.attempt->arrived()) return enqueue(node);
  }
  const int axis = node.attempt->axis;
  const bool is_lost = node.has_claimed_parent && node.depth - node.last_progress.second > 4 * kIdleCuts;
  if (axis >= 0 && !is_lost && node.depth < kDeepestCut) {
    split(follower, node, {TreeNode::Kind::cut, axis, (node.cell.low[axis] + node.cell.high[axis]) / 2},
          lock);
  } else if (task == Task::cover_target) {
    met_failure(plan_.scale_at(node.cell));
  }
}

void Cutter::try_cell(Follower& follower, Node& node, std::unique_lock<std::mutex>& lock) {
  const bool needed = !node.has_claimed_parent && overlaps_target(node.cell);
  lock.unlock();
  const Stopwatch watch;
  Attempt attempt = follower.follow(node.cell, node.home, node.probe);
  const double seconds = watch.seconds();
  std::optional<double> hopeless_at;
  if (!attempt.arrived() && needed && node.depth % kLevelsPerPointTest == kLevelsPerPointTest - 1) {
    Cell point = node.cell;
    for (size_t axis = 0; axis < point.low.size(); ++axis)
      point.low[axis] = point.high[axis] = (point.low[axis] + point.high[axis]) / 2;
    const Attempt alone = follower.follow(
        point, node.home, node.probe.failing.empty() ? node.probe : follower.probe(point, node.home, 0));
    attempt.work += alone.work;
    if (!alone.arrived()) hopeless_at = plan_.scale_at(point);
  }
  lock.lock();

  work_ += attempt.work;
  if (hopeless_at) met_failure(*hopeless_at);
  if (attempt.arrived()) {
    check_seconds_ += seconds;
    check_steps_ += static_cast<double>(attempt.leaf.value + attempt.leaf.stay);
    if (!node.has_claimed_parent) gain_ += node.volume * node.probe.worth;
    node.excess = attempt.excess;
    if (node.excess < kProgress * node.last_progress.first) node.last_progress = {node.excess, node.depth};
  }
  node.attempt = std::move(attempt);
}

void Cutter::split(Follower& follower, Node& node, const TreeNode& cut, std::unique_lock<std::mutex>& lock) {
  const uint64_t seed = nodes_.size();
  const double target = real_target_ * (1 - 1e-6);
  const bool needed = overlaps_target(node.cell);
  // Where all samples arrive and all of the cell is needed, its halves have little more to show.
  const bool inherit =
      needed && node.attempt && node.probe.failing.empty() && node.depth % kLevelsPerProbe != 0;
  lock.unlock();
  std::array<Node, 2> halves;
  for (const int side : {0, 1}) {
    Node& half = halves.at(side) = {
        .cell = node.cell,
        .home = node.home,
        .has_claimed_parent = node.has_claimed_parent || (node.attempt && node.attempt->arrived()),
        .depth = node.depth + 1,
        .excess = node.excess,
        .last_progress = node.last_progress};
    (side == 0 ? half.cell.high : half.cell.low)[cut.axis] = cut.value;
    half.volume = node.volume * to_real(half.cell.high[cut.axis] - half.cell.low[cut.axis]) /
                  to_real(node.cell.high[cut.axis] - node.cell.low[cut.axis]);
    half.awaits_probe =
        needed && !half.has_claimed_parent && plan_.scale_at(half.cell) >= target && !node.attempt;
    if (half.awaits_probe) {
      half.probe.worth = 1;
    } else {
      half.probe = inherit ? Probe{node.probe.steps, {}, node.probe.worth}
                           : follower.probe(half.cell, half.home, seed + side,
                                            needed && plan_.scale_at(half.cell) < target);
    }
  }
  lock.lock();
  node.cut = cut;
  node.cell = {};
  for (const int side : {0, 1}) {
    Node& half = *(node.children.at(side) = &nodes_.emplace_back(std::move(halves.at(side))));
    work_ += half.probe.work;
    enqueue(half);
  }
}

bool Cutter::is_all_claimed(const Node& node) const {
  if (node.attempt && node.attempt->arrived()) return true;
  return node.children[0] != nullptr && is_all_claimed(*node.children[0]) &&
         is_all_claimed(*node.children[1]);
}

// A claimed cell gives way to its halves only if all of them are claimed, and two open halves make one open
// cell.
void Cutter::collect(const Node& node, Result& result) const {
  if (node.starts_part && node.home != nullptr) {
    result.tree.push_back({TreeNode::Kind::home, 0, std::ssize(result.homes)});
    result.homes.push_back(node.home);
  }
  const bool claimed = node.attempt && node.attempt->arrived();
  const bool is_cut = node.children[0] != nullptr;
  const bool children_claimed =
      claimed && is_cut && is_all_claimed(*node.children[0]) && is_all_claimed(*node.children[1]);
  if (claimed && !children_claimed) {
    result.tree.push_back(node.attempt->leaf);
    ++result.claimed;
    for (size_t k = 0; k < result.ranges.size(); ++k)
      result.ranges[k] = result.ranges[k].hull(node.attempt->ranges[k]);
  } else if (is_cut) {
    const size_t start = result.tree.size();
    result.tree.push_back(node.cut);
    for (const Node* child : node.children) collect(*child, result);
    const auto is_open = [&](size_t k) { return result.tree[start + k].kind == TreeNode::Kind::open; };
    if (result.tree.size() == start + 3 && is_open(1) && is_open(2)) {
      result.tree.resize(start + 1);
      result.tree.back() = {};
    }
  } else {
    result.tree.push_back({});
    result.scale = std::min(result.scale, plan_.scale_at(node.cell));
  }
}

Cutter::Result Cutter::result() const {
  Result result{.ranges = std::vector<FixedRange>(followers_[0].aims().size(), kNoRange)};
  collect(nodes_.front(), result);
  return result;
}

}  // namespace roacert::older
