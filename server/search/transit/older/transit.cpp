// The method `transit`. It aims at the whole envelope, or at a multiple just short of the first failure that
// simulation has found, and then spends a little more on the requirements' bounds or on the states beyond.
#include <fmt/core.h>

#include <cmath>

#include "proto/certificate/older/tree.h"
#include "server/search/methods.h"
#include "server/search/transit/older/assemble.h"
#include "server/sos/csdp.h"

namespace roacert::older {
namespace {

using Task = Cutter::Task;

// Work is in seconds of a nominal core.
/// The first try at the target gets this much before smaller scales are tried beside it.
constexpr double kFirstBudget = 1.5;
/// If that much does not reach it and nothing is proved yet, the homes alone are, down to this scale in these
/// steps.
constexpr double kGlanceBudget = 0.1;
constexpr double kSmallestScale = 1e-8;
constexpr double kScaleStep = 1.2;
/// Each try at a smaller scale gets this share of what the target has had, and they are bisected down to this
/// ratio.
constexpr double kLadderShare = 0.125;
constexpr double kLadderResolution = 1.04;
/// Coverage starts with this much, and its work doubles while that adds this share of what is proved.
constexpr double kFirstCoverageBudget = 0.01;
constexpr double kCoverageGain = 0.002;
/// The first cells are large and few of them arrive, so no gain is expected from less work than this.
constexpr double kCoveragePatience = 0.3;
/// The most that is spent once the question has its answer, on coverage or on tighter bounds.
constexpr double kMostExtraWork = 2.5;
/// Where rounding keeps a state from arriving, the target and its ruler shrink by this factor.
constexpr int kFinerRuler = 4;

/// A claim on the expansion, with the best level set so far.
Certificate first_draft(const Search& search) {
  Certificate draft =
      search.best() && search.best()->certificate.claim.set ? search.best()->certificate : Certificate();
  std::optional<LevelSet> set = std::move(draft.claim.set);
  draft.claim = claim_about(search.problem.job, "");
  draft.claim.set = std::move(set);
  return draft;
}

class TransitSearch {
 public:
  /// Its ruler has room for the envelope scaled by `widest`.
  TransitSearch(Search& search, const Rational& target, double widest)
      : search_(search),
        problem_(search.problem),

        all_or_nothing_(problem_.goal == Goal::envelope),
        target_(target),
        plan_(problem_, first_draft(search), to_double(target), widest),
        followers_(solver_threads(), Follower(plan_, problem_.goal == Goal::envelope || target < 1
                                                         ? aims_at_limits(plan_)
                                                         : aims_near_simulation(plan_))) {
    plan_.draft.claim.method = "transit";
    const auto& set = plan_.draft.claim.set;
    if (set && set->envelope && problem_.job.requirements.empty())
      set_scale_ = to_double(set->envelope->scale);
  }

  void run() {
    search_.begin("transit", "looking for a set about the equilibrium to end in");
    parts_ = find_parts(plan_, followers_[0].zonotope(), root(), search_.solver);
    if (parts_.tree.empty()) return search_.explain(parts_.reason);
    search_.explain("no cell could be followed to a set about the equilibrium");
    too_coarse_ = !all_or_nothing_ && is_lost_in_rounding();
    if (too_coarse_) {
      if (!search_.best()) cover_inside_homes();
      return;
    }
    search_.begin("transit",
                  fmt::format("following the envelope, scaled by {}, cell by cell", to_double(target_)));
    const std::unique_ptr<Cutter> cutter = cover_largest_scale();
    if (cutter->target() >= 1 && cutter->result().scale > 1) {
      if (cutter->run(Task::meet_limits, HUGE_VAL, deadline()))
        cutter->run(Task::tighten, kMostExtraWork, deadline());
    } else if (!all_or_nothing_ && problem_.job.requirements.empty()) {
      submit(*cutter);
      search_.begin("transit", "following the states beyond that scale");
      cover_the_rest(*cutter);
    }
    submit(*cutter);
  }

  /// Whether the run ended as the homes are smaller than the rounding that a slow loop gathers.
  bool too_coarse() const { return too_coarse_; }

 private:
  const Cell& root() const { return plan_.transit().root; }
  Solver::Clock::time_point deadline() const { return search_.solver.deadline(); }
  std::unique_ptr<Cutter> cutter_for(const Rational& target) {
    return std::make_unique<Cutter>(plan_, followers_, root(), parts_, target, !all_or_nothing_);
  }

  void submit(const Cutter& cutter) {
    std::optional<Certificate> certificate = assemble(plan_, root(), cutter.result(), cutter.target());
    if (certificate && (!all_or_nothing_ || certificate->claim.older_transit->envelope.scale >= 1))
      search_.adopt_if_better(std::move(*certificate));
  }

