#include "server/search/transit/affine_follower.h"

#include "server/search/transit/traps.h"

namespace roacert::transit {
namespace {

/// A cell gets this many times the steps of the simulated runs, and the second number while it is thin: next
/// to the edge of the basin, runs linger.
constexpr long kUsualSteps = 3;
constexpr long kPatientSteps = 40;
constexpr long kLeastSteps = 30;
constexpr double kThin = 0.05;
/// A run that has left the simulated ones by this many times their size will not come back.
constexpr double kFarAway = 1e6;
/// A cell is looked at whenever its steps have grown by this share.
constexpr long kStepsPerLook = 16;
/// A greater effort is kept if it leaves this share of the excess or of the width, or follows this much
/// further.
constexpr double kClearGain = 0.8;
constexpr double kClearlyLonger = 1.1;

/// A cell that meets the limits gets a greater effort only while it has cost less than this, in seconds.
constexpr double kTighteningEffort = 0.03;
/// Blame can be wrong for long, so a cell that must shrink has no side this many times more cut than another.
constexpr double kMostSlender = 40;
constexpr int kMostCellHalvings = 14;
constexpr int kMostCellPieces = 32;

/// Whether one attempt is clearly better than another, of the same cell.
bool beats(const Attempt& one, const Attempt& other) {
  if (one.arrived() != other.arrived()) return one.arrived();
  if (one.arrived())
    return other.over_limits > 0 ? one.over_limits < kClearGain * other.over_limits
                                 : one.over_limits == 0 && one.over_tight < kClearGain * other.over_tight;
  return static_cast<double>(one.steps) > kClearlyLonger * static_cast<double>(other.steps) + 1 ||
         (one.steps >= other.steps && other.width < 1 && one.width < kClearGain * other.width);
}

}  // namespace

AffineFollower::AffineFollower(const Course& course)
    : course_(course), root_(course.cell_of(1)), bundle_(course.tape) {
  if (course.ends_in_set) set_.emplace(course.draft.claim);
  bundle_.observer = &blame_;
}

double AffineFollower::width(const Site& site) const {
  double widest = 0;
  for (const int i : course_.tape.core) widest = std::max(widest, bundle_.range(i).radius() / site.sizes[i]);
  return std::isnan(widest) ? HUGE_VAL : widest;
}

bool AffineFollower::reach_horizon(const Site& site, const Deadline& deadline) {
  for (const long last = course_.horizon_steps(); bundle_.steps() < last;) {
    const bool looks = bundle_.steps() % kStepsPerLook == 0 || !course_.tape.flowing.empty();
    if (!bundle_.step() || (looks && (has_burst(bundle_, site.sizes, false) || deadline.passed())))
      return false;
  }
  bundle_.look();
  return true;
}

/// A home answers for a window that ends only if it meets that window's aim.
bool AffineFollower::may_stop(const FoundHome& home) const {
  for (size_t k = 0; k < course_.aims.size(); ++k) {
    const double until = bundle_.watches[k].until;
    if (until < HUGE_VAL && until >= static_cast<double>(bundle_.steps()) &&
        !course_.aims[k].tight.holds(home.facts.at_once[k]))
      return false;
  }
  return true;
}

std::optional<TreeNode> AffineFollower::reach_ending(const Site& site, bool patient,
                                                     const Deadline& deadline) {
  const std::optional<kernel::HomeTest> home =
      site.home ? std::optional<kernel::HomeTest>(site.home->home) : std::nullopt;
  long usual = std::max(site.steps, kLeastSteps);
  for (const kernel::Watch& watch : bundle_.watches)
    usual = watch.until < HUGE_VAL ? std::max(usual, static_cast<long>(watch.until)) : usual;
  while (true) {
    const long steps = bundle_.steps();
    if (set_ && set_->level(bundle_) <= 1) return TreeNode{.kind = TreeNode::Kind::in_set, .steps = steps};
    if (home && may_stop(*site.home) && home->holds(bundle_))
      return TreeNode{.kind = TreeNode::Kind::at_home, .steps = steps};
    const bool is_far = std::ranges::any_of(course_.tape.core, [&](int i) {
      return bundle_.range(i).size() > kFarAway * (site.sizes[i] + std::abs(root_.low[i]));
    });
    if (is_far || steps > usual * (patient && width(site) < kThin ? kPatientSteps : kUsualSteps))
      return std::nullopt;
    for (const long look = steps + 1 + std::max(steps, site.steps / 4) / kStepsPerLook;
         bundle_.steps() < look;) {
      const bool looks = bundle_.steps() % kStepsPerLook == 0 || !course_.tape.flowing.empty();
      if (!bundle_.step() || (looks && (has_burst(bundle_, site.sizes) || deadline.passed())))
        return std::nullopt;
    }
  }
}

void AffineFollower::add_future(const FoundHome& home, Attempt& attempt) {
  const auto is_open = [&](size_t k) {
    return bundle_.watches[k].until >= static_cast<double>(bundle_.steps());
  };
  for (size_t k = 0; k < course_.aims.size(); ++k)
    attempt.leaf.stays = attempt.leaf.stays || (home.home.lead > 0 && is_open(k) &&
                                                !course_.aims[k].tight.holds(home.facts.at_once[k]));
  for (long left = attempt.leaf.stays ? home.home.lead : 0; left > 0; --left) {
    if (!bundle_.step()) return void(attempt.leaf = {});
  }
  for (size_t k = 0; k < course_.aims.size(); ++k) {
    Span& seen = bundle_.watches[k].seen;
    if (is_open(k)) seen = seen.hull((attempt.leaf.stays ? home.facts.after_lead : home.facts.at_once)[k]);
  }
}

// Where nothing is to blame, as in a linear loop, the cell is only too large.
int AffineFollower::widest_axis(const Cell& cell, const Site& site) const {
  int widest = -1;
  double most = 0;
  for (const int axis : bundle_.own_axes()) {
    const double whole = root_.high[axis] - root_.low[axis];
    const double share = (cell.high[axis] - cell.low[axis]) /
                         (axis < course_.states() ? std::max(whole, site.sizes[axis]) : whole);
    if (share > most) std::tie(widest, most) = std::tie(axis, share);
  }
  return widest;
}

Attempt AffineFollower::follow(const Cell& cell, const Site& site, const CellEffort& effort, bool patient,
                               const Deadline& deadline) {
  const double before = bundle_.work();
  bundle_.start(cell, effort);
  bundle_.watches = course_.watches();
  blame_.start(bundle_);
  Attempt attempt{.effort = effort};
  if (course_.ending != Course::Ending::horizon) {
    attempt.leaf = reach_ending(site, patient, deadline).value_or(TreeNode());
    if (attempt.leaf.kind == TreeNode::Kind::at_home) add_future(*site.home, attempt);
  } else if (reach_horizon(site, deadline)) {
    attempt.leaf.kind = TreeNode::Kind::to_horizon;
  }
  for (size_t k = 0; k < course_.aims.size() && attempt.arrived(); ++k) {
    const Aim& aim = course_.aims[k];
    const Span& range = attempt.ranges.emplace_back(bundle_.watches[k].seen);
    if (!range.is_bounded()) attempt.leaf = {};
    attempt.over_limits = std::max(attempt.over_limits, aim.excess(range, aim.limits));
    attempt.over_tight = std::max(attempt.over_tight, aim.excess(range, aim.tight));
  }
  attempt.steps = bundle_.steps();
  attempt.width = width(site);
  attempt.widest_axis = widest_axis(cell, site);
  const int blamed = blame_.worst_axis();
  const auto share = [&](int axis) {
    return (cell.high[axis] - cell.low[axis]) / (root_.high[axis] - root_.low[axis]);
  };
  const bool is_overcut = blamed >= 0 && !course_.horizon && attempt.widest_axis >= 0 &&
                          share(blamed) * kMostSlender < share(attempt.widest_axis);
  attempt.axis = blamed < 0 || is_overcut ? attempt.widest_axis : blamed;
  attempt.met_switch = blame_.met_switch();
  attempt.work = (bundle_.work() - before) / kWorkPerSecond;
  return attempt;
}

Attempt AffineFollower::improve(Attempt attempt, const Cell& cell, const Site& site,
                                const Deadline& deadline) {
  double work = attempt.work;
  const auto raise = [&](int CellEffort::*part, int most, auto greater) {
    const auto is_enough = [&] {
      return attempt.arrived() && attempt.over_limits == 0 &&
             (attempt.over_tight == 0 || work > kTighteningEffort);
    };
    for (CellEffort effort = attempt.effort; effort.*part < most && !is_enough();) {
      effort.*part = std::min(most, greater(effort.*part));
      Attempt other = follow(cell, site, effort, true, deadline);
      work += other.work;
      // A short kink may lie in one substep over several halvings, so a single run goes on while that is
      // cheap.
      if (!beats(other, attempt) && part == &CellEffort::halvings && attempt.axis < 0 &&
          work < kTighteningEffort)
        continue;
      // A cell that is still far too large must not hand a costly effort down for a few more steps.
      if (!beats(other, attempt) || (!other.arrived() && attempt.axis >= 0)) return;
      if (part == &CellEffort::pieces && other.over_limits > 1) return;
      attempt = std::move(other);
      if (attempt.arrived() && attempt.over_limits == 0) return;
    }
  };
  // With more states, pieces serve a thin cell, which seldom has so many that they must be joined.
  if (attempt.met_switch &&
      (course_.tape.core.size() <= kMostStatesInPieces || attempt.axis < 0 || attempt.arrived()))
    raise(&CellEffort::pieces, kMostCellPieces, [](int pieces) { return pieces == 1 ? 8 : 2 * pieces; });
  if (!course_.tape.flowing.empty())
    raise(&CellEffort::halvings, kMostCellHalvings, [](int halvings) { return halvings + 1; });
  raise(&CellEffort::symbols, kMostSymbols, [](int symbols) { return 5 * symbols / 2; });
  attempt.work = work;
  return attempt;
}

}  // namespace roacert::transit
