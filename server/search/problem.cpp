#include "server/search/problem.h"

#include <algorithm>
#include <cmath>

#include "proto/io/stopwatch.h"
#include "server/simulate/default_envelope.h"
#include "server/simulate/failure_search.h"
#include "server/simulate/reach.h"

namespace roacert {
namespace {

constexpr double kSimulationShare = 0.2;  // of the job's time
/// Simulation may end this many seconds past the time limit, so that a search that used it up is still
/// assessed.
constexpr double kSimulationGrace = 1;
/// Even a search that overran the limit is assessed for this many seconds, if simulation has them left.
constexpr double kLateSeconds = 0.5;
// What each task may take of the time that simulation has left. A short time only makes coverage rougher, but
// it makes the search for failures miss the edge.
constexpr double kTrainingShare = 0.2;
constexpr double kFilterShare = 0.1;
constexpr double kFailureShare = 0.7;
constexpr double kExtremesShare = 0.5;
constexpr double kCoverageShare = 0.5;
constexpr double kCrossCheckShare = 0.2;
/// Seconds. The examples' worst cases are all found in less, and a long run gains little from more.
constexpr double kExtremesPatience = 1;

constexpr int kTrainingSamples = 4096;
constexpr uint64_t kTrainingSeed = 2;  // not the seed of the reported coverage
constexpr int kFollowedSamples = 256;
constexpr double kVisitingShare = 0.1;  // of the time; only a large loop needs as long
constexpr int kTrainingCorners = 256;
/// Where little converges more samples are drawn, up to these multiples: for few signals, and for many.
constexpr int kMoreSamples = 8;
constexpr int kMoreCostlySamples = 2;
constexpr int kManySignals = 32;
/// The envelope is halved until this many of its probes converge.
constexpr size_t kFewestHits = 3;
constexpr int kBoxProbes = 256;
constexpr int kMostHalvings = 60;
/// Failures just outside the envelope lead the search to a failing corner that no sample hits.
constexpr double kLookedScale = 2;
/// A margin makes many trials, each of which only asks whether all of the envelope is proved.
constexpr int kTrialSamples = 1024;

std::vector<Point> converging_of(const std::vector<Point>& points, const std::vector<Fate>& fates) {
  std::vector<Point> kept;
  for (size_t i = 0; i < points.size(); ++i) {
    if (fates[i] == Fate::converges) kept.push_back(points[i]);
  }
  return kept;
}

}  // namespace

Problem::Problem(const Job& given, Goal wanted, Simulator::Clock::time_point deadline)
    : job(given),
      goal(wanted),
      loop(given.loop),
      envelope(given.envelope.empty() ? default_envelope(loop) : given.envelope),
      shaped{envelope, given.envelope_shape},
      box(envelope, given.envelope_shape),
      cases(loop, box),
      last_moment_(Deadline::in(Deadline(deadline).seconds_left() + kSimulationGrace)),
      seconds_left_(kSimulationShare * Deadline(deadline).seconds_left()) {}

template <typename Work>
auto Problem::simulate(double share, Work work) const {
  const Stopwatch watch;
  const double until_too_late = std::max(last_moment_.seconds_left(), kLateSeconds);
  auto found = work(Deadline::in(share * std::min(seconds_left_.load(), until_too_late)));
  seconds_left_ -= watch.seconds();
  return found;
}

const Training& Problem::training() {
  if (!training_)
    training_ = simulate(kTrainingShare, [&](const Deadline& deadline) { return train(deadline); });
  return *training_;
}

Training Problem::train(const Deadline& deadline) const {
  Training found;
  if (job.horizon) {
    found.converging = box.samples(box.low == box.high ? 1 : kLanes, kTrainingSeed);
    found.visited = cases.nominal().visited(found.converging, deadline);
    found.whole_envelope = true;
    return found;
  }
  Box focus = box;
  if (loop.rests() &&
      box.anchor() != Point(box.low.size())) {  // a set about the equilibrium must span the gap
    for (size_t i = 0; i < box.low.size(); ++i) {
      focus.low[i] = std::min(box.low[i], 0.0);
      focus.high[i] = std::max(box.high[i], 0.0);
    }
    focus.shape = Envelope::Shape::box;
  }
  std::vector<Point> hits;
  int halvings = 0;
  for (; halvings < kMostHalvings; ++halvings, focus = focus.scaled(0.5)) {
    const std::vector<Point> probes = (halvings == 0 ? box : focus).samples(kBoxProbes, kTrainingSeed);
    const std::vector<Fate> fates = cases.fates(probes, deadline.share(0.5));
    hits = converging_of(probes, fates);
    if (hits.size() >= kFewestHits || deadline.passed()) break;
  }
  // Enough for a quarter of kTrainingSamples to converge.
  const size_t wanted = kTrainingSamples / 4 * kBoxProbes / std::max(hits.size(), kFewestHits);
  const int most =
      (loop.signal_count() > kManySignals ? kMoreCostlySamples : kMoreSamples) * kTrainingSamples;
  found.drawn =
      goal == Goal::envelope ? kTrialSamples : std::clamp(static_cast<int>(wanted), kTrainingSamples, most);
  const std::vector<Point> samples =
      found.source.emplace(halvings == 0 ? box : focus).samples(found.drawn, kTrainingSeed);
  const std::vector<Fate> corner_fates = cases.fates(box.corners(kTrainingCorners), deadline.share(0.5));
  const std::vector<Fate> fates = cases.fates(samples, deadline);
  found.converging = converging_of(samples, fates);
  if (found.converging.size() < hits.size()) found.converging = std::move(hits);
  found.whole_envelope =
      halvings == 0 && std::ranges::none_of(fates, fails) && std::ranges::none_of(corner_fates, fails);
  const long followed = std::min<long>(kFollowedSamples, std::ssize(found.converging));
  found.visited = cases.nominal().visited({found.converging.begin(), found.converging.begin() + followed},
                                          Deadline::in(kVisitingShare * seconds_left_));
  return found;
}

std::vector<Point> Problem::converging_samples(int round) {
  const Training& first = training();
  if (round == 0 || !first.source) return first.converging;
  const int count = first.drawn * static_cast<int>(std::pow(3, round));
  return converging(first.source->samples(count, kTrainingSeed + round));
}

std::vector<Point> Problem::converging(const std::vector<Point>& points) const {
  if (job.horizon) return points;
  return simulate(kFilterShare, [&](const Deadline& deadline) {
    return converging_of(points, cases.fates(points, deadline));
  });
}

void Problem::note_failure(const std::optional<Failure>& found) {
  if (!found) return;
  std::optional<Failure>& kept = found->scale <= 1 ? failure_ : failure_beyond_;
  if (!kept || found->scale < kept->scale) kept = found;
}

void Problem::search_for_failure(double largest_scale) {
  if (job.horizon) return;
  FailureQuestion question{loop, box, cases};
  if (failure_) question.hints.push_back(failure_->start);
  searched_scale_ = std::max(largest_scale, kLookedScale);
  note_failure(simulate(kFailureShare, [&](const Deadline& deadline) {
    return smallest_failure(question, searched_scale_, deadline);
  }));
}

bool Problem::is_slow() const {
  constexpr double kSlowSteps =
      2000;  // in a time constant: following one cell then takes a tenth of a second
  return linear.radius > 1 - 1 / kSlowSteps;
}

const std::optional<Failure>& Problem::failure() {
  if (searched_scale_ == 0) search_for_failure(1);
  return failure_;
}

std::optional<Failure> Problem::failure_within(double largest_scale) {
  if (searched_scale_ == 0 || (searched_scale_ < largest_scale && !failure_ && !failure_beyond_))
    search_for_failure(largest_scale);
  const std::optional<Failure>& best = failure_ ? failure_ : failure_beyond_;
  return best && best->scale <= largest_scale ? best : std::nullopt;
}

const std::vector<OutputExtremes>& Problem::extremes() {
  if (extremes_) return *extremes_;
  return extremes_.emplace(simulate(kExtremesShare, [&](const Deadline& deadline) {
    return find_extremes(loop, box, cases, job.requirements, deadline, kExtremesPatience);
  }));
}

const std::optional<LoopResponses>& Problem::responses() {
  return responses_ ? *responses_ : responses_.emplace(weakest_responses(job, linear));
}

Assessment::Findings Problem::assess_fates(const Certificate* certificate) {
  if (!assessment_) {
    const bool lost_trial = goal == Goal::envelope && certificate == nullptr;
    const int samples = lost_trial ? kBoxProbes : Assessment::kSamples;
    assessment_.emplace(simulate(kCoverageShare, [&](const Deadline& deadline) {
      return Assessment(loop, box, cases, deadline, certificate, samples);
    }));
    note_failure(assessment_->witness());
  }
  if (const auto& known = failure_ ? failure_ : failure_beyond_; known && certificate != nullptr)
    require_outside(ProvedSet(*certificate), *known);
  return simulate(kCrossCheckShare,
                  [&](const Deadline& deadline) { return assessment_->assess(certificate, deadline); });
}

Assessment::Findings Problem::assess(const Certificate* certificate) {
  Assessment::Findings found =
      job.horizon ? Assessment::up_to_horizon(box, certificate) : assess_fates(certificate);
  if (certificate == nullptr || !certificate->claim.transit) return found;
  require_within_bounds(certificate->claim, extremes());
  // Only the worst gusts may reach a limit.
  for (const OutputExtremes& output : extremes()) {
    for (const Run* run : {&output.lowest.run, &output.highest.run}) {
      found.saturation_reached =
          found.saturation_reached ||
          (reaches_limit(loop, *run) && ProvedSet(*certificate).contains({run->start})[0]);
    }
  }
  return found;
}

}  // namespace roacert
