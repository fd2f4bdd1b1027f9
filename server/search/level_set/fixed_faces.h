#pragma once

#include <cmath>

#include "server/search/level_set/shapes.h"

namespace roacert {

/// A face of Q that is set before the program is solved: a bound on a factor of a product, on the argument
/// of a smooth function, or one that keeps a neuron off. With a symmetry, it stands for its mirror image too.
struct FixedFace {
  int variable = 0;
  bool on_argument = false;
  int sign = 1;             ///< sign * (the variable, or its argument) <= the distance
  double extent = 0;        ///< how far the simulated trajectories go; 0 if the distance is always 0
  double limit = HUGE_VAL;  ///< the distance stops here, within a function's domain
  /// Its distance follows from the fixed faces before it, since its argument is a sum of signals that those
  /// bound.
  bool derived = false;

  Condition at(double distance) const;
};

/// The fixed faces that the loop needs. With `drop_neurons`, also one for each ReLU of a large network that
/// stays off well beyond the simulated trajectories.
std::vector<FixedFace> find_fixed_faces(Problem& problem, const Space& space, bool drop_neurons);

/// Whether one of them is on this signal's argument.
bool has_fixed_face(const std::vector<FixedFace>& fixed_faces, int variable);

/// The condition's mirror image, if there is a symmetry and that is another condition.
std::optional<Condition> mirror_of(const Space& space, const Condition& condition);

}  // namespace roacert
