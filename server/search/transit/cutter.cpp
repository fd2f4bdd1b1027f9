#include "server/search/transit/cutter.h"

#include <future>
#include <numeric>

#include "proto/io/stopwatch.h"

namespace roacert::transit {
namespace {

/// About 200 MB of nodes, and a certificate of a few megabytes.
constexpr size_t kMostNodes = 300'000;
constexpr size_t kMostSides = 6'000'000;
constexpr int kDeepestCut = 400;
/// At every so many levels, a cell that fails is tried as a single point. If that fails too, no cut will
/// help.
constexpr int kLevelsPerPointTest = 6;
/// At every so many, greater efforts are tried. Its halves inherit what helped.
constexpr int kLevelsPerEffort = 4;
/// On cells that have yet to arrive, those that do not help may take this many seconds of work, and this
/// share of the rest.
constexpr double kFreeVainWork = 0.25;
constexpr double kVainShare = 0.08;
/// Likewise for the constants of a home, which are cut this often at most.
constexpr int kLevelsPerHomeTest = 4;
constexpr int kDeepestSite = 24;
/// Two ranges count as equally wide within this part of a halving.
constexpr double kWidthsPerHalving = 16;
/// A cell is tightened no further once this many cuts in a row have not lowered its excess to this share. One
/// that breaks a limit gets twice as many, and each axis adds one.
constexpr int kIdleCuts = 4;
constexpr double kProgress = 0.8;
/// A target below this share of the first is not worth having.
constexpr double kSmallestTarget = 1e-6;
/// The check replays each claimed cell once. This is the time that is kept for it, in units of the search's
/// own.
constexpr double kCheckReserve = 1.2;
/// Checking a home takes about this share of the time that finding it did.
constexpr double kHomeCheckShare = 0.25;
/// Of the work that any certificate may ask of its check. The rest is for the homes.
constexpr double kCellsWorkShare = 0.7;
/// Scales that differ by less than this share are one scale, rounded in two ways.
constexpr double kSameScale = 1e-9;

}  // namespace

Workshop::Workshop(const Engine& own, const Rational& surveyed, int threads)
    : engine(own), surveyed_states(own.cell_of(surveyed)) {
  for (int k = 0; k < threads; ++k) followers.push_back(own.make_follower());
}

Cutter::Cutter(Workshop& workshop, const Cell& root, const Rational& target, bool may_lower)
    : workshop_(workshop), engine_(workshop.engine), may_lower_(may_lower), shallowest_site_(kDeepestCut) {
  set_target(target);
  enqueue(nodes_.emplace_back(Node{.cell = root}));
}

void Cutter::set_target(const Rational& target) {
  target_ = target;
  real_target_ = to_double(target);
  target_cell_ = engine_.cell_of(target);
}

bool Cutter::overlaps_target(const Cell& cell) const {
  for (int i = 0; i < engine_.states(); ++i) {
    const bool has_width = target_cell_.low[i] < target_cell_.high[i];
    if (has_width && (cell.high[i] <= target_cell_.low[i] || cell.low[i] >= target_cell_.high[i]))
      return false;
  }
  return engine_.scale_at(cell) <= real_target_ * (1 + kSameScale);
}

void Cutter::met_failure(double scale) {
  if (scale > real_target_ * (1 + kSameScale)) return;
  const bool usable = may_lower_ && scale > kSmallestTarget * real_target_;
  if (usable) set_target(scale_below(kTargetShare * scale));
  blocked_ = blocked_ || !usable;
}

void Cutter::enqueue(Node& node) {
  if (!node.is_claimed() && !node.has_claimed_parent) {
    // The deepest first, so that a cell which can never arrive is found early.
    if (overlaps_target(node.cell))
      return queue_.push({Task::cover_target, static_cast<double>(node.depth), &node});
    if (!node.samples.empty())
      queue_.push({Task::cover_the_rest, static_cast<double>(node.samples.size()), &node});
    return;
  }
  int axes = 0;
  for (int axis = 0; axis < node.cell.size(); ++axis)
    axes += node.cell.low[axis] < node.cell.high[axis] ? 1 : 0;
  const bool is_idle = node.is_claimed() && node.depth - node.last_progress.second >=
                                                (node.breaks_limits ? 2 : 1) * kIdleCuts + axes;
  if (node.excess <= 0 || !overlaps_target(node.cell) || is_idle) return;
  // The halves of a claimed cell are followed at once, so that the work on it is not left half done.
  queue_.push(
      {node.breaks_limits || !node.is_claimed() ? Task::meet_limits : Task::tighten, node.excess, &node});
}

long Cutter::seek(std::vector<Point> samples) {
  samples_ = std::move(samples);
  std::vector<int> all(samples_.size());
  std::iota(all.begin(), all.end(), 0);
  return hand_down(nodes_.front(), all);
}

std::vector<int> Cutter::samples_beside(const TreeNode& cut, int side,
                                        const std::vector<int>& samples) const {
  std::vector<int> own;
  std::ranges::copy_if(samples, std::back_inserter(own), [&](int k) {
    return cut.axis >= engine_.states() || (samples_[k][cut.axis] >= cut.value) == (side == 1);
  });
  return own;
}

// A sample has no constants, so it goes down both sides of a cut of one, and counts on the worse.
long Cutter::hand_down(Node& node, const std::vector<int>& samples) {
  if (node.is_claimed()) return 0;
  if (node.children[0] == nullptr) {
    node.samples = samples;
    if (!overlaps_target(node.cell)) enqueue(node);
    return std::ssize(samples);
  }
  const long lower = hand_down(*node.children[0], samples_beside(node.cut, 0, samples));
  const long upper = hand_down(*node.children[1], samples_beside(node.cut, 1, samples));
  return node.cut.axis < engine_.states() ? lower + upper : std::max(lower, upper);
}

double Cutter::check_seconds() const {
  return kCheckReserve * check_seconds_ / static_cast<double>(workshop_.followers.size());
}

bool Cutter::run(Task last, double budget, const Deadline& deadline) {
  const double until_work = work_ + budget;
  std::vector<std::future<void>> others;
  for (size_t k = 1; k < workshop_.followers.size(); ++k)
    others.push_back(std::async(std::launch::async,
                                [&, k] { serve(*workshop_.followers[k], last, until_work, deadline); }));
  serve(*workshop_.followers[0], last, until_work, deadline);
  for (std::future<void>& other : others) other.get();
  return !blocked_ && (queue_.empty() || queue_.top().task > last);
}

void Cutter::serve(Follower& follower, Task last, double until_work, const Deadline& deadline) {
  Lock lock(mutex_);
  while (true) {
    const auto has_task = [&] { return !queue_.empty() && queue_.top().task <= last; };
    changed_.wait(lock, [&] { return has_task() || busy_ == 0 || full_; });
    full_ = full_ || nodes_.size() > kMostNodes || nodes_.size() * target_cell_.size() > kMostSides ||
            check_work_ > kCellsWorkShare * engine_.most_check_work() ||
            deadline.seconds_left() < check_seconds();
    if (!has_task() || blocked_ || full_ || work_ >= until_work) break;
    const Item item = queue_.top();
    queue_.pop();
    ++busy_;
    try {
      process(follower, *item.node, item.task, Deadline::in(deadline.seconds_left() - check_seconds()), lock);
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
  for (int i = 0; i < engine_.states(); ++i) {
    for (const auto& [face, beyond] :
         {std::pair(target_cell_.low[i], target_cell_.low[i] - cell.low[i]),
          std::pair(target_cell_.high[i], cell.high[i] - target_cell_.high[i])}) {
      if (face <= cell.low[i] || face >= cell.high[i]) continue;
      const double share = beyond / (cell.high[i] - cell.low[i]);
      if (share > largest) std::tie(best, largest) = std::pair(TreeNode{TreeNode::Kind::cut, i, face}, share);
    }
  }
  return best;
}

void Cutter::process(Follower& follower, Node& node, Task task, const Deadline& deadline, Lock& lock) {
  if (node.children[0] != nullptr) return;
  if (task == Task::cover_target && !overlaps_target(node.cell))
    return enqueue(node);  // the target has been lowered since
  if (node.site == nullptr) return settle_site(node, deadline, lock);
  if (const std::optional<TreeNode> cut = face_cut(node.cell); cut && task == Task::cover_target)
    return split(node, *cut);
  if (!node.attempt) {
    try_cell(follower, node, deadline, lock);
    if (!node.attempt || node.is_claimed()) return enqueue(node);
  }
  const bool is_lost =
      node.has_claimed_parent && node.depth - node.last_progress.second > 4 * kIdleCuts + node.cell.size();
  // Blame follows the errors, but a range may also be too wide for the cell's mere size.
  const int idle = node.depth - node.last_progress.second;
  const int axis =
      node.is_claimed() && idle > 0 && idle % 2 == 0 ? node.attempt->widest_axis : node.attempt->axis;
  if ((is_lost || !halve(node, axis)) && task == Task::cover_target) met_failure(engine_.scale_at(node.cell));
}

const Site& Cutter::site_of(const Cell& cell, const Deadline& deadline, Lock& lock) {
  const int n = engine_.states();
  std::vector<double> key(cell.low.begin() + n, cell.low.end());
  key.insert(key.end(), cell.high.begin() + n, cell.high.end());
  if (const auto known = workshop_.sites.find(key); known != workshop_.sites.end()) return known->second;
  Cell surveyed = cell;
  std::copy_n(workshop_.surveyed_states.low.begin(), n, surveyed.low.begin());
  std::copy_n(workshop_.surveyed_states.high.begin(), n, surveyed.high.begin());
  lock.unlock();
  const Stopwatch watch;
  Site site = engine_.find_site(surveyed, deadline);
  lock.lock();
  work_ += site.work;
  if (site.has_home()) check_seconds_ += kHomeCheckShare * watch.seconds();
  return workshop_.sites.emplace(key, std::move(site)).first->second;
}

void Cutter::settle_site(Node& node, const Deadline& deadline, Lock& lock) {
  std::vector<long> halvings;
  for (int k = engine_.states(); k < node.cell.size(); ++k)
    halvings.push_back(std::lround(kWidthsPerHalving * std::log2(node.cell.high[k] - node.cell.low[k])));
  if (const auto known = workshop_.too_wide.find(halvings);
      known != workshop_.too_wide.end() && halve(node, known->second))
    return;
  const Site& site = site_of(node.cell, deadline, lock);
  if (site.is_usable) {
    shallowest_site_ = std::min(shallowest_site_, node.depth);
    node.site = &site;
    node.starts_site = true;
    node.effort = site.effort;
    node.last_progress.second = node.depth;
    return enqueue(node);
  }
  if (deadline.passed()) {
    full_ = true;
    return enqueue(node);
  }
  // With no constant to blame, the one that has been cut least is tried.
  int axis = site.axis;
  double widest = 0;
  for (int k = engine_.states(); k < node.cell.size() && site.axis < 0; ++k) {
    const double share =
        (node.cell.high[k] - node.cell.low[k]) / (target_cell_.high[k] - target_cell_.low[k]);
    if (share > widest) std::tie(axis, widest) = std::tie(k, share);
  }
  // A range that is harder than the others, as one next to a limit is, says nothing of them.
  const bool is_past_others = node.depth >= shallowest_site_;
  if (!is_past_others && axis >= 0) workshop_.too_wide.emplace(halvings, axis);
  const bool is_hopeless =
      axis < 0 || node.depth >= kDeepestSite ||
      (node.depth % kLevelsPerHomeTest == 1 && (is_past_others || shallowest_site_ == kDeepestCut) &&
       !site_of(middle_of(node.cell), deadline, lock).is_usable);
  if (is_hopeless || !halve(node, axis)) blocked_ = homeless_ = true;
}

void Cutter::try_cell(Follower& follower, Node& node, const Deadline& deadline, Lock& lock) {
  const bool needed = !node.has_claimed_parent && overlaps_target(node.cell);
  const bool is_effort_level = node.depth % kLevelsPerEffort == 0 || node.starts_site;
  const bool can_spare_work = workshop_.vain_work < kFreeVainWork + kVainShare * workshop_.cell_work;
  lock.unlock();
  const Stopwatch watch;
  Attempt attempt =
      follower.follow(node.cell, *node.site, node.effort, needed || node.has_claimed_parent, deadline);
  const double seconds_per_work = watch.seconds() / (attempt.work + 1e-9);
  double own_work = attempt.work;
  double vain_work = 0;
  const bool falls_short = attempt.arrived() ? attempt.over_limits > 0 : needed || node.has_claimed_parent;
  const bool is_loose =
      attempt.arrived() && attempt.over_tight > 0 && (attempt.axis < 0 || node.has_claimed_parent);
  // Cuts will make any cell arrive, but may never bring its ranges within the limits.
  const bool is_effort_due =
      is_effort_level && (can_spare_work || attempt.arrived() || node.has_claimed_parent);
  if ((falls_short || is_loose) && (is_effort_due || attempt.axis < 0)) {
    attempt = follower.improve(std::move(attempt), node.cell, *node.site, deadline);
    if (attempt.effort != node.effort) own_work = attempt.work / 2;
    if (attempt.effort == node.effort) vain_work = attempt.work - own_work;
  }
  std::optional<double> hopeless_at;
  // Nearly every single run reaches a horizon, so the test is rarer there.
  const int levels = (engine_.has_horizon() ? 2 : 1) * kLevelsPerPointTest;
  if (!attempt.arrived() && needed && node.depth % levels == levels - 1) {
    const Cell point = middle_of(node.cell);
    Attempt alone = follower.follow(point, *node.site, attempt.effort, true, deadline);
    if (!alone.arrived()) alone = follower.improve(std::move(alone), point, *node.site, deadline);
    attempt.work += alone.work;
    if (alone.arrived()) attempt.effort = alone.effort;
    if (!alone.arrived()) hopeless_at = engine_.scale_at(point);
  }
  lock.lock();
  work_ += attempt.work;
  workshop_.cell_work += attempt.work;
  workshop_.vain_work += vain_work;
  if (!attempt.arrived() && deadline.passed()) return void(full_ = true);
  if (hopeless_at) met_failure(*hopeless_at);
  node.effort = attempt.effort;
  if (attempt.arrived()) {
    check_seconds_ += own_work * seconds_per_work;
    check_work_ += own_work;
    if (!node.has_claimed_parent) gained_ += std::ssize(node.samples);
    const bool broke_limits = std::exchange(node.breaks_limits, attempt.over_limits > 0);
    node.excess = node.breaks_limits ? attempt.over_limits : attempt.over_tight;
    if (node.excess < kProgress * node.last_progress.first || broke_limits != node.breaks_limits)
      node.last_progress = {node.excess, node.depth};
  }
  node.attempt = std::move(attempt);
}

bool Cutter::halve(Node& node, int axis) {
  if (axis < 0 || node.depth >= kDeepestCut) return false;
  const double middle = node.cell.low[axis] / 2 + node.cell.high[axis] / 2;
  if (middle <= node.cell.low[axis] || middle >= node.cell.high[axis]) return false;
  split(node, {TreeNode::Kind::cut, axis, middle});
  return true;
}

void Cutter::split(Node& node, const TreeNode& cut) {
  node.cut = cut;
  for (const int side : {0, 1}) {
    Node& half = nodes_.emplace_back(Node{.cell = node.cell,
                                          .site = node.site,
                                          .has_claimed_parent = node.has_claimed_parent || node.is_claimed(),
                                          .depth = node.depth + 1,
                                          .effort = node.effort,
                                          .excess = node.excess,
                                          .breaks_limits = node.breaks_limits,
                                          .last_progress = node.last_progress});
    (side == 0 ? half.cell.high : half.cell.low)[cut.axis] = cut.value;
    half.samples = samples_beside(cut, side, node.samples);
    enqueue(*(node.children.at(side) = &half));
  }
  node.cell = {};
  node.samples = {};
}

bool Cutter::is_all_claimed(const Node& node) const {
  if (node.is_claimed()) return true;
  return node.children[0] == nullptr ? !overlaps_target(node.cell)
                                     : is_all_claimed(*node.children[0]) && is_all_claimed(*node.children[1]);
}

// A claimed cell gives way to its halves only if all of them are claimed, and two open halves make one open
// cell.
void Cutter::collect(const Node& node, FoundTree& result) const {
  if (node.starts_site && node.site->has_home()) {
    result.tree.push_back({TreeNode::Kind::home});
    result.sites.push_back(node.site);
  }
  const bool is_cut = node.children[0] != nullptr;
  if (node.is_claimed() &&
      !(is_cut && is_all_claimed(*node.children[0]) && is_all_claimed(*node.children[1]))) {
    result.tree.push_back(node.attempt->leaf);
    result.tree.back().effort = result.index_of(node.attempt->effort);
    result.followed.push_back(node.attempt->steps);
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
    result.scale = std::min(result.scale, engine_.scale_at(node.cell));
  }
}

FoundTree Cutter::result() const {
  FoundTree result{.ranges = std::vector(engine_.problem.job.requirements.size(), Span::none())};
  collect(nodes_.front(), result);
  return result;
}

}  // namespace roacert::transit
