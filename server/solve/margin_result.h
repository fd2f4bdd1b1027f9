#pragma once

#include <array>
#include <map>

#include "proto/job/job.h"
#include "proto/result/result.h"
#include "server/solve/linear_range.h"

namespace roacert {

/// What a search for a margin has found so far. Sides are below and above the nominal value.
struct MarginFindings {
  Rational nominal;
  LinearRange linear;
  /// From the checked claims, by answer_of.
  std::optional<Interval> proved;
  struct Failing {
    Rational value;
    Result::Witness witness;
  };
  std::array<std::optional<Failing>, 2> fails;
  /// For a whole-numbered parameter: the entry of each value that was tried.
  std::map<long, Result::Margin::Value> values;
  bool cut_short = false;  ///< by the time limit
};

/// The run by which a result refutes its job, with the reason; nothing if it does not.
std::optional<Result::Witness> refuting_run(const Result& result);

/// Turns the result of the widest proved range, or of the nominal value if there is none, into that of `job`.
void add_margin(const Job& job, const MarginFindings& found, Result& result);

}  // namespace roacert
