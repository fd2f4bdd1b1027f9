// The check of a transit: every home is checked, and then every claimed cell is followed for its steps.
#include "proto/certificate/transit/replay.h"

#include <atomic>
#include <future>

#include "proto/certificate/checks.h"
#include "proto/certificate/transit/certain_range.h"

namespace roacert {
namespace kernel {
namespace {

/// In products of two weights. A core does about 10^10 a second, and a leaf takes about 20 bytes.
constexpr double kBaseWork = 1e12;
constexpr double kWorkPerByte = 4e6;
/// Leaves times axes: the cells are held in memory, in 16 bytes a side.
constexpr size_t kMostSides = 30'000'000;
constexpr long kLatestHorizon = 2'000'000'000;

struct Leaf {
  Cell cell;
  TreeNode node;
  int home;
};

/// Calls `task` with the numbers below `count`, on that many threads. `prepare` makes what a thread keeps.
template <typename Prepare, typename Task>
void share_out(size_t count, int threads, Prepare prepare, Task task) {
  std::atomic<size_t> next = 0;
  const auto serve = [&] {
    try {
      auto kept = prepare();
      for (size_t k = next++; k < count; k = next++) task(kept, k);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> workers;
  for (size_t k = 1; k < std::min<size_t>(std::max(threads, 1), count); ++k)
    workers.push_back(std::async(std::launch::async, serve));
  serve();
  for (std::future<void>& worker : workers) worker.get();
}

class Replay {
 public:
  Replay(const Claim& claim, size_t bytes)
      : claim_(claim),
        transit_(claim.transit.value()),
        tape_(tape_of(claim.loop, transit_.tick)),
        work_left_(work_limit(bytes)) {
    const std::vector<Range> certain = certain_ranges(claim.loop, transit_.root.sides(tape_.states));
    for (const auto& [output, window, range] : transit_.bounds) {
      watches_.push_back(watch_of(output, window, transit_.tick));
      // An end that the output can never pass asks only that it have a value. Any other is rounded inwards.
      const auto& [least, most] = certain[output];
      limits_.emplace_back(least && *least >= range.low ? -kHuge : span_of(range.low).high,
                           most && *most <= range.high ? kHuge : span_of(range.high).low);
    }
  }

  void run(int threads) {
    check_statement();
    collect_leaves();
    const HomeCheck homes(claim_.loop, tape_);
    facts_.resize(places_.size());
    share_out(
        places_.size(), threads, [] { return 0; },
        [&](int, size_t k) {
          facts_[k] =
              homes.check(transit_.homes[k], places_[k], transit_.efforts, transit_.converges(), spend_);
          check_equilibrium(facts_[k].equilibrium);
        });
    for (const Home& home : transit_.homes) tests_.emplace_back(home);
    share_out(
        leaves_.size(), threads, [&] { return std::make_unique<Tools>(*this); },
        [&](auto& tools, size_t k) { check_leaf(*tools, leaves_[k]); });
  }

 private:
  /// What each thread keeps. The first thread's is charged to the budget of exact arithmetic, so it is made
  /// whole at once, and the charge does not depend on which cells that thread gets.
  struct Tools {
    explicit Tools(const Replay& replay) : bundle(replay.tape_) {
      if (std::ranges::count(replay.transit_.tree, TreeNode::Kind::in_set, &TreeNode::kind) > 0)
        set.emplace(replay.claim_);
    }
    Bundle bundle;
    std::optional<LevelTest> set;
  };

  void check_statement() const {
    const Loop& loop = claim_.loop;
    int axis = loop.state_count();
    for (const int j : loop.constants()) {
      insist(transit_.root.low[axis] <= loop.signals[j].range.low &&
                 loop.signals[j].range.high <= transit_.root.high[axis],
             "the cells do not cover the range of a constant");
      ++axis;
    }
    insist(!transit_.horizon || !transit_.converges(), "convergence is claimed beside a horizon");
    insist(!transit_.horizon || *transit_.horizon < kLatestHorizon * transit_.tick,
           "the horizon is too many steps away");
    for (const Transit::Bound& bound : transit_.bounds)
      insist(Window{0, transit_.horizon}.covers(bound.window), "a bound reaches past the horizon");
    if (!claim_.set) return;
    insist(loop.rests(), "there is a level set, but the loop does not rest");
    if (transit_.converges()) check_equilibrium(std::vector<Span>(loop.states.size()));
  }

  void check_equilibrium(const std::vector<Span>& found) const {
    for (size_t i = 0; i < found.size(); ++i) {
      insist(transit_.equilibrium[i].low <= found[i].low && found[i].high <= transit_.equilibrium[i].high,
             "an equilibrium may lie outside its stated box");
    }
  }

  void collect_leaves() {
    if (transit_.tree.size() * transit_.root.low.size() > kMostSides)
      throw LimitError("its tree has too many cells");
    walk_tree(
        transit_.tree, transit_.root, tape_.states, [&](const TreeNode& node, const Cell& cell, int home) {
          if (node.kind == TreeNode::Kind::home) places_.push_back(cell);
          if (node.is_claimed()) leaves_.push_back({cell, node, home});
          insist(node.kind != TreeNode::Kind::at_home || home >= 0, "a cell ends at home, but has none");
          insist(node.kind != TreeNode::Kind::in_set || claim_.set,
                 "a cell ends in a level set, but there is none");
          insist(node.kind != TreeNode::Kind::to_horizon || transit_.horizon,
                 "a cell ends at the horizon, but there is none");
        });
    insist(places_.size() == transit_.homes.size(), "the homes must each be used once");
  }

  void check_leaf(Tools& tools, const Leaf& leaf) const {
    Bundle& bundle = tools.bundle;
    const TreeNode& node = leaf.node;
    billed(bundle, spend_, [&] { bundle.start(leaf.cell, effort_of(node, transit_.efforts)); });
    bundle.watches = watches_;
    const std::vector<Span>* future = nullptr;  // per output, its range from the last step on
    if (node.kind == TreeNode::Kind::to_horizon) {
      take_steps(bundle, to_long(*transit_.horizon / transit_.tick, Rounding::up), spend_);
      bundle.look();
    } else if (node.kind == TreeNode::Kind::in_set) {
      take_steps(bundle, node.steps, spend_);
      billed(bundle, spend_, [&] {
        insist(tools.set.value().level(bundle) <= 1, "a cell does not reach the level set in its steps");
      });
    } else {
      take_steps(bundle, node.steps, spend_);
      billed(bundle, spend_,
             [&] { insist(tests_[leaf.home].holds(bundle), "a cell does not reach its home in its steps"); });
      if (node.stays) take_steps(bundle, transit_.homes[leaf.home].lead, spend_);
      future = node.stays ? &facts_[leaf.home].after_lead : &facts_[leaf.home].at_once;
    }
    for (size_t k = 0; k < limits_.size(); ++k) {
      const Watch& watch = bundle.watches[k];
      insist(limits_[k].holds(watch.seen), "a cell may break a bound");
      if (node.kind == TreeNode::Kind::to_horizon || watch.until < static_cast<double>(bundle.steps()))
        continue;
      insist(future != nullptr, "a cell ends in the level set, where no bound is shown");
      insist(limits_[k].holds((*future)[watch.output]), "a cell may break a bound in its home");
    }
  }

  const Claim& claim_;
  const Transit& transit_;
  Tape tape_;
  std::vector<Watch> watches_;  // per bound
  std::vector<Span> limits_;    // likewise
  std::vector<Cell> places_;    // of the homes
  std::vector<Leaf> leaves_;
  std::vector<HomeFacts> facts_;
  std::vector<HomeTest> tests_;
  std::atomic<double> work_left_;
  std::function<void(double)> spend_ = [this](double work) {
    if ((work_left_ -= work) < 0) throw LimitError("its transit needs more steps than the limit allows");
  };
};

}  // namespace

double work_limit(size_t bytes) {
  return kBaseWork + kWorkPerByte * static_cast<double>(bytes);
}

}  // namespace kernel

void check_transit(const Certificate& certificate, size_t bytes, int threads) {
  kernel::Replay(certificate.claim, bytes).run(threads);
}

}  // namespace roacert
