#pragma once

#include <functional>
#include <optional>

#include "proto/job/job.h"
#include "server/simulate/failure.h"

namespace roacert {

/// The failing side of a margin.
struct ValueSearch {
  /// The loop for a value of the parameter; nothing if the model refuses that value. For a parameter that may
  /// change, it is the loop with the whole interval from the nominal value to this one.
  std::function<std::optional<Model>(const Rational&)> loop_at;
  Envelope envelope;
  std::vector<Requirement> requirements;
  Rational nominal;
  bool whole_numbers = false;
};

struct FailingValue {
  Rational value;
  Failure failure;
  Model loop;  ///< which the failure is about
};

/// The nearest value that was found, past the nominal one and up to `farthest`, at which a state of the
/// envelope fails or a requirement is broken. It is within about 0.1 % of a value at which nothing was found.
std::optional<FailingValue> nearest_failing_value(const ValueSearch& search, const Rational& farthest,
                                                  const Deadline& deadline);

}  // namespace roacert
