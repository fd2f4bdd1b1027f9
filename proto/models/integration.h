#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "proto/models/model_type.h"

namespace roacert {

/// The ways to step differential equations; the first, which is exact, takes only linear ones. The last keeps
/// them as they are, which only a graph can.
inline const std::vector<std::string_view> kIntegrators = {"zoh", "euler", "heun", "rk4", "flow"};

/// A state with a differential equation.
struct Flow {
  size_t state;
  Field derivative;
};

/// Gives those states their values one period later, while the other states and the signals that `is_held`
/// picks keep theirs. With no integrator, it takes zoh if it can, and else flow. Returns the one that it
/// took.
std::string_view integrate(const std::vector<Flow>& flows, std::optional<std::string_view> integrator,
                           const Polynomial& period, const std::function<bool(const std::string&)>& is_held,
                           ModelSource& source);

}  // namespace roacert
