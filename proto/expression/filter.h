#pragma once

#include <string_view>
#include <vector>

#include "proto/expression/builder.h"

namespace roacert {

/// A linear filter of one input u with the states z: z+ = a z + b u, or z' in continuous time, and the output
/// z[0] + direct u. So its states are in the unit of its output.
struct Filter {
  Grid a;
  Values b;
  Polynomial direct;
  /// A delay line has no `a`: each state takes the value of the one after it.
  bool shifts() const { return a.size() != b.size(); }
};

/// The ways to turn a filter in s into one in z.
inline const std::vector<std::string_view> kDiscretisations = {"tustin", "zoh", "euler", "backward"};

/// Both polynomials are given from their highest power down. Throws Refusal unless the filter is proper.
Filter realise(Values numerator, Values denominator, LoopBuilder& builder);
/// Likewise, for a filter in s that is sampled by one of kDiscretisations.
Filter discretise(Values numerator, Values denominator, std::string_view method, const Polynomial& period,
                  LoopBuilder& builder);
Filter delay_line(size_t samples);

/// Where the states rest under this input, with each parameter in the middle of its interval; 0 if the filter
/// integrates.
std::vector<Rational> steady_state(const Filter& filter, const Rational& input, bool continuous);

}  // namespace roacert
