#include "server/solve/linear_verdict.h"

#include <cmath>

#include "server/simulate/worst_case.h"

namespace roacert {
namespace {

/// A mode that decays by less than this in a step is marginal: it would take a billion steps to show.
constexpr double kOnTheCircle = 1e-9;
/// Floating point may put a pole on the wrong side by about this much, if it is a multiple one.
constexpr double kDoubt = 1e-6;

void find_least_stable(const Loop& loop, const Point& scale, LinearVerdict& verdict) {
  std::vector<Realisation> realisations = extreme_realisations(loop, 16);
  if (realisations.size() < 2) return;
  std::vector<Interval> ranges;
  ranges.reserve(realisations[1].size());
  for (const double end : realisations[1]) ranges.push_back(end == 0 ? Interval{0, 0} : Interval{-1, 1});
  std::ranges::move(Box(ranges).samples(loop.state_count() > 10 ? 16 : 128, 6),
                    std::back_inserter(realisations));
  for (Realisation& realisation : realisations) {
    Linearisation linear = linearise(loop, scale, realisation);
    if (linear.differentiable && linear.radius > verdict.linear.radius)
      verdict = {{}, std::move(realisation), std::move(linear)};
  }
}

/// Rounding exp() can move a pole from the unit circle to just outside it. The exact test sees a pole only if
/// it is outside by about 1e-27, and the reference loop's own rounding is smaller by hundreds of digits.
/// Only an expansion's reference has its own, finer equilibrium, so a graph without one must be clearly
/// unstable.
bool unstable_with_room(const Model& loop, const Point& scale, const Realisation& realisation,
                        double radius) {
  if (loop.expansion)
    return unstable_with_room(*loop.expansion, scale, carried_realisation(loop, realisation, *loop.expansion),
                              radius);
  if (!provably_unstable(loop, scale, realisation)) return false;
  if (!loop.rounded) return true;
  if (loop.is_graph() || !loop.reference || loop.reference->signal_count() != loop.signal_count())
    return radius > 1 + kDoubt;
  return provably_unstable(*loop.reference, scale, realisation);
}

}  // namespace

LinearVerdict judge_linearisation(const Job& job, const Linearisation& nominal) {
  const Model& loop = job.loop;
  LinearVerdict verdict{.linear = nominal};
  if (!nominal.differentiable || job.horizon) return verdict;
  if (loop.rests() && nominal.radius <= 1 + kDoubt) find_least_stable(loop, nominal.scale, verdict);
  const double radius = verdict.linear.radius;
  if (loop.rests() && radius > 1 - kDoubt &&
      unstable_with_room(loop, nominal.scale, verdict.realisation, radius)) {
    verdict.kind = LinearVerdict::Kind::unstable;
  } else if (radius > 1 - kOnTheCircle && radius <= 1 + kDoubt) {
    verdict.kind = LinearVerdict::Kind::marginal;
  }
  return verdict;
}

}  // namespace roacert
