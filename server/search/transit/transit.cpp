// The method `transit`. It aims at the whole envelope, or at a multiple just short of the first failure that
// simulation has found, and then spends a little more on the requirements' bounds or on the states beyond.
#include <fmt/format.h>

#include "proto/job/answer.h"
#include "server/search/methods.h"
#include "server/search/transit/affine_engine.h"
#include "server/search/transit/cutter.h"
#include "server/search/transit/older/engine.h"
#include "server/simulate/proved_set.h"
#include "server/sos/csdp.h"

namespace roacert {
namespace transit {
namespace {

using Task = Cutter::Task;

// Work is in seconds of a nominal core.
/// The first try at the target gets this much before smaller scales are tried beside it.
constexpr double kFirstBudget = 1.5;
constexpr double kSmallestScale = 1e-8;
/// A brief search gets as much, or this share of the time that is left, up to the second number.
constexpr double kBriefShare = 0.1;
constexpr double kLongestBrief = 5;
/// Each try at a smaller scale gets this share of what the target has had, and they are bisected down to this
/// ratio.
constexpr double kLadderShare = 0.125;
constexpr double kLadderResolution = 1.04;
/// Coverage starts with this much, and its work doubles while that adds this share of the samples.
constexpr double kFirstCoverageBudget = 0.02;
constexpr double kCoverageGain = 0.002;
/// Each round has three times the samples of the last.
constexpr int kCoverageRounds = 4;
/// The first cells are large and few of them arrive, so no gain is expected from less work than this.
constexpr double kCoveragePatience = 0.3;
/// The most that is spent once the question has its answer: on coverage, on the bound of a requirement that
/// has no limits and so asks for it, and on one that is proved already.
constexpr double kMostExtraWork = 2.5;
constexpr double kUnaskedWork = 0.25;
/// Where runs fail in the envelope, the homes are laid round those from this share of the target.
constexpr double kSurveyedShare = 0.5;
/// A job that is not proved for ever is followed this many times as long as its simulated extremes took to
/// show.
constexpr int kFallbackReach = 3;
constexpr long kLeastFallbackSteps = 100;

/// A claim about the job's loop, as a graph or as an expansion, with the best level set so far.
Certificate with_level_set(const Search& search, const Job& job) {
  Certificate draft =
      search.best() && search.best()->certificate.claim.set ? search.best()->certificate : Certificate();
  std::optional<LevelSet> set = std::move(draft.claim.set);
  draft.claim = claim_about(job, "transit");
  draft.claim.set = std::move(set);
  return draft;
}

Certificate draft_of(const Search& search) {
  Certificate draft = with_level_set(search, search.posed.job);
  // The expansion shows that a loop rests, where the graph does so only up to rounding.
  const Model& loop = search.posed.loop;
  if (loop.expansion && (draft.claim.set || (loop.rests() && loop.expansion->rounded)))
    draft.claim.expansion = *loop.expansion;
  return draft;
}

std::vector<Point> outside(const ProvedSet& set, std::vector<Point> samples) {
  const std::vector<bool> inside = set.contains(samples);
  std::erase_if(samples,
                [&, first = samples.data()](const Point& sample) { return inside[&sample - first]; });
  return samples;
}

class TransitSearch {
 public:
  /// If `brief`, it takes the whole target within a small budget, or nothing.
  TransitSearch(Search& search, const Engine& engine, const Rational& target, bool brief)
      : search_(search),
        problem_(search.posed),
        engine_(engine),
        brief_(brief),
        all_or_nothing_(brief || problem_.goal == Goal::envelope),
        target_(target),
        root_(engine.cell_of(1)),
        workshop_(engine, target < 1 ? scale_below(kSurveyedShare * to_double(target)) : target,
                  solver_threads()) {
    if (!has_requirements()) known_scale_ = search.proved_scale();
  }

