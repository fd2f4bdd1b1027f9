// Each claimed cell is followed as the check follows it, and on past its ending. Where the claim has a bound,
// that holds too, and takes over once a bundle has grown too wide to follow.
#include "proto/certificate/transit/endings.h"
#include "proto/job/follow.h"

namespace roacert {
namespace {

using kernel::Span;

/// Cells are followed without a look at the clock for this many steps.
constexpr long kStepsPerGlance = 256;

class TransitTubes {
 public:
  TransitTubes(const Claim& claim, const Transit& transit, long steps)
      : transit_(transit), tape_(kernel::tape_of(claim.loop, transit.tick)), bundle_(tape_) {
    if (transit.horizon) steps = std::min(steps, to_long(*transit.horizon / transit.tick, Rounding::down));
    ranges_.assign(claim.loop.outputs.size(), std::vector<Span>(steps + 1, Span::none()));
    stated_.assign(ranges_.size(), std::vector<Span>(steps + 1, Span::all()));
    for (const Transit::Bound& bound : transit.bounds) state(bound, claim.loop.flows());
  }

  /// False if it was abandoned.
  bool add(const Cell& cell, const TreeNode& leaf, const std::function<bool()>& abandoned) {
    bundle_.start(cell, kernel::effort_of(leaf, transit_.efforts));
    bool alive = true;
    for (long step = 0; step < std::ssize(ranges_[0]); ++step) {
      if (step % kStepsPerGlance == 0 && abandoned && abandoned()) return false;
      bundle_.watches.clear();
      for (int k = 0; k < std::ssize(ranges_); ++k)
        bundle_.watches.push_back({k, static_cast<double>(step), static_cast<double>(step + 1)});
      if (alive && transit_.horizon && step + 1 == std::ssize(ranges_[0]) &&
          step * transit_.tick == *transit_.horizon) {
        bundle_.look();
      } else {
        alive = alive && bundle_.step();
      }
      for (size_t k = 0; k < ranges_.size(); ++k) {
        const Span seen = alive ? bundle_.watches[k].seen : Span::all();
        Span& range = ranges_[k][step];
        range = {std::min(range.low, seen.low), std::max(range.high, seen.high)};
      }
    }
    return true;
  }

  /// Each ends where it has no bound.
  std::vector<std::vector<std::pair<double, double>>> tubes() const {
    std::vector<std::vector<std::pair<double, double>>> all(ranges_.size());
    for (size_t k = 0; k < all.size(); ++k) {
      for (size_t step = 0; step < ranges_[k].size(); ++step) {
        const Span range{std::max(ranges_[k][step].low, stated_[k][step].low),
                         std::min(ranges_[k][step].high, stated_[k][step].high)};
        if (!range.is_bounded() || range.low > range.high) break;
        all[k].emplace_back(range.low, range.high);
      }
    }
    return all;
  }

 private:
  /// For the steps that lie wholly in the bound's window.
  void state(const Transit::Bound& bound, bool flows) {
    std::vector<Span>& stated = stated_.at(bound.output);
    const std::optional<Rational>& until = bound.window.until;
    const long end =
        until ? to_long(*until / transit_.tick, Rounding::down) + (flows ? 0 : 1) : std::ssize(stated);
    const Span range{kernel::span_of(bound.range.low).low, kernel::span_of(bound.range.high).high};
    for (long step = to_long(bound.window.from / transit_.tick, Rounding::up);
         step < std::min(end, std::ssize(stated)); ++step)
      stated[step] = {std::max(stated[step].low, range.low), std::min(stated[step].high, range.high)};
  }

  const Transit& transit_;
  kernel::Tape tape_;
  kernel::Bundle bundle_;
  std::vector<std::vector<Span>> ranges_, stated_;  // by output, then by step
};

}  // namespace

std::vector<std::vector<std::pair<double, double>>> proved_tubes(const Certificate& checked, long steps,
                                                                 const std::function<bool()>& abandoned) {
  const Claim& claim = checked.claim;
  if (claim.older_transit) return older::proved_tubes(checked, steps, abandoned);
  if (!claim.transit || claim.transit->bounds.empty()) return {};
  TransitTubes tubes(claim, *claim.transit, steps);
  bool whole = true;
  walk_tree(claim.transit->tree, claim.transit->root, claim.loop.state_count(),
            [&](const TreeNode& node, const Cell& cell, int) {
              if (whole && node.is_claimed()) whole = tubes.add(cell, node, abandoned);
            });
  if (!whole) return {};
  return tubes.tubes();
}

}  // namespace roacert
