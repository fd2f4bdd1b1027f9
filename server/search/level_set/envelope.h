#pragma once

#include "server/search/level_set/candidate.h"

namespace roacert {

/// Adds to a regional certificate the largest multiple of the envelope that can be proved to lie in its set,
/// if any can. Throws ProofError if the claim needs the whole envelope, and that fails.
void add_envelope(const Problem& problem, Solver& solver, const Candidate& candidate,
                  Certificate& certificate);

}  // namespace roacert