  void run() {
    search_.begin("transit",
                  fmt::format("following the envelope, scaled by {}, cell by cell", to_double(target_)));
    const std::unique_ptr<Cutter> cutter = cover_largest_scale();
    search_.explain(cutter->homeless()      ? "no set was found in which the runs are shown to stay"
                    : engine_.has_horizon() ? "no cell could be followed to the horizon"
                                            : "no cell could be followed to a set in which the runs stay");
    if (cutter->target() >= 1 && cutter->result().scale > 1) {
      if (cutter->run(Task::meet_limits, HUGE_VAL, deadline())) {
        const auto asks_bound = [](const Requirement& requirement) {
          return !requirement.min && !requirement.max;
        };
        cutter->run(
            Task::tighten,
            std::ranges::any_of(problem_.job.requirements, asks_bound) ? kMostExtraWork : kUnaskedWork,
            deadline());
      }
    } else if (!all_or_nothing_ && !has_requirements() && !cutter->homeless()) {
      submit(*cutter);
      search_.begin("transit", "following the states beyond that scale");
      if (!cover_the_rest(*cutter)) return;
    }
    submit(*cutter);
  }

 private:
  bool has_requirements() const { return !problem_.job.requirements.empty(); }
  Deadline deadline() const { return {search_.solver.deadline()}; }

  std::unique_ptr<Cutter> cutter_for(const Rational& target) {
    return std::make_unique<Cutter>(workshop_, root_, target, !all_or_nothing_);
  }

  void submit(const Cutter& cutter) {
    std::optional<Certificate> certificate = engine_.assemble(root_, cutter.result(), cutter.target());
    if (certificate && (!all_or_nothing_ || certificate->claim.transit->envelope.scale >= 1))
      search_.adopt_if_better(std::move(*certificate));
  }

