#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "proto/job/job.h"
#include "server/linear/runs.h"
#include "server/simulate/deadline.h"
#include "server/simulate/run.h"

namespace roacert {

/// When an output counts, with both ends: in samples, or seconds in continuous time.
struct Times {
  double from = 0;
  double until = HUGE_VAL;
};

std::vector<Times> windows_of(const std::vector<Requirement>& requirements);

/// Follows up to kLanes runs, and keeps the lowest and the highest value of each output within its window.
/// Where states flow, that includes values between the samples. Each is one that the run takes, so a narrow
/// peak can only be underrated.
class OutputScan {
 public:
  /// How closely a flow is followed. Times are in samples.
  struct Closeness {
    double tolerance = 1e-8;
    double longest_step = 1;
    /// Within a sample of this time, steps are so short that they meet a peak to seven digits.
    double focus = -HUGE_VAL;
  };

  /// `dynamics` must have samples. `trials` must outlive the scan.
  OutputScan(const Dynamics& dynamics, std::vector<Times> windows, std::span<const Run> trials,
             Closeness closeness);

  Runs& runs() { return runs_; }
  /// Goes on until it has seen this sample, or every run has overflowed. Returns false if time ran out first.
  bool run_to(long sample, const Deadline& deadline);

  /// The largest of `sign` times an output; -infinity if it has had no value.
  struct Peak {
    double value;
    double time;
  };
  Peak peak(size_t trial, int output, double sign) const;

 private:
  void arrive();
  void cross_sample();
  void see_between(const Lanes& shares, Runs::Mask moved);
  void see(size_t output, const Lanes& values, const Lanes& times);
  bool all_overflowed() const;

  std::vector<Times> windows_;  // in samples
  std::span<const Run> trials_;
  Closeness closeness_;
  Runs runs_;
  Runs::Flow flow_;
  long sample_ = -1;                   // the last that was seen
  std::vector<Lanes> values_, times_;  // per output, of its lowest and then its highest
};

}  // namespace roacert
