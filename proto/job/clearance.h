#pragma once

#include <array>
#include <optional>
#include <string>

#include "proto/job/job.h"

// A job with "clear" also asks how far its loop's gain and its delay may change before anything that it asks
// is lost. Each of the two is an ordinary margin, of a parameter that the model has or is given for it.
namespace roacert {

struct ClearanceQuestion {
  std::string kind;  ///< gain or delay
  /// The margin's job. If there can be none, `lacking` says why.
  std::optional<Job> job;
  std::string lacking;
  std::string subject;  ///< what changes, in the model's own names
  Interval own;         ///< the values that the job itself covers
  /// For a delay: one of its parameter's units in seconds, or in samples if the loop knows no seconds.
  Rational time_unit = 1;

  /// The name under which a file of the margin, such as "certificate-3.json", stands beside the job's own.
  std::string file_name(const std::string& own_name) const;
};

bool asks_clearance(const Job& job);

/// Throws InputError unless the job's "clear" is true, false, or names parameters as its "gain" or "delay".
void check_clearance(const Job& job);

/// The gain, then the delay.
std::array<ClearanceQuestion, 2> clearance_questions(const Job& job);

}  // namespace roacert
