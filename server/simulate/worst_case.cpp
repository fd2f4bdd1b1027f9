#include "server/simulate/worst_case.h"

#include <algorithm>

namespace roacert {
namespace {

constexpr int kCornerRealisations = 8;  // each multiplies the cost of coverage
/// States go through all the simulators in groups of this many, so that a deadline leaves some of them
/// decided.
constexpr size_t kGroup = 1024;

}  // namespace

Box realisation_box(const Loop& loop) {
  std::vector<Interval> ranges;
  ranges.reserve(loop.signals.size());
  for (const Signal& s : loop.signals) ranges.push_back(is_unknown(s) ? Interval{-1, 1} : Interval{0, 0});
  // A graph's lines are many, and a run may hold a realisation for each of its samples.
  while (loop.is_graph() && !ranges.empty() && ranges.back().high == 0) ranges.pop_back();
  return Box(ranges);
}

std::vector<Realisation> extreme_realisations(const Loop& loop, int most) {
  std::vector<Realisation> realisations = realisation_box(loop).corners(most);
  if (realisations.size() > 1) realisations.insert(realisations.begin(), Realisation(realisations[0].size()));
  return realisations;
}

WorstCase::WorstCase(const Loop& loop, const Box& box) {
  for (Realisation& realisation : extreme_realisations(loop, kCornerRealisations)) {
    simulators_.push_back(simulators_.empty()
                              ? Simulator(loop, box.extent(), std::move(realisation), box.anchor())
                              : nominal().with(std::move(realisation)));
  }
  if (std::optional<Simulator> opposed = nominal().opposed(Simulator::Aim::future))
    simulators_.push_back(std::move(*opposed));
}

std::vector<WorstCase::Outcome> WorstCase::outcomes(const std::vector<Point>& starts,
                                                    const Deadline& deadline) const {
  std::vector<Outcome> worst(starts.size());
  for (size_t first = 0; first < starts.size(); first += kGroup) {
    for (size_t s = 0; s < simulators_.size(); ++s) {
      std::vector<size_t> open;
      std::vector<Point> points;
      for (size_t i = first; i < std::min(first + kGroup, starts.size()); ++i) {
        if (fails(worst[i].fate)) continue;
        open.push_back(i);
        points.push_back(starts[i]);
      }
      const std::vector<Fate> found = simulators_[s].fates(points, 0, deadline);
      for (size_t k = 0; k < open.size(); ++k) {
        if (found[k] != Fate::converges) worst[open[k]] = {found[k], s};
      }
    }
  }
  return worst;
}

std::vector<Fate> WorstCase::fates(const std::vector<Point>& starts, const Deadline& deadline) const {
  std::vector<Fate> found;
  found.reserve(starts.size());
  for (const Outcome& outcome : outcomes(starts, deadline)) found.push_back(outcome.fate);
  return found;
}

}  // namespace roacert
