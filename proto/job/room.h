#pragma once

#include "proto/certificate/certificate.h"

namespace roacert {

/// A proof is about a loop whose irrational constants were rounded. This throws ProofError unless it has room
/// well beyond the distance from that loop to `reference`, the same model with far more digits.
void require_room(const Certificate& certificate, const Loop& reference);

/// Whether the rounding changes a product of values that move with the state. Far enough out, that change
/// outgrows any room, so a claim about every state holds of the rounded loop alone.
bool rounding_outgrows_room(const Loop& loop, const Loop& reference);

}  // namespace roacert
