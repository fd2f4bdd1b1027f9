#pragma once

#include "server/search/transit/cutter.h"

namespace roacert::transit {

/// The certificate of a tree, with the largest scale that it covers up to `target`, or a little past that.
/// Nothing if no cell is claimed.
std::optional<Certificate> assemble(const Course& course, const Cell& root, Cutter::Result found,
                                    const Rational& target);

}  // namespace roacert::transit
