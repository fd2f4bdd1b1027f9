#include "server/analysis/survey.h"

#include <algorithm>

namespace roacert {
namespace {

constexpr int kRealisations = 8;
constexpr long kLongestRun = 1'000'000;
/// States times steps that one longer look at the undecided may take.
constexpr double kRetryWork = 2e8;
constexpr long kWitnessSteps = 400;

void retry_undecided(const Simulator& simulator, const std::vector<Point>& starts, std::vector<Fate>& fates) {
  for (long steps = 8 * simulator.horizon(); steps <= kLongestRun; steps *= 8) {
    std::vector<Point> open;
    for (size_t i = 0; i < starts.size(); ++i) {
      if (fates[i] == Fate::undecided) open.push_back(starts[i]);
    }
    if (open.empty() || static_cast<double>(open.size()) * static_cast<double>(steps) > kRetryWork) return;
    const auto probe =
        simulator.fates({open.begin(), open.begin() + std::min<long>(std::ssize(open), kLanes)}, steps);
    if (std::ranges::count(probe, Fate::converges) == 0) return;
    const std::vector<Fate> later = simulator.fates(open, steps);
    auto next = later.begin();
    for (Fate& fate : fates) fate = fate == Fate::undecided ? *next++ : fate;
  }
}

}  // namespace

bool is_unknown(const Signal& signal) {
  return signal.kind == SignalKind::sector || signal.kind == SignalKind::slope ||
         (signal.kind == SignalKind::parameter && !signal.reciprocal_of);
}

std::vector<Realisation> extreme_realisations(const Loop& loop, int most) {
  std::vector<Interval> ranges;
  for (const Signal& s : loop.signals) {
    ranges.push_back(is_unknown(s) ? Interval{-1, 1} : Interval{0, 0});
  }
  std::vector<Realisation> realisations = Box(ranges).corners(most);
  if (realisations.size() > 1) realisations.insert(realisations.begin(), Realisation(ranges.size()));
  return realisations;
}

Survey::Survey(const Loop& loop, const Box& box, Simulator::Clock::time_point deadline)
    : deadline_(deadline), realisations_(extreme_realisations(loop, kRealisations)) {
  for (const Realisation& realisation : realisations_)
    simulators_.emplace_back(loop, box.extent(), realisation, deadline);
}

std::vector<Fate> Survey::fates(const std::vector<Point>& starts) const {
  std::vector<Fate> worst(starts.size(), Fate::converges);
  for (const Simulator& simulator : simulators_) {
    std::vector<Fate> fates = simulator.fates(starts);
    retry_undecided(simulator, starts, fates);
    for (size_t i = 0; i < starts.size(); ++i) {
      if (worst[i] != Fate::diverges && fates[i] != Fate::converges) worst[i] = fates[i];
    }
  }
  return worst;
}

std::optional<Survey::Witness> Survey::witness(const std::vector<Point>& starts,
                                               const std::vector<Fate>& fates) const {
  for (const Fate kind : {Fate::diverges, Fate::undecided}) {
    int tried = 0;
    for (size_t i = 0; i < starts.size() && tried < 2; ++i) {
      if (fates[i] != kind) continue;
      ++tried;
      for (size_t r = 0; r < simulators_.size(); ++r) {
        const Simulator& simulator = simulators_[r];
        const long steps = std::min(20 * simulator.horizon(), kLongestRun / 4);
        const Fate fate = simulator.fates({starts[i]}, steps)[0];
        if (fate == Fate::diverges ||
            (fate == Fate::undecided && !simulator.still_approaching(starts[i], steps) && !out_of_time())) {
          return Witness{starts[i], realisations_[r], simulator.trajectory(starts[i], kWitnessSteps)};
        }
      }
    }
  }
  return std::nullopt;
}

}  // namespace roacert
