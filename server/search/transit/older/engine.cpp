// The cutter's cells are in doubles, and hold the ruler's numbers exactly: a state's times its unit, which is
// a power of two, and a constant's as it is. A cut between two numbers stands for the lower.
#include "server/search/transit/older/engine.h"

#include <cmath>

#include "server/search/transit/older/aims.h"

namespace roacert::older {
namespace {

double per_number(const Plan& plan, int axis) {
  return axis < plan.states() ? plan.units()[axis] / kFixedOne : 1;
}

Fixed number_at(const Plan& plan, int axis, double value) {
  return std::llround(std::floor(value / per_number(plan, axis)));
}

Cell in_numbers(const Plan& plan, const roacert::Cell& cell) {
  Cell numbers;
  for (int axis = 0; axis < cell.size(); ++axis) {
    numbers.low.push_back(number_at(plan, axis, cell.low[axis]));
    numbers.high.push_back(number_at(plan, axis, cell.high[axis]));
  }
  return numbers;
}

Tree in_numbers(const Plan& plan, const transit::FoundTree& found) {
  using Kind = roacert::TreeNode::Kind;
  Tree tree;
  int homes = 0;
  auto followed = found.followed.begin();
  for (const roacert::TreeNode& node : found.tree) {
    if (node.kind == Kind::cut) {
      tree.push_back({TreeNode::Kind::cut, node.axis, number_at(plan, node.axis, node.value)});
    } else if (node.kind == Kind::home) {
      tree.push_back({TreeNode::Kind::home, 0, homes++});
    } else if (node.is_claimed()) {
      tree.push_back({node.kind == Kind::in_set ? TreeNode::Kind::in_set : TreeNode::Kind::at_home, 0,
                      node.steps, static_cast<int>(*followed++ - node.steps)});
    } else {
      tree.emplace_back();
    }
  }
  return tree;
}

class BallFollower : public transit::Follower {
 public:
  BallFollower(const Plan& plan, const std::vector<Aim>& aims) : plan_(plan), follower_(plan, aims) {}

  transit::Attempt follow(const roacert::Cell& cell, const transit::Site& site, const CellEffort& /*effort*/,
                          bool patient, const Deadline& /*deadline*/) override {
    using Kind = roacert::TreeNode::Kind;
    const Cell numbers = in_numbers(plan_, cell);
    const Probe probe = follower_.probe(numbers, site.ball.get(), patient);
    const Attempt own = follower_.follow(numbers, site.ball.get(), probe);
    transit::Attempt attempt{.axis = own.axis, .widest_axis = own.axis, .work = probe.work + own.work};
    if (!own.arrived()) return attempt;
    attempt.leaf = {.kind = own.leaf.kind == TreeNode::Kind::in_set ? Kind::in_set : Kind::at_home,
                    .steps = own.leaf.value};
    attempt.steps = own.leaf.value + own.leaf.stay;
    attempt.over_tight = own.excess;
    for (size_t k = 0; k < own.ranges.size(); ++k) {
      const Aim& aim = follower_.aims()[k];
      attempt.ranges.emplace_back(to_real(own.ranges[k].low), to_real(own.ranges[k].high));
      attempt.over_limits = std::max(attempt.over_limits, excess_over(own.ranges[k], aim.limits) / aim.size);
    }
    return attempt;
  }

  /// All cells of this arithmetic have one effort.
  transit::Attempt improve(transit::Attempt attempt, const roacert::Cell& /*cell*/,
                           const transit::Site& /*site*/, const Deadline& /*deadline*/) override {
    return attempt;
  }

 private:
  const Plan& plan_;
  older::Follower follower_;
};

std::vector<Interval> equilibrium_box(const Plan& plan, const std::vector<const transit::Site*>& sites) {
  std::vector<Interval> box(plan.states());
  for (int i = 0; i < plan.states() && plan.outcome == Outcome::settle; ++i) {
    FixedRange all = kNoRange;
    for (const transit::Site* site : sites) all = all.hull(site->ball->checked.equilibrium()[i]);
    const Ruler& ruler = plan.transit().ruler;
    box[i] = transit::stated({ruler.physical(plan.loop, i, all.low), ruler.physical(plan.loop, i, all.high)});
  }
  return box;
}

}  // namespace

BallEngine::BallEngine(const Plan& plan, HomeKind kind, bool tight, Solver& solver)
    : Engine(plan.problem),
      plan_(plan),
      kind_(kind),
      aims_(tight ? aims_near_simulation(plan) : aims_at_limits(plan)),
      most_check_work_(older::Follower(plan, {}).most_check_work()),
      solver_(solver) {}

roacert::Cell BallEngine::cell_of(const Rational& scale) const {
  const Cell numbers = plan_.cell_of(scale);
  roacert::Cell cell;
  for (int axis = 0; axis < std::ssize(numbers.low); ++axis) {
    cell.low.push_back(static_cast<double>(numbers.low[axis]) * per_number(plan_, axis));
    cell.high.push_back(static_cast<double>(numbers.high[axis]) * per_number(plan_, axis));
  }
  return cell;
}

transit::Site BallEngine::find_site(const roacert::Cell& cell, const Deadline& /*deadline*/) const {
  // A ball with chains is laid round the states, and should hold all of the envelope if it can.
  Cell numbers = in_numbers(plan_, cell);
  std::copy_n(plan_.transit().root.low.begin(), states(), numbers.low.begin());
  std::copy_n(plan_.transit().root.high.begin(), states(), numbers.high.begin());
  const std::lock_guard lock(solving_);
  HomeFinder finder(plan_, solver_);
  transit::Site site;
  if (std::optional<FoundHome> home = finder.find(numbers, kind_))
    site.ball = std::make_shared<const FoundHome>(std::move(*home));
  site.is_usable = site.ball || plan_.set;
  if (!site.is_usable) site.axis = finder.axis_to_cut(numbers);
  return site;
}

std::unique_ptr<transit::Follower> BallEngine::make_follower() const {
  return std::make_unique<BallFollower>(plan_, aims_);
}

std::optional<Certificate> BallEngine::assemble(const roacert::Cell& root, transit::FoundTree found,
                                                const Rational& target) const {
  if (found.followed.empty()) return std::nullopt;
  Certificate certificate = plan_.draft;
  Transit& made = certificate.claim.older_transit.value();
  made.root = in_numbers(plan_, root);
  made.tree = in_numbers(plan_, found);
  for (const transit::Site* site : found.sites) made.homes.push_back(site->ball->home);
  if (plan_.outcome != Outcome::bounded) made.equilibrium = equilibrium_box(plan_, found.sites);
  for (int k = 0; k < std::ssize(found.ranges); ++k) {
    const Requirement& requirement = problem.job.requirements[k];
    const FixedRange numbers{std::llround(found.ranges[k].low * kFixedOne),
                             std::llround(found.ranges[k].high * kFixedOne)};
    const Interval exact = output_range(plan_.loop, made.ruler, k, numbers);
    made.bounds.push_back({k, requirement.after, transit::stated_bound(exact, exact, requirement)});
  }
  for (const Rational& scale : found.likely_scales(target)) {
    made.envelope.scale = scale;
    certificate.claim.transit = statement_of(made, plan_.loop);
    if (certificate.claim.cells_cover(made.envelope.claimed())) return certificate;
  }
  return std::nullopt;
}

}  // namespace roacert::older
