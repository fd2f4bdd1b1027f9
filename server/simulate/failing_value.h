#pragma once

#include <functional>
#include <optional>

#include "proto/job/job.h"
#include "server/simulate/failure.h"

namespace roacert {

/// The failing side of a margin.
struct ValueSearch {
  /// The job at a value of the parameter, with its envelope; nothing if the model refuses that value.
  std::function<std::optional<Job>(const Rational&)> job_at;
  Rational nominal;
  bool whole_numbers = false;
};

struct FailingValue {
  Rational value;
  Failure failure;
  Model loop;  ///< which the failure is about
};

/// The nearest value that was found, past the nominal one and up to `farthest`, at which a
/// requirement is broken or, unless the job has a horizon, a state of the envelope fails.
/// It is within about 0.1 % of a value at which nothing was found.
std::optional<FailingValue> nearest_failing_value(const ValueSearch& search, const Rational& farthest,
                                                  const Deadline& deadline);

}  // namespace roacert
