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
/// Seconds. The examples whose envelope a level set holds all take less.
constexpr double kQuickLevelSet = 2.5;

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

bool is_answered(const Search& search) {
  const auto& best = search.best();
  return best && best->covers_envelope() &&
         (search.problem.job.requirements.empty() || best->certificate.claim.transit);
}

/// Runs the steps for this long at most. Returns whether the time sufficed.
bool run_steps(Search& search, std::span<const Step> steps, double seconds) {
  Solver& solver = search.solver;
  const Solver::Clock::time_point deadline = solver.deadline();
  if (seconds < solver.seconds_left()) {
    solver.set_deadline(Solver::Clock::now() + std::chrono::duration_cast<Solver::Clock::duration>(
                                                   std::chrono::duration<double>(seconds)));
  }
  for (const Step step : steps) {
    if (!search.finished()) run_step(search, step);
  }
  const bool sufficed = !solver.expired();
  solver.set_deadline(deadline);
  return sufficed;
}

/// A level set that holds the envelope is the better proof, and usually comes at once. One that is slow to
/// come is not waited for if transit has the envelope cheaply.
void seek_level_set_before_transit(Search& search, std::span<const Step> steps) {
  const double allowed = (search.problem.is_slow() ? kSlowLevelSetShare : kLevelSetShare) *
                         std::min(search.solver.seconds_left(), 1e6);
  const Stopwatch spent;
  const auto regional = std::ranges::find(steps, &run_slab);
  run_steps(search, {steps.begin(), regional}, allowed);
  if (search.finished() || regional == steps.end()) return;
  if (allowed > 2 * kQuickLevelSet && search.problem.training().whole_envelope) {
    if (run_steps(search, {regional, steps.end()}, kQuickLevelSet) || search.finished()) return;
    run_step(search, older::try_transit);
  }
  run_steps(search, {regional, steps.end()}, allowed - spent.seconds());
}

}  // namespace

void run_method(Search& search) {
  const Job& job = search.problem.job;
  if (job.loop.is_graph()) return search.explain("the loop cannot be multiplied out");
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
  const bool with_transit = method->ends_with_transit || !job.requirements.empty();
  // Every other step needs a decrease of the second order, which a pole on the edge rules out.
  const bool marginal =
      job.loop.is_centred() && !method->steps.empty() && !marginal_poles(search.problem).empty();
  const std::vector<Step> steps = marginal ? std::vector<Step>{run_marginal} : method->steps;
  if (!job.loop.is_centred()) {
    search.explain("a constant moves the equilibrium or enters a function, which only transit can follow");
  } else if (with_transit && !job.loop.continuous) {
    seek_level_set_before_transit(search, steps);
  } else {
    run_steps(search, steps, HUGE_VAL);
  }
  if (with_transit && !is_answered(search) && !search.solver.expired()) run_step(search, older::run_transit);
}

}  // namespace roacert
