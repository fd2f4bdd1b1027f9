#pragma once

#include "proto/certificate/level_set/obligations.h"
#include "server/search/level_set/space.h"
#include "server/sos/solver.h"

namespace roacert {

/// Proves the decrease of a given V, polynomial in z, by branch and bound over a region that is a box in z.
/// The box is cut along the kinks until the network is affine in each cell; there each ReLU drops out, by a
/// lemma on its sign, and each sine lies between two close lines. A cell whose small program fails is halved.
/// On failure, `stuck` gets some z of the cell that could not be proved.
std::optional<Proof> prove_by_cells(Solver& solver, const Space& space, const Obligation& decrease,
                                    std::vector<Point>& stuck);

}  // namespace roacert
