#pragma once

#include "proto/certificate/certificate.h"
#include "server/simulate/contradiction.h"
#include "server/simulate/worst_case.h"

namespace roacert {

/// How a claim compares with the envelope and with simulation. All of it is estimated in floating point, on
/// samples that no search has seen.
class Assessment {
 public:
  static constexpr int kSamples = 4000;
  static constexpr uint64_t kSeed = 1;

  /// Simulates the samples, until `deadline`; of those that `known` claims, only a few as a cross-check.
  /// `loop` and `cases` must outlive this object.
  Assessment(const Model& loop, const Box& box, const WorstCase& cases, const Deadline& deadline = {},
             const Certificate* known = nullptr, int samples = kSamples);

  struct Findings {
    // Shares of the envelope. A certified sample counts as converging. Where a changing input moves the
    // equilibrium, both mean that it stays bounded.
    double certified = 0;
    double converging = 0;
    double undecided = 0;
    int samples = 0;  ///< fewer than were asked for if time ran out
    /// A sample or a corner that fails.
    std::optional<Failure> witness;
    /// See Reach. Empty if nothing is proved.
    Point reach_low, reach_high;
    bool saturation_reached = false;
    bool cut_short = false;  ///< time ran out, and left samples undecided
  };
  /// For a job with a horizon, which asks nothing of a run's fate: only how much of the envelope is claimed.
  static Findings up_to_horizon(const Box& box, const Certificate* certificate);
  /// `certificate` is null if nothing is proved. Throws Contradiction.
  Findings assess(const Certificate* certificate, const Deadline& deadline = {}) const;

  const std::optional<Failure>& witness() const { return witness_; }

 private:
  /// Of the points that `wanted` picks, those that lie in the smallest multiple of the envelope go to a long
  /// run.
  std::optional<Failure> confirm(const std::function<bool(size_t)>& wanted, const Deadline& deadline) const;
  void cross_check(const ProvedSet& set, const std::vector<bool>& claimed, const Deadline& deadline) const;

  const Model& loop_;
  Box box_;
  int samples_;
  const WorstCase& cases_;
  std::vector<Point> points_;  // corners of the envelope, then the samples
  std::vector<WorstCase::Outcome> outcomes_;
  std::optional<Failure> witness_;
  bool out_of_time_ = false;
};

}  // namespace roacert
