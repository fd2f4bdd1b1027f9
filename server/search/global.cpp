// Find V, quadratic in the states and perhaps the ReLUs, with
//
//   V          = s0 + sum c_ij f_i f_j,   f among 1 and the facts of this step,
//   V - V(x+)  = s1 + sum d_ij f_i f_j,   f among 1 and the facts of both steps,
//
// where s0 and s1 are at least |z|^2, and c, d >= 0. With V in the states alone this is the circle criterion;
// with the ReLUs it holds Tsypkin's and its relatives.
#include <algorithm>
#include <limits>

#include "server/search/methods.h"
#include "server/search/shapes.h"
#include "server/sos/program.h"

namespace roacert {
namespace {

constexpr int kAffordableRows = 1500;
constexpr int kProbes = 32;

/// Far out, the limits are as good as zero. One state that fails there saves the programs.
bool fails_far_away(const Problem& problem) {
  Box typical = problem.box;
  typical.high = problem.linear.scale;
  typical.low = typical.scaled(-1).high;
  const std::vector<Fate> fates =
      problem.survey.nominal().fates(typical.scaled(1e3).samples(kProbes, 4), 3000);
  return std::ranges::count(fates, Fate::diverges) > 0;
}

void attempt(Search& search, const std::shared_ptr<Space>& space, const Variables& variables) {
  Context now(space->frame);
  Context step(space->frame);
  const Variables both = step_variables(*space, step, variables);
  const std::vector<Monomial> basis = sparse_basis(*space, step, both);
  const auto own_basis = full_basis(now, variables, 1, 1);
  if (!own_basis || basis.size() > kMaxSdpBlock || estimate_rows(*space, variables, 2) > kMaxSdpRows / 2.0) {
    return search.solver.refuse();
  }
  const auto ring = std::make_shared<Ring>(now, space->symmetry);
  const ConeShape own_shape =
      quadratic_shape(*space, *own_basis, signal_facts(now, variables), kAffordableRows);
  const ConeShape shape = quadratic_shape(*space, basis, signal_facts(step, both), kAffordableRows);

  SosProgram program(1, 1e-3);
  const auto v = program.add_unknown(std::make_shared<Cone>(ring, now, own_shape));
  const auto decrease = program.add_identity(std::make_shared<Cone>(ring, step, shape));
  program.add(decrease, v,
              linear_map(*v.cone, *ring, [&](const RealPolynomial& p) { return space->decrease(p); }));
  if (!program.solve(search.solver, 0.3)) return;

  Candidate candidate{.method = "global", .space = space};
  const NumericSum falls = program.value(decrease, space->decrease_exponent);
  candidate.take(program.value(v), falls);
  candidate.score = std::numeric_limits<double>::infinity();
  candidate.prove = [falls](const Obligations& obligations, Certificate& certificate) {
    return store(round_proof(falls, obligations.decrease()), certificate.decrease);
  };
  search.offer(std::move(candidate));
  search.settle();
}

}  // namespace

void run_global(Search& search) {
  Problem& problem = search.problem;
  search.begin("global", "looking for a proof that holds from every state");
  if (fails_far_away(problem)) {
    return search.explain(
        "states far from the equilibrium diverge in simulation, so none was sought that holds everywhere");
  }
  search.explain("no V that is piecewise quadratic falls everywhere");
  const auto space =
      Space::whitened(problem, problem.follow(problem.converging(problem.box.samples(kProbes, 4))));
  const Variables states = state_variables(space->frame);
  const Variables piecewise = piecewise_variables(space->frame, true);
  attempt(search, space, states);
  // A large program is seldom worth its time where a sine has only its global sector.
  const bool costly = problem.job.method.type == "auto" &&
                      estimate_rows(*space, step_variables(*space, Context(space->frame), piecewise), 2) >
                          (has_elementary(problem.loop) ? kAffordableRows / 3 : kAffordableRows);
  if (!search.finished() && piecewise != states && !costly) attempt(search, space, piecewise);
}

}  // namespace roacert
