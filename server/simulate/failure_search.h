#pragma once

#include <optional>
#include <vector>

#include "server/simulate/failure.h"

namespace roacert {

struct FailureQuestion {
  const Model& loop;
  const Box& box;
  const WorstCase& cases;
  /// Starts that are worth trying, such as those of earlier failures.
  std::vector<Point> hints;
};

/// The failing state that lies in the smallest multiple of the envelope, as far as a search finds it: to
/// about 0.1 % near the best of some thousand directions. It looks up to `largest_scale`.
std::optional<Failure> smallest_failure(const FailureQuestion& question, double largest_scale,
                                        const Deadline& deadline);

/// Any failing state of the envelope, from a first look that takes a tenth of the time.
std::optional<Failure> plain_failure(const FailureQuestion& question, const Deadline& deadline);

}  // namespace roacert
