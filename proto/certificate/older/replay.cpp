// The check of a transit: every home is checked, and then every claimed cell is followed for its steps.
#include "proto/certificate/older/replay.h"

#include <atomic>
#include <future>

#include "proto/certificate/checks.h"
#include "proto/certificate/older/tree.h"
#include "proto/exact/work_budget.h"
#include "proto/io/errors.h"

namespace roacert::older {
namespace {

/// In products of two weights. A core with wide vectors does 10^10 to 10^11 a second, and a leaf takes
/// about 20 bytes.
constexpr double kBaseTransitWork = 1e12;
constexpr double kTransitWorkPerByte = 4e6;

/// Starting a row costs as much as this many weights.
constexpr int kRowOverhead = 128;
/// Each thread's WorkBudget for the pieces of curves: some 10^5 of them, and more for a longer file.
constexpr double kCurveWork = 3e10;
constexpr double kCurveWorkPerByte = 4e4;
/// Nodes times axes: the cells are held in memory, in 16 bytes a side.
constexpr size_t kMostSides = 30'000'000;

struct Leaf {
  Cell cell;
  TreeNode node;
  int home;
};

class Replay {
 public:
  explicit Replay(const Certificate& certificate)
      : claim_(certificate.claim),
        transit_(*claim_.older_transit),
        outcome_(outcome_of(claim_.expanded(), transit_.converges())),
        zonotope_(zonotope_for(
            certificate, std::ranges::count(transit_.tree, TreeNode::Kind::in_set, &TreeNode::kind) > 0)) {
    for (const Transit::Bound& bound : transit_.bounds) {
      const int exponent =
          kFractionBits - transit_.ruler.exponents[claim_.expanded().variable_count() + bound.output];
      const auto inwards = [&](const Rational& end, Rounding rounding) {
        return to_long(
            std::clamp<Rational>(times_power_of_two(end, exponent), -2 * kFixedLimit, 2 * kFixedLimit),
            rounding);
      };
      limits_.push_back({inwards(bound.range.low, Rounding::up), inwards(bound.range.high, Rounding::down)});
    }
  }

  void run(size_t bytes, int threads) {
    if (transit_.tree.size() * transit_.root.low.size() > kMostSides)
      throw LimitError("its tree has too many cells");
    check_statement();
    walk_tree(transit_.tree, transit_.root, claim_.expanded().state_count(),
              [&](const TreeNode& node, const Cell& cell, int home) {
                if (node.kind == TreeNode::Kind::open) return;
                insist(node.kind != TreeNode::Kind::at_home || home >= 0,
                       "a cell ends at home, but has none");
                insist(node.kind != TreeNode::Kind::in_set || transit_.bounds.empty(),
                       "a cell ends in the level set, where no bound is shown");
                insist(node.kind != TreeNode::Kind::home || node.value == std::ssize(places_),
                       "the homes must each be used once, in order");
                (node.kind == TreeNode::Kind::home ? places_ : leaves_).push_back({cell, node, home});
              });
    insist(places_.size() == transit_.homes.size(), "the homes must each be used once, in order");
    if (steps() * step_work(zonotope_, transit_.most_symbols) + level_work() > transit_work_limit(bytes)) {
      throw LimitError("its transit needs more steps than the limit allows");
    }
    for (const Leaf& place : places_) check_home(transit_.homes[place.node.value], place.cell);

    std::vector<std::future<void>> workers;
    workers.reserve(threads);
    for (int k = 0; k < std::max(threads, 1); ++k)
      workers.push_back(std::async(std::launch::async, [this, bytes] { work(bytes); }));
    for (std::future<void>& worker : workers) worker.get();
  }

 private:
  void check_statement() const {
    const Loop& loop = claim_.expanded();

    int axis = loop.state_count();
    for (const int j : loop.constants()) {
      const Interval side{transit_.ruler.physical(loop, axis, transit_.root.low[axis]),
                          transit_.ruler.physical(loop, axis, transit_.root.high[axis])};
      insist(side.contains(loop.signals[j].range.low) && side.contains(loop.signals[j].range.high),
             "the cells do not cover the range of a constant");
      ++axis;
    }
    if (outcome_ == Outcome::rest) check_equilibrium(std::vector<FixedRange>(loop.states.size()));
  }

  void check_equilibrium(const std::vector<FixedRange>& ranges) const {
    for (int i = 0; i < std::ssize(ranges); ++i) {
      for (const Fixed end : {ranges[i].low, ranges[i].high}) {
        insist(transit_.equilibrium[i].contains(transit_.ruler.physical(claim_.expanded(), i, end)),
               "an equilibrium may lie outside its stated box");
      }
    }
  }

