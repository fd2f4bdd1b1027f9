#pragma once

#include "server/search/transit/older/cutter.h"

// From a job's requirements to the search's aims, and from the search's tree to a certificate.
namespace roacert::older {

/// The requirements' limits alone.
std::vector<Aim> aims_at_limits(const Plan& plan);
/// Ranges a little wider than simulation has seen. A limit that simulation breaks is left out.
std::vector<Aim> aims_near_simulation(const Plan& plan);

/// The plan's draft with this tree on this root. Empty if the tree covers no multiple of the envelope, not
/// even its anchor.
std::optional<Certificate> assemble(const Plan& plan, const Cell& root, const Cutter::Result& found,
                                    const Rational& target);

}  // namespace roacert::older
