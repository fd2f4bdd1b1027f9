// The order in which the methods run, and the time that each may take.
//
// A level set is the better proof of convergence: it is short, and holds states beyond the envelope. Transit
// reaches further, and it alone proves requirements. So `auto` goes through these stages, and stops as soon
// as the job is answered:
//
//   1. the level sets that cost next to nothing;
//   2. a first try of transit, where that is likely to save the next stage;
//   3. the regional level sets;
//   4. transit, into the best of those sets if there is one, and then the older transit;
//   5. the requirements that are still open, for a while.
#include <algorithm>
#include <cmath>

#include "server/search/level_set/marginal/marginal_poles.h"
#include "server/search/methods.h"
#include "server/search/well_posed.h"

namespace roacert {
namespace {

using Step = void (*)(Search&);
using Steps = std::vector<Step>;

struct Method {
  std::string_view name;
  Steps quick;     ///< stage 1
  Steps regional;  ///< stage 3
  bool with_transit = false;
};

const std::vector<Method>& all_methods() {
  static const std::vector<Method> methods{
      {"auto", {run_global, run_local}, {run_slab, run_cells, run_enlarge, run_slab_ahead}, true},
      {"paper", {run_paper}},
      {"global", {run_global}},
      {"slab", {}, {run_slab, run_slab_ahead}},
      {"enlarge", {}, {run_slab, run_enlarge}},
      {"cells", {run_cells}},
      {"transit", {}, {}, true},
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

/// Until the envelope is proved. Returns whether the time sufficed.
bool seek_level_sets(Search& search, const Steps& steps, double seconds) {
  return within(search.solver, seconds, [&] {
    for (const Step step : steps) {
      if (!search.finished()) run_step(search, step);
    }
  });
}

/// Unless the job is answered, gives a transit this share of the time that is left. Returns whether that
/// sufficed.
bool seek_transit(Search& search, Step step, double share) {
  return search.is_answered() || search.solver.expired() ||
         within(search.solver, share * search.solver.seconds_left(), [&] { run_step(search, step); });
}

/// Stages 1 to 3 where only convergence is asked, or a run fails. A level set that holds the envelope usually
/// comes at once. One that is slow to come is not waited for if transit has the envelope cheaply.
void level_sets_first(Search& search, const Method& method) {
  const double share = search.problem.loop.continuous ? kContinuousLevelSetShare
                       : search.problem.is_slow()     ? kSlowLevelSetShare
                                                      : kLevelSetShare;
  const double allowed = share * search.solver.seconds_left();
  const Stopwatch spent;
  seek_level_sets(search, method.quick, allowed);
  if (search.finished() || method.regional.empty()) return;

  if (allowed > 2 * kQuickLevelSet && search.problem.training().whole_envelope) {
    if (seek_level_sets(search, method.regional, kQuickLevelSet) || search.finished()) return;
    run_step(search, try_transit);
  }
  seek_level_sets(search, method.regional, allowed - spent.seconds());
}

/// Stages 1 to 3 with requirements. They need transit anyway, and where that has the envelope, only a global
/// proof would add to it. Returns whether transit has had its turn.
bool transit_first(Search& search, const Method& method) {
  const auto level_set_seconds = [&] { return kLevelSetShare * search.solver.seconds_left(); };
  seek_level_sets(search, method.quick, std::min(kQuickLevelSet, level_set_seconds()));
  const bool is_auto = method.name == "auto";
  if (is_auto) seek_transit(search, run_transit, kFirstTransitShare);
  seek_level_sets(search, method.regional, level_set_seconds());
  return is_auto;
}

/// Stages 4 and 5. `was_tried` if transit has had its turn.
void follow_runs(Search& search, bool was_tried) {
  const Model& loop = search.posed.loop;
  // A flow's cells next to the edge of the basin cost minutes, so a level set that is as good as can be is
  // left.
  if (loop.continuous && search.posed.job.requirements.empty() && search.has_nothing_to_gain()) return;
  const bool falls_back = !search.posed.job.requirements.empty() && search.posed.goal != Goal::envelope;
  const double share = falls_back ? kEndlessShare : 1;
  // Where one transit ran out of time for its cells, so would the other.
  const bool sufficed = was_tried || seek_transit(search, run_transit, share);
  if (loop.expansion && !loop.continuous && sufficed && !search.has_nothing_to_gain())
    seek_transit(search, run_older_transit, share);
  if (falls_back && !search.has_bounds_for_a_while()) seek_transit(search, run_transit_for_a_while, 1);
}

Method method_for(const Problem& problem) {
  const auto named = std::ranges::find(all_methods(), problem.job.method.type, &Method::name);
  if (named == all_methods().end()) throw std::logic_error("a job names a method that does not exist");
  Method method = *named;
  // Only transit proves requirements, so they bring it in whatever the method.
  method.with_transit = method.with_transit || !problem.job.requirements.empty();
  // Every other step needs a decrease of the second order, which a pole on the edge rules out.
  if (problem.loop.is_centred() && method.name != "transit" && !marginal_poles(problem).empty()) {
    method.quick = {run_marginal};
    method.regional.clear();
  }
  return method;
}

}  // namespace

void run_method(Search& search) {
  const Model& loop = search.problem.loop;
  auto well_posed = find_well_posed(loop, search.solver);
  if (!well_posed) {
    return search.explain(
        "no positive diagonal L makes 2 L - L D11 - D11' L positive definite, so the network is not shown to "
        "have one output for each input");
  }
  search.problem.well_posed = std::move(*well_posed);

  const Method method = method_for(search.problem);
  bool was_tried = false;
  if (!loop.is_centred()) {
    search.explain(
        loop.is_graph()
            ? "sums of squares cannot take this loop, or its horizon; only transit can follow it"
            : "a constant moves the equilibrium or enters a function, which only transit can follow");
  } else if (!method.with_transit) {
    seek_level_sets(search, method.quick, HUGE_VAL);
    seek_level_sets(search, method.regional, HUGE_VAL);
  } else if (!search.posed.job.requirements.empty() && !search.posed.failure()) {
    was_tried = transit_first(search, method);
  } else {
    level_sets_first(search, method);
  }
  if (method.with_transit) follow_runs(search, was_tried);
}

}  // namespace roacert
