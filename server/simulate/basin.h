#pragma once

#include <optional>

#include "server/linear/linear.h"

// Both matrices act on the folded coordinates of DelayLines.
namespace roacert {

/// A matrix W such that a run that has |W (x - centre)| <= 1 may be taken to converge to the equilibrium at
/// `centre`: an ellipsoid that runs do not leave, or failing that a tiny ball. `extent` is the size of the
/// states of interest.
RealMatrix sure_basin(const Dynamics& dynamics, const Point& centre, const Realisation& realisation,
                      const Linearisation& linear, const Point& extent);

/// A matrix W for which |W x|^2 is the sum of the squares of all later states of the linear loop from x, each
/// in its typical size. Nothing unless that loop is stable.
std::optional<RealMatrix> future_size(const Linearisation& linear);

}  // namespace roacert
