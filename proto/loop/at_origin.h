#pragma once

#include <optional>
#include <span>
#include <vector>

#include "proto/loop/loop.h"

// The lines of a graph at x = 0. In each function, signal j is variable `first` + j, and only the variables
// that are `needed` are worked out.
namespace roacert {

/// Exactly, whatever is unknown: per variable, a polynomial in the parameters and in those lines whose value
/// is not known exactly, which stand for themselves. It is the instant of a sample, so a held line has the
/// value of its argument.
std::vector<Polynomial> exact_at_origin(std::span<const Signal> signals, int first,
                                        const std::vector<bool>& needed);

/// True only if x = 0 is an equilibrium of the graph, whatever is unknown, and between the samples too.
bool rests_exactly(const Loop& graph);
/// True only if, moreover, every sector that the dynamics read has the argument 0 there.
bool rests_with_its_sectors(const Loop& graph);

/// In floating point, with everything unknown in its middle. Nothing is proved by it, but the start of a
/// filter may come from it, and a check must compile the same graph. So a value uses no library's function.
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
