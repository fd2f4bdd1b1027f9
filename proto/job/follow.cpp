#include "proto/job/follow.h"

#include "proto/certificate/transit/endings.h"

namespace roacert {
namespace {

/// A state is followed this many times as far as the farthest cell, and the second number of steps at least.
constexpr long kFollowReach = 20;
constexpr long kLeastFollow = 10'000;
/// It is looked at whenever its steps have grown by this part.
constexpr long kFollowLooks = 16;
/// A range of the constants is halved this many times at most.
constexpr int kFollowHalvings = 10;

/// Follows states into the homes of a transit.
class HomeFollower {
 public:
  explicit HomeFollower(const Claim& claim)
      : states_(claim.loop.states),
        transit_(claim.transit.value()),
        tape_(kernel::tape_of(claim.loop, transit_.tick)),
        bundle_(tape_) {
    walk_tree(transit_.tree, transit_.root, tape_.states,
              [&](const TreeNode& node, const Cell& cell, int home) {
                if (node.kind == TreeNode::Kind::home) places_.push_back(cell);
                is_homeless_ = is_homeless_ || home < 0;
                longest_ = std::max(longest_, kFollowReach * node.steps);
              });
    for (const CellEffort& effort : transit_.efforts)
      effort_ = {std::max(effort_.symbols, effort.symbols), true, std::max(effort_.pieces, effort.pieces),
                 std::max(effort_.halvings, effort.halvings)};
  }

  bool arrives(const std::vector<Rational>& state) {
    for (size_t k = 0; k < places_.size(); ++k) {
      Cell cell = places_[k];
      for (int i = 0; i < tape_.states; ++i) {
        const kernel::Span side = kernel::span_of(state.at(i) - states_[i].equilibrium);
        std::tie(cell.low[i], cell.high[i]) = std::tie(side.low, side.high);
      }
      if (!arrives(cell, kernel::HomeTest(transit_.homes[k]), 0)) return false;
    }
    return !is_homeless_;
  }

 private:
  bool arrives(const Cell& cell, const kernel::HomeTest& home, int halvings) {
    bundle_.start(cell, effort_);
    for (long look = 0; look <= longest_; look += 1 + look / kFollowLooks) {
      bool is_alive = true;
      while (is_alive && bundle_.steps() < look) is_alive = bundle_.step();
      if (!is_alive) break;
      if (home.holds(bundle_)) return true;
    }
    if (tape_.constants == 0 || halvings == kFollowHalvings) return false;
    const int axis = tape_.states + halvings % tape_.constants;
    std::array halves{cell, cell};
    halves[0].high[axis] = halves[1].low[axis] = kernel::Span(cell.low[axis], cell.high[axis]).middle();
    return arrives(halves[0], home, halvings + 1) && arrives(halves[1], home, halvings + 1);
  }

  std::vector<State> states_;
  Transit transit_;
  kernel::Tape tape_;
  kernel::Bundle bundle_;
  CellEffort effort_;
  std::vector<Cell> places_;  // of the homes
  bool is_homeless_ = false;  // for some values of the constants
  long longest_ = kLeastFollow;
};

}  // namespace

StateFollower::StateFollower(const Certificate& checked) {
  const Claim& claim = checked.claim;
  if (claim.set || claim.older_transit) ways_.push_back(older::follower_of(checked));
  if (!claim.transit || claim.older_transit || claim.transit->horizon) return;
  ways_.emplace_back([follower = std::make_shared<HomeFollower>(claim)](const std::vector<Rational>& state) {
    return follower->arrives(state);
  });
}

bool StateFollower::arrives(const std::vector<Rational>& state) {
  return std::ranges::any_of(ways_, [&](const Way& way) { return way(state); });
}

}  // namespace roacert
