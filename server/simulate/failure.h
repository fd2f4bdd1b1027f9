#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "server/simulate/worst_case.h"

namespace roacert {

/// A run that refutes an envelope. In discrete time its trajectory is its first samples, one by one.
struct Failure : Run {
  enum class Kind {
    diverges,
    cycles,
    rests_elsewhere,
    leaves_domain,
    unstable,        ///< the equilibrium of this realisation is
    no_equilibrium,  ///< and the run fails too
    breaks_requirement,
  };
  Kind kind = Kind::diverges;
  /// The smallest multiple of the envelope that holds the start; 0 if the equilibrium itself is at fault.
  double scale = 0;
  /// A clause that says how it fails.
  std::string reason;
};

std::string_view name_of(Failure::Kind kind);

/// The first of `starts` that still fails in a long and strict run. There may be kLanes of them at no more
/// cost than one.
std::optional<Failure> confirm_failure(const Model& loop, const Box& box, const Simulator& simulator,
                                       const std::vector<Point>& starts, const Deadline& deadline);

/// Set if the simulator's realisation has no equilibrium or an unstable one, unless runs need only be
/// bounded.
std::optional<Failure> equilibrium_failure(const Model& loop, const Box& box, const Simulator& simulator,
                                           const Deadline& deadline);

}  // namespace roacert