  /// The target may cost more than the time allows, and half a tree may cover no scale at all. So while it is
  /// not reached, equal work goes to smaller scales, each with a tree of its own.
  std::unique_ptr<Cutter> cover_largest_scale() {
    std::unique_ptr<Cutter> top = cutter_for(target_);
    std::unique_ptr<Cutter> best;
    const auto reached = [&] { return std::max(best ? to_double(best->target()) : 0, known_scale_); };
    // Requirements are about the whole envelope, so a smaller one is of little use to them.
    const bool climbs = !all_or_nothing_ && (!has_requirements() || target_ < 1);
    const double brief_budget =
        std::clamp(kBriefShare * deadline().seconds_left(), kFirstBudget, kLongestBrief);
    for (double budget = brief_ ? brief_budget : climbs ? kFirstBudget : HUGE_VAL;; budget *= 2) {
      if (top->run(Task::cover_target, budget, deadline()))
        return best && best->target() > top->target() ? std::move(best) : std::move(top);
      if (!climbs || top->full() || top->blocked()) break;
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

  /// Works until the samples that were sought are covered, and says whether they are. It stops sooner if
  /// doubling the work gains fewer than `worthwhile` of them.
  bool cover_samples(Cutter& cutter, double until_work, double worthwhile) {
    for (double budget = kFirstCoverageBudget; budget > 0;
         budget = std::min(2 * budget, until_work - cutter.work())) {
      const long before = cutter.gained();
      if (cutter.run(Task::cover_the_rest, budget, deadline())) return true;
      if (cutter.full() || cutter.blocked()) break;
      if (budget >= kCoveragePatience && static_cast<double>(cutter.gained() - before) < worthwhile) break;
    }
    return false;
  }

  /// The cells round a sample may hold little else. So once all samples are covered, fresh ones tell what is
  /// still open, and are covered in turn. Returns whether anything was gained.
  bool cover_the_rest(Cutter& cutter) {
    const double until_work = cutter.work() + kMostExtraWork;
    std::optional<ProvedSet> level_set;
    if (const Certificate draft = draft_of(search_); draft.claim.set) level_set.emplace(draft);
    double open_before = HUGE_VAL;
    for (int round = 0; round < kCoverageRounds && cutter.work() < until_work; ++round) {
      const std::vector<Point> samples = problem_.converging_samples(round);
      const auto count = static_cast<double>(samples.size());
      const double open =
          static_cast<double>(cutter.seek(level_set ? outside(*level_set, samples) : samples)) / count;
      if (!(open >= kCoverageGain) || (round > 1 && open > open_before - kCoverageGain)) break;
      if (!cover_samples(cutter, until_work, kCoverageGain * count)) break;
      open_before = open;
    }
    return cutter.gained() > 0;
  }

  Search& search_;
  Problem& problem_;
  const Engine& engine_;
  bool brief_;
  bool all_or_nothing_;
  Rational target_;
  Cell root_;
  Workshop workshop_;
  /// Where no requirement asks for cells, they need only add to what is proved already.
  double known_scale_ = 0;
};

/// The multiple of the envelope to aim at. Empty if simulation shows that none is of use.
std::optional<Rational> target_of(Search& search, bool brief) {
  search.begin("simulation", "looking for states of the envelope that fail");
  const std::optional<Failure>& failure = search.posed.failure();
  if (!failure) return 1;
  if (failure->scale > 0 && !brief && search.posed.goal != Goal::envelope)
    return scale_below(kTargetShare * failure->scale);
  search.explain("the loop fails in simulation: " + failure->reason);
  return std::nullopt;
}

/// Bounds near the simulated ones are sought only for the whole envelope, and not in the trials of a margin.
bool seeks_tight_bounds(const Search& search, const Rational& target) {
  return search.posed.goal != Goal::envelope && target == 1;
}

void follow_envelope(Search& search, bool brief) {
  const std::optional<Rational> target = target_of(search, brief);
  if (!target) return;
  const Job& job = search.posed.job;
  const Course course(search.posed, draft_of(search), ending_of(job),
                      job.horizon ? job.horizon->until : std::nullopt, seeks_tight_bounds(search, *target));
  TransitSearch(search, AffineEngine(course), *target, brief).run();
}

/// Chains take seconds where a ball takes none, so they come last.
void follow_into_balls(Search& search) {
  const std::optional<Rational> target = target_of(search, false);
  if (!target) return;
  const older::Plan plan(search.problem, with_level_set(search, search.problem.job), to_double(*target));
  for (const older::HomeKind kind : {older::HomeKind::ball, older::HomeKind::chains}) {
    const older::BallEngine engine(plan, kind, seeks_tight_bounds(search, *target), search.solver);
    TransitSearch(search, engine, *target, false).run();
    if (plan.outcome != older::Outcome::bounded || search.has_nothing_to_gain()) return;
  }
}

}  // namespace
}  // namespace transit

void run_transit(Search& search) {
  transit::follow_envelope(search, false);
}

void try_transit(Search& search) {
  transit::follow_envelope(search, true);
}

void run_older_transit(Search& search) {
  transit::follow_into_balls(search);
}

void run_transit_for_a_while(Search& search) {
  Problem& problem = search.posed;
  const Job& job = problem.job;
  search.begin("simulation", "looking for the extremes of the requirements");
  const double slowest = problem.linear.growth < 0 ? -1 / problem.linear.growth : 0;
  double latest = problem.loop.continuous ? problem.linear.tick * transit::kLeastFallbackSteps
                                          : transit::kLeastFallbackSteps;
  for (size_t k = 0; k < job.requirements.size(); ++k) {
    const Window& window = job.requirements[k].window;
    const OutputExtremes& seen = problem.extremes().at(k);
    latest =
        std::max({latest, to_double(window.until.value_or(window.from)),
                  std::min(std::max(seen.lowest.time, seen.highest.time), std::max(slowest, 10 * latest))});
  }
  Rational horizon = round_significant(Rational(transit::kFallbackReach * latest), 2, Rounding::up);
  if (job.horizon && job.horizon->until)
    horizon = round_places(*job.horizon->until / 2, problem.loop.continuous ? 6 : 0, Rounding::up);
  // Each try that fails leaves time for one that is a quarter as long.
  const Solver::Clock::time_point deadline = search.solver.deadline();
  for (int tries = 0;
       tries < 3 && horizon > 0 && !search.solver.expired() && !search.has_bounds_for_a_while(); ++tries) {
    search.solver.set_deadline(Solver::Clock::now() + (deadline - Solver::Clock::now()) * 2 / 3);
    const transit::Course course(problem, transit::draft_of(search), transit::Course::Ending::horizon,
                                 horizon, true);
    transit::TransitSearch(search, transit::AffineEngine(course), 1, false).run();
    search.solver.set_deadline(deadline);
    horizon = problem.loop.continuous ? Rational(horizon / 4) : round_places(horizon / 4, 0, Rounding::down);
  }
}

}  // namespace roacert
