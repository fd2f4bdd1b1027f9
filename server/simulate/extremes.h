#pragma once

#include <limits>
#include <vector>

#include "proto/job/job.h"
#include "server/simulate/failure.h"

namespace roacert {

/// An output has `value` at sample `step` of `run`, whose trajectory holds every sample up to there and some
/// more. The value is NaN if no run reached the requirement's `after`.
struct Extreme {
  double value = std::numeric_limits<double>::quiet_NaN();
  long step = 0;
  Run run;
};

struct OutputExtremes {
  Extreme lowest, highest;
};

/// For each requirement, the extremes of its output from its `after` on, as far as a search over the starts
/// in the envelope, the constants and bang-bang sequences of the changing values finds them.
std::vector<OutputExtremes> find_extremes(const Loop& loop, const Box& box, const WorstCase& cases,
                                          const std::vector<Requirement>& requirements,
                                          const Deadline& deadline);

/// The first extreme that lies clearly outside its requirement's limits.
std::optional<Failure> broken_requirement(const Box& box, const std::vector<Requirement>& requirements,
                                          const std::vector<OutputExtremes>& extremes);

/// Fills in the trajectory of a run of a sampled loop, for `steps` or until it overflows.
void replay(const Dynamics& dynamics, Run& run, long steps);

}  // namespace roacert
