#include <algorithm>
#include <cmath>
#include <span>

#include "server/search/level_set/marginal/marginal_poles.h"
#include "server/search/methods.h"
#include "server/search/well_posed.h"

namespace roacert {
namespace {

using Step = void (*)(Search&);

struct Method {
  std::string_view name;
  /// Each looks for a level set.
  std::vector<Step> steps;
  bool ends_with_transit = false;
};

const std::vector<Method>& all_methods() {
  static const std::vector<Method> methods{
      {"auto",
       {run_global, run_local_if_large, run_slab, run_cells, resume_slab, run_enlarge, run_hinged_slab,
        run_slab_ahead, run_local},
       true},
      {"paper", {run_paper}},
      {"global", {run_global}},
      {"slab", {run_slab, run_hinged_slab, run_slab_ahead}},
      {"enlarge", {run_slab, run_enlarge}},
      {"cells", {run_cells}},
      {"transit", {}, true},
  };
  return methods;
}

/// Where transit follows, the level sets get this share of the time at most.
constexpr double kLevelSetShare = 0.4;
/// Of a slow loop they get more: transit's cost grows with the steps, and theirs does not.
constexpr double kSlowLevelSetShare = 0.75;
/// In continuous time they get nearly all. There more time buys a higher degree, and a flow's cells cost
/// many times a sampled loop's.
constexpr double kContinuousLevelSetShare = 0.95;
/// Seconds. The examples whose envelope a level set holds all take less.
constexpr double kQuickLevelSet = 2.5;
/// Of the time that is left, this share goes to a proof of all that the job asks, and the rest to one for a
/// while.
constexpr double kEndlessShare = 0.8;
/// Where level sets may still follow, this share.
constexpr double kFirstTransitShare = 0.7;

void run_step(Search& search, Step step) {
  try {
    step(search);
  } catch (const LimitError&) {  // a polynomial of this method is too large; another may fit
    search.solver.refuse();
  } catch (const ProofError& error) {  // an enclosure that the method wanted, or a loop that it cannot take
    search.explain(error.what());
  }
  search.settle();
}

/// Gives `work` this long at most. Returns whether the time sufficed.
template <typename Work>
bool within(Solver& solver, double seconds, Work work) {
  const Solver::Clock::time_point deadline = solver.deadline();
  if (seconds < solver.seconds_left())
    solver.set_deadline(Solver::Clock::now() + std::chrono::duration_cast<Solver::Clock::duration>(
                                                   std::chrono::duration<double>(seconds)));
  const Solver::Clock::time_point own = solver.deadline();
  work();
  const bool sufficed = !solver.expired();
  if (solver.deadline() == own) solver.set_deadline(deadline);
  return sufficed;
}

bool run_steps(Search& search, std::span<const Step> steps, double seconds) {
  return within(search.solver, seconds, [&] {
    for (const Step step : steps) {
      if (!search.finished()) run_step(search, step);
    }
  });
}

/// Each kind of transit in turn, until one answers the job.
/// `was_tried` if the present one has had its turn.
void follow_runs(Search& search, bool was_tried) {
  const Model& loop = search.posed.loop;
  const bool has_older = loop.expansion && !loop.continuous;
  const bool has_requirements = !search.posed.job.requirements.empty();
  const bool falls_back = has_requirements && search.posed.goal != Goal::envelope;
  const auto run = [&](Step step, double share) {
    return search.is_answered() || search.solver.expired() ||
           within(search.solver, share * search.solver.seconds_left(), [&] { run_step(search, step); });
  };
  const bool sufficed = was_tried || run(run_transit, falls_back ? kEndlessShare : 1);
  if (has_older && sufficed && !search.has_nothing_to_gain())
    run(run_older_transit, falls_back ? kEndlessShare : 1);
  if (falls_back && !search.has_bounds_for_a_while()) run(run_transit_for_a_while, 1);
}

/// A level set that holds the envelope is the better proof, and usually comes at once. One that is slow to
/// come is not waited for if transit has the envelope cheaply.
void seek_level_set_before_transit(Search& search, std::span<const Step> steps) {
  const double allowed = (search.problem.loop.continuous ? kContinuousLevelSetShare
                          : search.problem.is_slow()     ? kSlowLevelSetShare
                                                         : kLevelSetShare) *
                         std::min(search.solver.seconds_left(), 1e6);
  const Stopwatch spent;
  const auto regional = std::ranges::find(steps, &run_slab);
  run_steps(search, {steps.begin(), regional}, allowed);
  if (search.finished() || regional == steps.end()) return;

  if (allowed > 2 * kQuickLevelSet && search.problem.training().whole_envelope) {
    if (run_steps(search, {regional, steps.end()}, kQuickLevelSet) || search.finished()) return;
    run_step(search, try_transit);
  }
  run_steps(search, {regional, steps.end()}, allowed - spent.seconds());
}

}  // namespace

void run_method(Search& search) {
  const Job& job = search.problem.job;

  const auto method = std::ranges::find(all_methods(), job.method.type, &Method::name);
  if (method == all_methods().end()) throw std::logic_error("a job names a method that does not exist");
  auto well_posed = find_well_posed(job.loop, search.solver);
  if (!well_posed) {
    return search.explain(
        "no positive diagonal L makes 2 L - L D11 - D11' L positive definite, so the network is not shown to "
        "have one output for each input");
  }
  search.problem.well_posed = std::move(*well_posed);

  // Only transit proves requirements, so they bring it in whatever the method.
  const bool with_transit = method->ends_with_transit || !search.posed.job.requirements.empty();
  // Every other step needs a decrease of the second order, which a pole on the edge rules out.
  const bool marginal =
      job.loop.is_centred() && !method->steps.empty() && !marginal_poles(search.problem).empty();
  const std::vector<Step> steps = marginal ? std::vector<Step>{run_marginal} : method->steps;
  bool was_tried = false;
  if (!job.loop.is_centred()) {
    search.explain(
        job.loop.is_graph()
            ? "sums of squares cannot take this loop, or its horizon; only transit can follow it"
            : "a constant moves the equilibrium or enters a function, which only transit can follow");
  } else if (with_transit && !search.posed.job.requirements.empty() && !search.posed.failure()) {
    // Requirements need transit anyway, and where that has the envelope, only a global proof would add to it.
    const auto regional = std::ranges::find(steps, &run_slab);
    run_steps(search, {steps.begin(), regional},
              std::min(kQuickLevelSet, kLevelSetShare * search.solver.seconds_left()));
    if (job.method.type == "auto")
      within(search.solver, kFirstTransitShare * search.solver.seconds_left(),
             [&] { run_step(search, run_transit); });
    was_tried = job.method.type == "auto";
    run_steps(search, {regional, steps.end()}, kLevelSetShare * search.solver.seconds_left());
  } else if (with_transit) {
    seek_level_set_before_transit(search, steps);
  } else {
    run_steps(search, steps, HUGE_VAL);
  }
  if (with_transit) follow_runs(search, was_tried);
}

}  // namespace roacert
