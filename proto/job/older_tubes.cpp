#include <cmath>

#include "proto/certificate/older/replay.h"
#include "proto/certificate/older/tree.h"
#include "proto/job/follow.h"

namespace roacert::older {
namespace {

/// The ranges of the outputs at each step, over the cells added so far.
class Tubes {
 public:
  Tubes(const Certificate& checked, long steps)
      : claim_(checked.claim),
        outcome_(outcome_of(claim_.expanded(), claim_.older_transit.value().converges())),
        zonotope_(zonotope_for(checked, false)),
        ranges_(steps + 1, std::vector<FixedRange>(zonotope_.outputs(), kNoRange)) {}

  void enter(const Home& home, const Cell& cell) {
    home_.emplace(claim_, zonotope_, Ball(home.norm, home.centre), home, cell, outcome_);
  }

  /// A cell is followed as the check follows it. After that its zonotope and its home's answer both hold.
  bool add(const Cell& cell, const TreeNode& leaf) {
    if (!home_ || !zonotope_.start(cell)) return false;
    Fixed distance = 0;
    std::optional<std::vector<FixedRange>> future;
    bool alive = true;
    for (long step = 0; step < std::ssize(ranges_); ++step) {
      if (step == leaf.value) distance = home_->ball().distance(zonotope_).value_or(kFixedLimit);
      if (step == leaf.value + leaf.stay) future = home_->future(zonotope_, distance, leaf.stay);
      alive = alive && zonotope_.evaluate();
      if (!alive && !future) return false;
      for (int k = 0; k < zonotope_.outputs(); ++k) {
        FixedRange range = alive ? zonotope_.output(k) : (*future)[k];
        if (future) range = {std::max(range.low, (*future)[k].low), std::min(range.high, (*future)[k].high)};
        ranges_[step][k] = ranges_[step][k].hull(range);
      }
      if (alive) zonotope_.advance();
    }
    return true;
  }

  const std::vector<std::vector<FixedRange>>& ranges() const { return ranges_; }

 private:
  const Claim& claim_;
  Outcome outcome_;
  Zonotope zonotope_;
  std::optional<CheckedHome> home_;
  std::vector<std::vector<FixedRange>> ranges_;  // by step
};

}  // namespace

std::vector<std::vector<std::pair<double, double>>> proved_tubes(const Certificate& checked, long steps,
                                                                 const std::function<bool()>& abandoned) {
  const Claim& claim = checked.claim;
  if (!claim.older_transit || claim.older_transit->bounds.empty()) return {};

  Tubes tubes(checked, steps);
  bool whole = true;
  walk_tree(claim.older_transit->tree, claim.older_transit->root, claim.expanded().state_count(),
            [&](const TreeNode& node, const Cell& cell, int) {
              if (!whole || node.kind == TreeNode::Kind::open) return;
              if (node.kind == TreeNode::Kind::home)
                return tubes.enter(claim.older_transit->homes.at(node.value), cell);
              whole = !(abandoned && abandoned()) && tubes.add(cell, node);
            });
  if (!whole) return {};

  std::vector<std::vector<std::pair<double, double>>> real(claim.expanded().outputs.size());
  for (size_t k = 0; k < real.size(); ++k) {
    const int exponent =
        claim.older_transit->ruler.exponents.at(claim.expanded().variable_count() + k) - kFractionBits;
    for (const std::vector<FixedRange>& at_step : tubes.ranges())
      real[k].emplace_back(std::ldexp(at_step[k].low, exponent), std::ldexp(at_step[k].high, exponent));
  }
  return real;
}

}  // namespace roacert::older
