#pragma once

#include <functional>

#include "proto/job/job.h"
#include "server/sos/solver.h"

namespace roacert::transit {

struct RangeQuestion {
  /// The job with the parameter as a constant unknown over a range. It has an envelope of its own.
  std::function<Job(const Interval&)> job_with;
  Rational nominal;
  /// How far to go: the nearest values known to fail, or the farthest of interest. They themselves are not
  /// tried.
  Interval limits;
  /// `assemble` gives what RangeProof::certificate would be if the search ended here.
  std::function<void(const Interval& reached, const std::function<std::optional<Certificate>()>& assemble)>
      on_progress;
};

struct RangeProof {
  Interval range;
  /// For job_with(range), and not yet checked. It may fail, or be absent, where the compiled loop depends on
  /// the range; a transit for that job alone should then succeed.
  std::optional<Certificate> certificate;
  /// Whether the search ended for time or cost before both ends were within 1 % of the limits.
  bool stopped_early = false;
};

/// Grows a range about the nominal value, strip by strip, for which transit covers the job's whole envelope
/// and meets its requirements. Empty if not even a narrow one was found.
std::optional<RangeProof> widest_constant_range(const RangeQuestion& question, Solver& solver);

}  // namespace roacert::transit