  /// The largest that needs no step at all.
  double scale_inside_homes() {
    const auto fits = [&](double scale) {
      bool all = true;
      auto home = parts_.homes.begin();
      walk_tree(parts_.tree, plan_.cell_of(scale_below(scale)), plan_.states(),
                [&](const TreeNode&, const Cell& cell, int) {
                  all = all && followers_[0].starts_at_home(cell, **home);
                  ++home;
                });
      return all;
    };
    double scale = to_double(target_);
    while (scale > kSmallestScale && !fits(scale)) scale /= kScaleStep;
    return scale;
  }

  /// So that something is proved at once.
  std::unique_ptr<Cutter> cover_inside_homes() {
    const double scale = scale_inside_homes();
    std::unique_ptr<Cutter> cutter = cutter_for(scale_below(scale));
    if (scale <= kSmallestScale || !cutter->run(Task::cover_target, kFirstBudget, deadline())) return nullptr;
    submit(*cutter);
    return cutter;
  }

  /// Whether a single state's zonotope outgrows its home by rounding alone, while that is far inside the
  /// target.
  bool is_lost_in_rounding() {
    if (!problem_.is_slow() || parts_.homes.size() != 1 || plan_.loop.changes() || plan_.draft.claim.set)
      return false;
    const double scale = scale_inside_homes();
    if (scale * kFinerRuler * kFinerRuler > to_double(target_)) return false;
    Cell point = plan_.cell_of(scale_below(scale));
    point.low = point.high;
    return !followers_[0].stays_near_centre(point, *parts_.homes[0]);
  }

  /// The target may cost more than the time allows, and half a tree may cover no scale at all. So while it is
  /// not reached, equal work goes to smaller scales, each with a tree of its own.
  std::unique_ptr<Cutter> cover_largest_scale() {
    std::unique_ptr<Cutter> top = cutter_for(target_);
    std::unique_ptr<Cutter> best;
    if (!all_or_nothing_ && !plan_.draft.claim.set &&
        !top->run(Task::cover_target, kGlanceBudget, deadline()))
      best = cover_inside_homes();
    const auto reached = [&] { return std::max(best ? to_double(best->target()) : 0, set_scale_); };
    for (double budget = all_or_nothing_ ? HUGE_VAL : kFirstBudget;; budget *= 2) {
      if (top->run(Task::cover_target, budget, deadline()))
        return best && best->target() > top->target() ? std::move(best) : std::move(top);
      if (all_or_nothing_ || top->full() || top->blocked()) break;
      const double before = reached();
      for (double failed = to_double(top->target());
           failed > kLadderResolution * reached() && failed > kSmallestScale && !search_.solver.expired();) {
        const double middle = reached() > 0 ? std::sqrt(reached() * failed) : failed / 4;
        std::unique_ptr<Cutter> trial = cutter_for(scale_below(middle));
        const bool done = trial->run(Task::cover_target, kLadderShare * top->work(), deadline());
        if (!done || to_double(trial->target()) < middle * kTargetShare) failed = middle;
        if (done && to_double(trial->target()) > reached()) best = std::move(trial);
      }
      if (reached() > before) submit(*best);
    }
    return best && to_double(best->target()) > top->result().scale ? std::move(best) : std::move(top);
  }

  void cover_the_rest(Cutter& cutter) {
    // Of the root, the share that the level set holds already.
    double known = 0;
    if (plan_.set) {
      const std::vector<double> levels = plan_.set->lyapunov(problem_.box.samples(1024, 5));
      known = static_cast<double>(
                  std::ranges::count_if(levels, [&](double v) { return v <= plan_.set->gamma(); })) /
              1024;
    }
    const double start = cutter.work();
    for (double budget = kFirstCoverageBudget; budget > 0;
         budget = std::min(2 * budget, start + kMostExtraWork - cutter.work())) {
      const double before = cutter.gain();
      if (cutter.run(Task::cover_the_rest, budget, deadline()) || cutter.full() || cutter.blocked()) return;
      const double worthwhile = kCoverageGain * (known + cutter.gain());
      if (cutter.still_to_gain() < worthwhile ||
          (budget >= kCoveragePatience && cutter.gain() - before < worthwhile))
        return;
    }
  }

  Search& search_;
  Problem& problem_;

  bool all_or_nothing_;
  Rational target_;
  Plan plan_;
  std::vector<Follower> followers_;
  double set_scale_ = 0;
  bool too_coarse_ = false;
  Parts parts_;
};

}  // namespace

void run_transit(Search& search) {
  Problem& problem = search.problem;
  search.begin("simulation", "looking for states of the envelope that fail");
  const std::optional<Failure>& failure = problem.failure();
  if (failure && (failure->scale <= 0 || problem.goal == Goal::envelope)) {
    return search.explain("the loop fails in simulation: " + failure->reason);
  }
  Rational target = failure ? scale_below(kTargetShare * failure->scale) : Rational(1);
  for (double widest = 1; !search.solver.expired(); widest = to_double(target /= kFinerRuler)) {
    TransitSearch attempt(search, target, widest);
    attempt.run();
    if (!attempt.too_coarse()) return;
  }
}

}  // namespace roacert::older
