#pragma once

#include <stdexcept>

#include "server/simulate/extremes.h"
#include "server/simulate/proved_set.h"

// Simulation as a second opinion on a checked certificate. Each function throws Contradiction.
namespace roacert {

/// Simulation disagrees with a checked certificate. One of them has a bug, so the job must fail.
class Contradiction : public std::logic_error {
 public:
  using std::logic_error::logic_error;
};

/// V must fall from each of the points that lies in the level set.
void require_descent(const ProvedSet& set, const Simulator& simulator, const std::vector<Point>& points);

/// A failure must start outside the claim, unless the claim allows what it does.
void require_outside(const ProvedSet& set, const Failure& failure);

/// A run from the claimed cells must keep to the transit's bounds.
void require_within_bounds(const Claim& claim, const std::vector<OutputExtremes>& extremes);

}  // namespace roacert
