#pragma once

#include <string_view>
#include <vector>

// The names that both the readers and tidy_job know.
namespace roacert {

using NameList = std::vector<std::string_view>;

inline const NameList kJobKeys = {"name",         "description", "model",  "envelope", "envelope_shape",
                                  "requirements", "horizon",     "held",   "method",   "time_limit",
                                  "margin",       "$schema",     "source", "clear",    "tune"};
inline const NameList kEnvelopeShapes = {"box", "ellipsoid"};
inline const NameList kRequirementKeys = {"value", "min", "max", "after", "until", "at", "title"};
inline const NameList kStepKeys = {"step",     "to",   "from",  "overshoot", "rise",
                                   "settling", "band", "floor", "title"};
inline const NameList kMarginKeys = {"parameter", "constant"};
inline const NameList kMethodKeys = {"type", "alpha", "degree", "multiplier_degree", "cross_terms"};
inline const NameList kMethodTypes = {"auto", "paper", "global", "slab", "enlarge", "cells", "transit"};

}  // namespace roacert
