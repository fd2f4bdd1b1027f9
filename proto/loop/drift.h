#pragma once

#include <optional>

#include "proto/loop/loop.h"

// How far a loop with rounded constants is from its reference, the same model compiled with far more digits.
namespace roacert {

/// Whether they have the same variables with the same meanings, so that their numbers can be compared.
bool same_structure(const Loop& loop, const Loop& reference);

/// A place at which the rounding shows.
struct Drift {
  enum class Place { structure, equilibrium, signal, next, output };
  Place place = Place::structure;
  int index = 0;
};

/// The first place whose numbers are not the reference's to about ten digits, if there is one. With
/// `nonlinear_only`, only products of variables other than parameters count, in the signals and the dynamics.
std::optional<Drift> find_drift(const Loop& loop, const Loop& reference, bool nonlinear_only = false);

/// The same for two graphs with the same origins. Their numbers must agree far past the digits of a double,
/// so that the kernel's bound on its own rounding of a coefficient holds the true one too.
std::optional<Drift> find_graph_drift(const Loop& graph, const Loop& reference);

}  // namespace roacert
