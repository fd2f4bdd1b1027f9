#pragma once

#include <span>
#include <vector>

#include "server/simulate/deadline.h"
#include "server/simulate/run.h"

namespace roacert {

/// For each run, one output at the samples from 0 to `samples`. A history ends early where the output has no
/// finite value, and all do at the deadline. `dynamics` must have samples.
std::vector<std::vector<double>> output_histories(const Dynamics& dynamics, std::span<const Run> runs,
                                                  int output, long samples, const Deadline& deadline);

}  // namespace roacert
