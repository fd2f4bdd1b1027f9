#include "server/solve/linear_verdict.h"

#include "server/analysis/survey.h"

namespace roacert {
namespace {

constexpr double kOnTheCircle = 1e-9;
/// Floating point may put a pole inside that lies outside, by about this much if it is a multiple one.
constexpr double kDoubt = 1e-6;

}  // namespace

LinearVerdict judge_linearisation(const Loop& loop, const Linearisation& nominal) {
  LinearVerdict verdict{.radius = nominal.radius};
  if (!nominal.differentiable) return verdict;
  std::vector<Realisation> realisations = extreme_realisations(loop, 16);
  if (realisations.size() > 1 && nominal.radius <= 1 + kDoubt) {
    std::vector<Interval> ranges;
    for (const double end : realisations[1]) ranges.push_back(end == 0 ? Interval{0, 0} : Interval{-1, 1});
    std::ranges::move(Box(ranges).samples(loop.state_count() > 10 ? 16 : 128, 6),
                      std::back_inserter(realisations));
    for (Realisation& realisation : realisations) {
      const Linearisation linear = linearise(loop, nominal.scale, realisation);
      if (linear.differentiable && linear.radius > verdict.radius)
        verdict = {{}, std::move(realisation), linear.radius};
    }
  }
  if (verdict.radius > 1 - kDoubt && provably_unstable(loop, nominal.scale, verdict.realisation)) {
    verdict.kind = LinearVerdict::Kind::unstable;
  } else if (verdict.radius > 1 - kOnTheCircle) {
    verdict.kind = LinearVerdict::Kind::marginal;
  }
  return verdict;
}

}  // namespace roacert
