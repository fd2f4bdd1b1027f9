#include <array>
#include <bit>

#include "proto/certificate/older/replay.h"
#include "proto/certificate/older/tree.h"
#include "proto/io/errors.h"
#include "proto/job/follow.h"

namespace roacert::older {
namespace {

/// A state is followed this far, with a look at the terminal sets every so often.
constexpr long kLongestFollow = 100'000;
constexpr long kStepsPerLook = 8;
/// Once its zonotope is this wide, in the ruler's numbers, it will not arrive.
constexpr Fixed kTooWide = 4 * kFixedOne;
/// A range of the constants is halved this many times at most.
constexpr int kMostHalvings = 12;
constexpr int kFollowSymbols = 24;
/// A ruler from a level set is tried with each of these more bits, as a state's transient may be far larger.
constexpr std::array kHeadroom = {2, 6, 10};

int bits_of(const Rational& size) {
  return size == 0 ? 0
                   : static_cast<int>(mpz_sizeinbase(size.get_num_mpz_t(), 2) -
                                      mpz_sizeinbase(size.get_den_mpz_t(), 2)) +
                         1;
}

/// For a certificate with no transit: one with no cells, whose numbers are sized by the level set.
Transit empty_transit(const Loop& loop, const LevelSet& set, int headroom) {
  Transit transit{.most_symbols = 2 * (kFollowSymbols + 2 * loop.state_count()),
                  .kept_symbols = kFollowSymbols + 2 * loop.state_count()};
  transit.ruler.origins.resize(loop.signals.size());
  for (int i = 0; i < loop.state_count(); ++i) {
    Rational reach = 0;
    for (int j = 0; j < loop.state_count(); ++j) reach += abs(set.coordinates(i, j));
    transit.ruler.exponents.push_back(bits_of(reach) + headroom);
    transit.root.low.push_back(0);
    transit.root.high.push_back(0);
  }
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& signal = loop.signals[j];
    const bool is_parameter = signal.kind == SignalKind::parameter;
    if (is_parameter) transit.ruler.origins[j] = signal.range.low;
    const Rational size = std::max<Rational>(set.signal_scales[j], abs(signal.argument.constant()));
    transit.ruler.exponents.push_back(is_parameter ? bits_of(signal.range.high - signal.range.low)
                                                   : bits_of(size) + headroom);
  }
  transit.ruler.exponents.resize(loop.variable_count() + loop.outputs.size(),
                                 900);  // outputs are not looked at
  for (const int j : loop.constants()) {
    transit.root.high.push_back(transit.ruler.number(loop, static_cast<int>(transit.root.low.size()),
                                                     loop.signals[j].range.high, Rounding::up));
    transit.root.low.push_back(0);
  }
  transit.tree = {TreeNode()};
  return transit;
}

/// One ruler's terminal sets.
class Course {
 public:
  Course(const Certificate& certificate, bool with_set)
      : loop_(certificate.claim.expanded()),
        transit_(certificate.claim.older_transit.value()),
        zonotope_(zonotope_for(certificate, with_set)) {
    walk_tree(transit_.tree, transit_.root, loop_.state_count(),
              [&](const TreeNode& node, const Cell& cell, int home) {
                if (node.kind == TreeNode::Kind::home) {
                  const Home& own = transit_.homes[node.value];
                  parts_.push_back({cell, Ball(own.norm, own.centre), to_fixed(own.radius)});
                }
                homeless_ = homeless_ || (home < 0 && node.kind != TreeNode::Kind::home);
              });
    if (homeless_) parts_ = {{transit_.root, std::nullopt, 0}};
  }

  bool arrives(const std::vector<Rational>& state) {
    return std::ranges::all_of(parts_, [&](const Part& part) {
      Cell cell = part.cell;
      for (int i = 0; i < loop_.state_count(); ++i) {
        const Rational deviation = state.at(i) - loop_.states[i].equilibrium;
        if (abs(deviation) >= transit_.ruler.physical(loop_, i, kFixedLimit)) return false;
        cell.low[i] = transit_.ruler.number(loop_, i, deviation, Rounding::down);
        cell.high[i] = transit_.ruler.number(loop_, i, deviation, Rounding::up);
      }
      return arrives(cell, part, 0);
    });
  }

 private:
  struct Part {
    Cell cell;
    std::optional<Ball> ball;
    Fixed radius;
  };

  bool arrives(const Cell& cell, const Part& part, int halvings) {
    if (follow(cell, part)) return true;
    const int constants = static_cast<int>(cell.low.size()) - loop_.state_count();
    if (constants == 0 || halvings == kMostHalvings) return false;
    const int axis = loop_.state_count() + halvings % constants;
    std::array halves{cell, cell};
    halves[0].high[axis] = halves[1].low[axis] = (cell.low[axis] + cell.high[axis]) / 2;
    return arrives(halves[0], part, halvings + 1) && arrives(halves[1], part, halvings + 1);
  }

  bool follow(const Cell& cell, const Part& part) {
    if (!zonotope_.start(cell)) return false;
    for (long step = 0; step <= kLongestFollow; ++step, zonotope_.advance()) {
      // Looks grow rarer with time, since a level set may cost many steps to test.
      if (step % (kStepsPerLook << std::bit_width<uint64_t>(step >> 10)) == 0) {
        if (zonotope_.in_level_set() ||
            (part.ball && part.ball->distance(zonotope_).value_or(kFixedLimit) <= part.radius))
          return true;
        for (int i = 0; i < loop_.state_count(); ++i) {
          if (zonotope_.forms().radius(i) > kTooWide) return false;
        }
      }
      if (!zonotope_.evaluate()) return false;
    }
    return false;
  }

  Loop loop_;
  Transit transit_;
  Zonotope zonotope_;
  std::vector<Part> parts_;
  bool homeless_ = false;
};

}  // namespace

StateFollower::Way follower_of(const Certificate& checked) {
  const auto courses = std::make_shared<std::vector<Course>>();
  // False if transit cannot take this loop or this set.
  const auto add = [&](const Certificate& certificate, bool with_set) {
    try {
      courses->emplace_back(certificate, with_set);
      return true;
    } catch (const ProofError&) {
      return false;
    } catch (const LimitError&) {
      return false;
    }
  };
  if (checked.claim.older_transit && !add(checked, true)) add(checked, false);
  Certificate by_set = checked;
  for (const int headroom : kHeadroom) {
    if (!checked.claim.set) break;
    by_set.claim.older_transit = empty_transit(checked.claim.expanded(), *checked.claim.set, headroom);
    add(by_set, true);
  }
  return [courses](const std::vector<Rational>& state) {
    return std::ranges::any_of(*courses, [&](Course& course) { return course.arrives(state); });
  };
}

}  // namespace roacert::older
