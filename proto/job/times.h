#pragma once

#include "proto/io/field.h"
#include "proto/job/job.h"

// The times of a job, in the unit of its loop: a sample, or a second in continuous time. Each function throws
// InputError.
namespace roacert {

/// From 0 to the job's "horizon".
Window read_horizon(const Field& field, const Model& loop);

/// When a requirement must hold, from its "after", "until" and "at", within the job's horizon if it has one.
Window read_window(const Field& requirement, const Model& loop, const std::optional<Window>& horizon);

/// The unit of the loop's Windows in seconds, or 1 if it knows none.
inline Rational time_unit(const Model& loop) {
  return loop.continuous ? 1 : loop.period.value_or(1);
}

}  // namespace roacert
