#pragma once

#include <array>
#include <string_view>

// The words of the format, in the order of their enumerations.

namespace roacert {

constexpr std::array<std::string_view, 14> kFactNames = {"level", "given",   "enclosure", "output", "gap",
                                                         "tight", "low",     "high",      "sector", "slope",
                                                         "floor", "ceiling", "room",      "convex"};

constexpr std::array<std::string_view, 15> kSignalNames = {"relu",  "smooth", "parameter", "sector", "slope",
                                                           "step",  "sum",    "limit",     "abs",    "max",
                                                           "curve", "test",   "choice",    "floor",  "held"};
constexpr std::array<std::string_view, 2> kShapeNames = {"box", "ellipsoid"};
constexpr std::array<std::string_view, 3> kEnclosureNames = {"sector", "above", "below"};

}  // namespace roacert
