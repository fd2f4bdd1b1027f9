// Fits V to samples (SampleFit), then proves it cell by cell (prove_by_cells). Where the proof finds a state
// that the samples missed, that state joins them.
#include <fmt/core.h>

#include <algorithm>

#include "proto/certificate/level_set/enclosure.h"
#include "server/search/level_set/cells/cell_prover.h"
#include "server/search/level_set/cells/sample_fit.h"
#include "server/search/level_set/shapes.h"
#include "server/search/methods.h"

namespace roacert {
namespace {

/// The cells grow in number as the power of the dimension.
constexpr int kMaxStates = 3;
/// Of an identity; past it, a cell's program is no longer tiny.
constexpr int kMaxDegree = 6;
/// Fits of one degree, each with the states at which the last proof got stuck.
constexpr int kAttempts = 4;
/// A proof by cells takes seconds and megabytes, so it must raise the score by this.
constexpr double kGain = 0.005;
/// Up to this many ReLUs, one program takes them all at less cost.
constexpr int kFewKinks = 4;

bool takes_cells(const Loop& loop) {
  // A cell bounds only an argument that is affine in it, and a limited domain needs that bound.
  const std::vector<bool> determined = determined_variables(loop);
  const auto fits = [&](const Signal& signal) {
    if (signal.kind != SignalKind::smooth) return signal.kind == SignalKind::relu && !signal.implicit;
    return is_entire(signal.function) ||
           (signal.argument.degree() == 1 &&
            std::ranges::all_of(signal.argument.variables(), [&](int v) { return determined[v]; }));
  };
  return loop.state_count() <= kMaxStates && std::ranges::all_of(loop.signals, fits);
}

double best_score(const Search& search) {
  const auto& best = search.best();
  return best ? best->candidate.score : 0;
}

/// Returns the states at which the proof got stuck; none if it is done.
std::vector<Point> try_to_prove(Search& search, const SampleFit& fit) {
  const auto stuck = std::make_shared<std::vector<Point>>();
  Candidate candidate = fit.candidate();
  candidate.prove = [&search, space = candidate.space, fixed_faces = fit.fixed_faces(), stuck](
                        const Obligations& obligations, Certificate& certificate) {
    for (size_t k = 0; k < fixed_faces.size(); ++k) {
      if (!store(round_refutation(fixed_faces[k], obligations.containment(k).context, {Fact{}}),
                 certificate.containment[k]))
        return false;
    }
    search.begin("cells", "proving the decrease cell by cell");
    return store(prove_by_cells(search.solver, *space, obligations.decrease(), *stuck), certificate.decrease);
  };
  search.offer(std::move(candidate));
  search.settle();
  return *stuck;
}

}  // namespace

bool suits_cells(const Loop& loop) {
  return takes_cells(loop) && (loop.signal_count() > kFewKinks || (has_elementary(loop) && !loop.continuous));
}

void run_cells(Search& search) {
  Problem& problem = search.problem;
  const bool asked = problem.job.method.type == "cells";
  if (asked) {
    search.explain(
        takes_cells(problem.loop)
            ? "no V that was fitted to samples could be proved"
            : fmt::format(
                  "the method cells takes up to {} states, and no uncertainty, switch or equilibrium layer",
                  kMaxStates));
  }
  if (!(asked ? takes_cells(problem.loop) : suits_cells(problem.loop))) return;
  const auto space = Space::whitened(problem, problem.training().visited);
  const int highest = problem.job.method.degree.value_or(problem.loop.continuous ? 6 : 4);
  for (int degree = 2; degree <= highest; degree += 2) {
    if (search.finished() || search.nearly_all_covered() || space->decrease_degree(degree) > kMaxDegree)
      return;
    SampleFit fit(problem, search.solver, space, degree);
    for (int attempt = 0; attempt < kAttempts && !search.finished(); ++attempt) {
      search.begin("cells", fmt::format("fitting a V of degree {} to samples", degree));
      if (!fit.fit() || fit.candidate().score < best_score(search) + kGain) break;

      const std::vector<Point> stuck = try_to_prove(search, fit);
      if (stuck.empty()) break;
      fit.add_samples(stuck);
    }
  }
}

}  // namespace roacert
