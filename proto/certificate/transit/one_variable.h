#pragma once

#include "proto/loop/loop.h"

namespace roacert::kernel {

/// A line of a graph that is a function of one value alone, as a dead band or a square-root law is of its
/// error.
struct OneVariable {
  Polynomial value;  ///< in the graph's variables
  Loop function;     ///< its one state is that value, and its one output the line
};

/// For a choice, with the value that its test is about. Nothing if its branches hold more than that.
std::optional<OneVariable> as_one_variable(const Loop& graph, int choice);

}  // namespace roacert::kernel
