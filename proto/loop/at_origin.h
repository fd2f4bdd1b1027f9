#pragma once

#include <optional>
#include <span>
#include <vector>

#include "proto/loop/loop.h"

// The lines of a graph at x = 0. In each function, signal j is variable `first` + j, and only the variables
// that are `needed` are worked out.
namespace roacert {

/// Exactly, whatever is unknown: per variable, a polynomial in the parameters and in those lines whose value
/// is not known exactly, which stand for themselves.
std::vector<Polynomial> exact_at_origin(std::span<const Signal> signals, int first,
                                        const std::vector<bool>& needed);

/// True only if x = 0 is an equilibrium of the graph, whatever is unknown.
bool rests_exactly(const Loop& graph);

/// In floating point, with everything unknown in its middle. No proof reads this.
class MiddleValues {
 public:
  MiddleValues(std::span<const Signal> signals, int first, const std::vector<bool>& needed);

  struct Value {
    double value = 0;      ///< NaN outside a function's domain
    double magnitude = 0;  ///< of the terms that add up to it
  };
  Value of(const Polynomial& p) const;

 private:
  Value of(const Signal& signal) const;

  std::vector<Value> values_;
};

/// The largest change of a state in one step from x = 0, as a share of the terms that make it up. It is 0 at
/// an equilibrium, 1 where nothing cancels, and NaN where the loop has no value.
double unrest(const Loop& graph);

}  // namespace roacert
