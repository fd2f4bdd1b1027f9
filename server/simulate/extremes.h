#pragma once

#include <limits>
#include <vector>

#include "proto/job/job.h"
#include "server/simulate/failure.h"
#include "server/simulate/output_scan.h"

namespace roacert {

/// An output has `value` in `run`. The value is NaN if no run gave it one within the requirement's times.
struct Extreme {
  double value = std::numeric_limits<double>::quiet_NaN();
  long step = 0;  ///< the point of the run's trajectory at or before `time`
  /// Its trajectory holds every sample up to `step` and some more, unless that would take too much memory
  /// or time.
  Run run;
  double time = 0;  ///< in samples, or seconds in continuous time
  /// How much of the value integration or rounding may explain.
  double error = 0;
};

struct OutputExtremes {
  Extreme lowest, highest;
};

/// The loop with samples at which its outputs can be followed over these windows. In continuous time their
/// period is chosen here, and changing values are held between them.
Dynamics sampled_for(const WorstCase& cases, const std::vector<Times>& windows);

/// The samples over which runs show their extremes: to the end of the windows, or else until they settle.
long samples_to_follow(const WorstCase& cases, const Dynamics& sampled, const std::vector<Times>& windows);

/// For each requirement, the extremes of its output within its times, as far as a search over the starts in
/// the envelope, the constants and bang-bang sequences of the changing values finds them. After the corners
/// and samples, it improves them for `patience` seconds at most, or as long again as those took.
std::vector<OutputExtremes> find_extremes(const Loop& loop, const Box& box, const WorstCase& cases,
                                          const std::vector<Requirement>& requirements,
                                          const Deadline& deadline, double patience = HUGE_VAL);

/// The extreme that lies outside the requirement's limits by more than simulation can be wrong, if one does.
const Extreme* breach_of(const Requirement& requirement, const OutputExtremes& seen);

/// The first extreme that lies clearly outside its requirement's limits.
std::optional<Failure> broken_requirement(const Box& box, const std::vector<Requirement>& requirements,
                                          const std::vector<OutputExtremes>& extremes);

/// Fills in the trajectory of a run of a sampled loop, for `steps` or until it overflows or time runs out.
/// The deadline spares the first step.
void replay(const Dynamics& dynamics, Run& run, long steps, const Deadline& deadline = {});

}  // namespace roacert
