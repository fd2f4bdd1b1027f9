#include "server/simulate/assessment.h"

#include <algorithm>

#include "server/simulate/reach.h"

namespace roacert {
namespace {

constexpr int kAssessedCorners = 256;  // all of them, up to eight sides
/// Of the time; the rest confirms what failed.
constexpr double kSamplingShare = 0.85;
constexpr size_t kConfirmedStarts =
    4;  // a long run lasts as long as its slowest start, and one witness is enough
/// V is checked along the runs of this many claimed samples that did not converge, for this many steps.
constexpr int kFollowedRuns = 16;
constexpr long kFollowedSteps = 3000;
/// Claimed samples from which a limit is looked for, if there are cells.
constexpr size_t kCellStarts = 64;
/// Samples that are simulated even if they are claimed, as are the corners.
constexpr size_t kCrossChecked = 256;
constexpr size_t kSampleGroup = 500;  // the fewest that a share is estimated from

}  // namespace

Assessment::Assessment(const Model& loop, const Box& box, const WorstCase& cases, const Deadline& deadline,
                       const Certificate* known, int samples)
    : loop_(loop), box_(box), samples_(samples), cases_(cases), points_(box.corners(kAssessedCorners)) {
  const size_t corners = points_.size();
  const bool one_point = box.low == box.high;
  if (!one_point) std::ranges::move(box.samples(samples, kSeed), std::back_inserter(points_));
  std::vector<bool> settled(points_.size());
  if (known != nullptr) {
    if (const ProvedSet set(*known); set.settles(cases.nominal().only_bounded()))
      settled = set.contains(points_);
  }
  outcomes_.resize(points_.size());
  const Deadline sampling = deadline.share(kSamplingShare);
  // Any first part of the samples covers the envelope evenly, so a short time gives a rougher estimate.
  size_t done = 0;
  for (size_t end = corners + kSampleGroup; done < points_.size(); end += kSampleGroup) {
    std::vector<size_t> open;
    std::vector<Point> starts;
    for (size_t i = done; i < std::min(end, points_.size()); ++i) {
      if (settled[i] && i >= corners + kCrossChecked) continue;
      open.push_back(i);
      starts.push_back(points_[i]);
    }
    const std::vector<WorstCase::Outcome> simulated = cases.outcomes(starts, sampling);
    for (size_t k = 0; k < open.size(); ++k) outcomes_[open[k]] = simulated[k];
    const bool late = !open.empty() && sampling.passed();
    if (late && done > 0) break;
    out_of_time_ = late;
    done = std::min(end, points_.size());
  }
  points_.resize(done);
  outcomes_.resize(done);
  if (!one_point) samples_ = static_cast<int>(done - corners);

  const auto cycles = [&](size_t i) { return outcomes_[i].fate == Fate::cycles; };
  witness_ = confirm(cycles, deadline.share(0.5));
  for (size_t i = 0; i < points_.size() && !witness_; ++i) {  // they were only decaying slowly
    if (cycles(i)) outcomes_[i].fate = Fate::undecided;
  }
  if (!witness_) witness_ = confirm([](size_t) { return true; }, deadline);
}

std::optional<Failure> Assessment::confirm(const std::function<bool(size_t)>& wanted,
                                           const Deadline& deadline) const {
  std::vector<std::pair<double, size_t>> lost;
  for (size_t i = 0; i < points_.size(); ++i) {
    if (fails(outcomes_[i].fate) && wanted(i)) lost.emplace_back(box_.scale_of(points_[i]), i);
  }
  if (lost.empty()) return std::nullopt;
  std::ranges::sort(lost);
  const size_t simulator = outcomes_[lost[0].second].simulator;
  std::erase_if(lost, [&](const auto& entry) { return outcomes_[entry.second].simulator != simulator; });
  // The first may lie at the very edge, so the others are spread over the rest.
  std::vector<Point> starts;
  const size_t count = std::min(kConfirmedStarts, lost.size());
  starts.reserve(count);
  for (size_t k = 0; k < count; ++k) starts.push_back(points_[lost[k * lost.size() / count].second]);
  std::optional<Failure> failure =
      confirm_failure(loop_, box_, cases_.simulators()[simulator], starts, deadline);
  if (failure) failure->scale = std::min(failure->scale, 1.0);  // a corner, but for rounding
  return failure;
}

void Assessment::cross_check(const ProvedSet& set, const std::vector<bool>& claimed,
                             const Deadline& deadline) const {
  const Simulator& nominal = cases_.nominal();
  require_descent(set, nominal, points_);
  int followed = 0;
  for (size_t i = 0; i < points_.size() && followed < kFollowedRuns && set.has_lyapunov(); ++i) {
    if (!claimed[i] || outcomes_[i].fate == Fate::converges) continue;
    ++followed;
    require_descent(set, nominal, nominal.record(points_[i], kFollowedSteps, HUGE_VAL, deadline).trajectory);
  }
  if (witness_) require_outside(set, *witness_);
  if (const auto failure = confirm([&](size_t i) { return claimed[i]; }, deadline))
    require_outside(set, *failure);
}

Assessment::Findings Assessment::up_to_horizon(const Box& box, const Certificate* certificate) {
  const std::vector<Point> points = box.samples(box.low == box.high ? 1 : kSampleGroup, kSeed);
  Findings found{.undecided = 1, .samples = static_cast<int>(points.size())};
  if (certificate == nullptr) return found;
  found.certified =
      static_cast<double>(std::ranges::count(ProvedSet(*certificate).contains(points), true)) / found.samples;
  return found;
}

Assessment::Findings Assessment::assess(const Certificate* certificate, const Deadline& deadline) const {
  Findings found{.samples = samples_, .witness = witness_};
  std::vector<bool> claimed(points_.size());
  bool claim_suffices = false;
  if (certificate != nullptr) {
    const ProvedSet set(*certificate);
    if (!set.is_finite()) claimed = set.contains(points_);
    claim_suffices = set.settles(cases_.nominal().only_bounded());
    cross_check(set, claimed, deadline);

    Reach reach = reach_of(set, cases_.nominal().scale(), cases_.nominal().dynamics().delays());
    std::vector<Point> starts = std::move(reach.edge);
    for (size_t i = 0, added = 0; i < points_.size() && added < kCellStarts && set.has_cells(); ++i) {
      if (!claimed[i]) continue;
      starts.push_back(points_[i]);
      ++added;
    }
    found.reach_low = std::move(reach.low);
    found.reach_high = std::move(reach.high);
    found.saturation_reached = reaches_limit(loop_, cases_, starts, deadline);
  }
  const size_t samples = std::min<size_t>(samples_, points_.size());
  for (size_t i = points_.size() - samples; i < points_.size(); ++i) {
    const Fate fate = claimed[i] && claim_suffices ? Fate::converges : outcomes_[i].fate;
    found.certified += claimed[i] ? 1 : 0;
    found.converging += fate == Fate::converges ? 1 : 0;
    found.undecided += fate == Fate::undecided ? 1 : 0;
  }
  for (double* count : {&found.certified, &found.converging, &found.undecided})
    *count /= static_cast<double>(samples);
  found.cut_short = out_of_time_ && found.undecided > 0;
  return found;
}

}  // namespace roacert
