#pragma once

#include <atomic>
#include <optional>

#include "proto/job/job.h"
#include "server/linear/linear.h"
#include "server/simulate/assessment.h"
#include "server/simulate/loop_responses.h"
#include "server/sos/symmetry.h"

namespace roacert {

/// The states that a search tries to cover.
struct Training {
  /// Samples that converge in simulation: of the envelope, or of a smaller copy if few of those do. With a
  /// horizon, every sample counts.
  std::vector<Point> converging;
  /// The box that they were drawn from, and how many were drawn.
  std::optional<Box> source;
  int drawn = 0;
  /// States along trajectories from some of them.
  std::vector<Point> visited;
  /// Whether no state of the envelope was seen to fail, so that a proof of the whole box may exist.
  bool whole_envelope = false;
};

enum class Goal {
  largest_set,
  envelope,  ///< all of it or nothing, as a margin asks: a smaller set is not worth checking
};

/// A job, with what every method needs to know of its loop. What takes simulation is worked out when it is
/// first asked for, and all of it together takes at most a fifth of the job's time.
class Problem {
 public:
  /// `given` must outlive the Problem. `deadline` is the job's.
  Problem(const Job& given, Goal wanted, Simulator::Clock::time_point deadline);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  const Job& job;
  const Goal goal;
  const Model& loop;
  /// The job's envelope or the default one: its sides, the same with its shape, and that in floating point.
  const std::vector<Interval> envelope;
  const Envelope shaped;
  const Box box;
  const WorstCase cases;
  /// In the middle of every range, at the equilibrium that the loop has there.
  const Linearisation& linear = cases.nominal().linear();
  /// The proof that an equilibrium layer is well posed, once it has been found.
  std::vector<Rational> well_posed;

  const Training& training();
  /// The training samples in round 0, and in each later one three times as many fresh ones from the same box.
  std::vector<Point> converging_samples(int round);
  std::vector<Point> converging(const std::vector<Point>& points) const;
  /// States along the trajectories from `starts`, at ever longer intervals.
  std::vector<Point> follow(const std::vector<Point>& starts) const {
    return cases.nominal().visited(starts);
  }

  /// Whether a sampled loop takes thousands of steps to decay.
  bool is_slow() const;
  /// The failing state that lies in the smallest multiple of the envelope, if one was found in the envelope.
  /// Requirements do not count, so a job with a horizon has none. A later `assess` may improve it.
  const std::optional<Failure>& failure();
  /// The same, up to a larger multiple.
  std::optional<Failure> failure_within(double largest_scale);
  /// One per requirement of the job.
  const std::vector<OutputExtremes>& extremes();
  /// At the loop's weakest break, if it has one.
  const std::optional<LoopResponses>& responses();
  /// `certificate` is null if nothing is proved. Throws Contradiction if anything simulated so far disagrees
  /// with it.
  Assessment::Findings assess(const Certificate* certificate);

 private:
  /// Calls `work` with a Deadline for that share of the time that simulation has left.
  template <typename Work>
  auto simulate(double share, Work work) const;

  Assessment::Findings assess_fates(const Certificate* certificate);
  Training train(const Deadline& deadline) const;
  void search_for_failure(double largest_scale);
  void note_failure(const std::optional<Failure>& found);

  Deadline last_moment_;
  mutable std::atomic<double> seconds_left_;
  std::optional<Training> training_;
  double searched_scale_ = 0;
  std::optional<Failure> failure_, failure_beyond_;  // in the envelope, and outside it
  std::optional<std::vector<OutputExtremes>> extremes_;
  std::optional<Assessment> assessment_;
  std::optional<std::optional<LoopResponses>> responses_;
};

}  // namespace roacert
