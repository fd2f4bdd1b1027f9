#pragma once

#include "server/simulate/proved_set.h"
#include "server/simulate/worst_case.h"

namespace roacert {

/// How far a proved set goes from x = 0, in floating point.
struct Reach {
  /// Per state, to where the set first ends along its axis. Infinite if it is global, and NaN if it does not
  /// hold x = 0.
  Point low, high;
  /// States just inside its edge, in some tens of directions.
  std::vector<Point> edge;
};

/// `scale` is a typical size of each state. If the delay lines are folded, their insides get no reach.
Reach reach_of(const ProvedSet& set, const Point& scale, const DelayLines& delays);

/// Whether a limit is active at one of `starts`, or soon after. A loop with no limited command counts any
/// ReLU that has switched.
bool reaches_limit(const Model& loop, const WorstCase& cases, const std::vector<Point>& starts,
                   const Deadline& deadline);
/// The same along a run whose trajectory holds every sample.
bool reaches_limit(const Model& loop, const Run& run);

}  // namespace roacert
