#pragma once

#include <random>

#include "server/linear/runs.h"
#include "server/search/transit/course.h"

namespace roacert::transit {

/// A few simulated runs from a cell, in stages that each last half as long as all before. They show how large
/// the states get, and where the runs gather.
class Survey {
 public:
  /// `course` must outlive it.
  Survey(const Course& course, const Cell& cell);

  /// False if the time ran out, or every run has overflowed.
  bool next_stage(const Deadline& deadline, long last_step = std::numeric_limits<long>::max());
  long steps() const { return steps_; }

  struct Sample {
    Point state;
    size_t run = 0;
  };
  /// Of the last stage.
  const std::vector<Sample>& samples() const { return samples_; }
  /// The values of a run's constants.
  const std::vector<double>& constants(size_t run) const { return constants_[run]; }
  /// Per state, how far it has ranged.
  Point extents() const;
  /// By how much the last stage's ranges differ from those before, in shares of `sizes`.
  double change(const Point& sizes) const;
  /// Whether the last stage's outputs are within the limits that never end.
  bool meets_limits() const;

 private:
  void disturb();

  const Course& course_;
  Runs runs_;
  std::mt19937_64 random_{1};
  std::vector<std::vector<double>> constants_;
  long steps_ = 0;
  std::vector<Sample> samples_;
  std::vector<Span> ever_, now_, before_;  // per state
};

}  // namespace roacert::transit
