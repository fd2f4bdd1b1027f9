#pragma once

#include "server/search/transit/older/follower.h"

// From a job's requirements to the aims of the search, in the ruler's numbers.
namespace roacert::older {

/// The requirements' limits alone.
std::vector<Aim> aims_at_limits(const Plan& plan);
/// Ranges a little wider than simulation has seen. A limit that simulation breaks is left out.
std::vector<Aim> aims_near_simulation(const Plan& plan);

}  // namespace roacert::older
