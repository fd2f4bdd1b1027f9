#pragma once

#include "server/search/candidate.h"

namespace roacert {

/// Adds to a regional certificate the largest multiple of the envelope that can be proved to lie in its set,
/// if any can.
void add_envelope(const Problem& problem, Solver& solver, const Candidate& candidate,
                  Certificate& certificate);

}  // namespace roacert