  double steps() const {
    double total = 0;
    for (const Home& home : transit_.homes)
      total += static_cast<double>(home.lead + 2 * claim_.expanded().state_count() + 3);
    for (const Leaf& leaf : leaves_) total += static_cast<double>(leaf.node.value + 2 + leaf.node.stay);
    return total;
  }

  double level_work() const {
    return static_cast<double>(leaves_.size()) * static_cast<double>(zonotope_.level_cost()) *
           (transit_.most_symbols + zonotope_.spare() + kRowOverhead);
  }

  void check_home(const Home& home, const Cell& cell) {
    homes_.emplace_back(claim_, zonotope_, Ball(home.norm, home.centre), home, cell, outcome_);
    check_equilibrium(homes_.back().equilibrium());
  }

  void work(size_t bytes) {
    const WorkBudget budget(kCurveWork + kCurveWorkPerByte * static_cast<double>(bytes));
    Zonotope zonotope = zonotope_;
    try {
      for (size_t k = next_++; k < leaves_.size(); k = next_++) check_leaf(zonotope, leaves_[k]);
    } catch (...) {
      next_ = leaves_.size();
      throw;
    }
  }

  void check_bound(size_t k, const FixedRange& range) const {
    insist(limits_[k].low <= range.low && range.high <= limits_[k].high, "a cell may break a bound");
  }

  /// Evaluates the step of this number.
  void evaluate(Zonotope& zonotope, long step) const {
    insist(zonotope.evaluate(), "a cell overflows, or leaves a function's domain");
    for (size_t k = 0; k < limits_.size(); ++k) {
      if (step >= transit_.bounds[k].after) check_bound(k, zonotope.output(transit_.bounds[k].output));
    }
  }

  void check_leaf(Zonotope& zonotope, const Leaf& leaf) const {
    insist(zonotope.start(leaf.cell), "a cell overflows");
    long step = 0;
    for (; step < leaf.node.value; ++step, zonotope.advance()) evaluate(zonotope, step);
    if (leaf.node.kind == TreeNode::Kind::in_set)
      return insist(zonotope.in_level_set(), "a cell does not reach the level set in its steps");

    const CheckedHome& home = homes_[leaf.home];
    const Fixed distance = home.ball().distance(zonotope).value_or(kFixedLimit);
    insist(distance <= home.radius(), "a cell does not reach its home in its steps");
    if (limits_.empty()) return;
    insist(leaf.node.stay >= home.lead(), "a cell stays for less than its home's lead");
    for (; step < leaf.node.value + leaf.node.stay; ++step, zonotope.advance()) evaluate(zonotope, step);
    const std::optional<std::vector<FixedRange>> future = home.future(zonotope, distance, leaf.node.stay);
    insist(future.has_value(), "a cell overflows in its home");
    for (size_t k = 0; k < limits_.size(); ++k) check_bound(k, (*future)[transit_.bounds[k].output]);
  }

  const Claim& claim_;
  const Transit& transit_;
  Outcome outcome_;
  Zonotope zonotope_;
  std::vector<FixedRange> limits_;  // per bound
  std::vector<Leaf> places_;        // of the homes
  std::vector<Leaf> leaves_;
  std::vector<CheckedHome> homes_;
  std::atomic<size_t> next_ = 0;
};

}  // namespace

Zonotope zonotope_for(const Certificate& certificate, bool with_set) {
  const Claim& claim = certificate.claim;
  const Transit& transit = claim.older_transit.value();
  insist(!with_set || claim.set, "a cell ends in a level set, but there is none");
  return {claim.expanded().state_count(),
          step_program(claim.expanded(), transit.ruler, certificate.well_posed),
          with_set ? level_program(claim.expanded(), transit.ruler, certificate.well_posed, *claim.set)
                   : Program(),
          transit.most_symbols, transit.kept_symbols};
}

double step_work(Zonotope& zonotope, int most_symbols) {
  return static_cast<double>(zonotope.program().cost()) *
         (most_symbols + zonotope.program().size() + kRowOverhead);
}

double transit_work_limit(size_t bytes) {
  return kBaseTransitWork + kTransitWorkPerByte * static_cast<double>(bytes);
}

Interval output_range(const Loop& loop, const Ruler& ruler, int output, const FixedRange& range) {
  const int exponent = ruler.exponents.at(loop.variable_count() + output) - kFractionBits;
  return {times_power_of_two(range.low, exponent), times_power_of_two(range.high, exponent)};
}

void check_transit(const Certificate& certificate, size_t bytes, int threads) {
  Replay(certificate).run(bytes, threads);
}

}  // namespace roacert::older
