#pragma once

#include <optional>
#include <string>

#include "server/linear/linear.h"

namespace roacert {

/// The loop without its limits. In an expansion, every ReLU and step is held at 0, as at the stated
/// equilibrium.
Loop without_switches(Loop loop);

/// An equilibrium by Newton's method from x, to rounding. `scale` is a typical size of each state.
std::optional<Point> newton(const Dynamics& dynamics, Point x, const Realisation& realisation,
                            const Point& scale);

/// Finds where a loop rests under each realisation. It is x = 0 if the loop rests().
class EquilibriumFinder {
 public:
  /// Of several equilibria it prefers the one to which the loop goes from `start`.
  EquilibriumFinder(const Loop& loop, Dynamics dynamics, Point scale, Point start);

  std::optional<Point> find(const Realisation& realisation) const;
  /// The same, but first by Newton's method from the equilibrium of a like realisation, if there is one.
  std::optional<Point> find_near(const std::optional<Point>& like, const Realisation& realisation) const;
  /// Where the loop would rest if it had no limits.
  std::optional<Point> without_limits(const Realisation& realisation) const;
  /// There, or else at x = 0. It stands in for a loop with no equilibrium, which a held limit would leave
  /// open.
  Linearisation linearise_unlimited(const Realisation& realisation) const;

 private:
  std::optional<Point> by_simulation(const Realisation& realisation, long last_look) const;
  std::optional<Point> by_newton(const Realisation& realisation) const;

  Dynamics dynamics_;
  std::optional<Dynamics> unlimited_;  // absent if the loop rests
  Point scale_, start_;
  long terms_;
};

struct Equilibrium {
  Point state;
  Linearisation linear;
};

/// Nothing if none is found. `extent` is the size of the initial states; an entry may be 0.
std::optional<Equilibrium> equilibrium(const Loop& loop, const Realisation& realisation, const Point& extent);

/// A clause that names the values, and the limit that cannot hold their trim.
std::string why_no_equilibrium(const Model& loop, const Realisation& realisation, const Point& extent);

/// " for a = 1, b = 2", or nothing if the loop has no unknowns.
std::string for_values(const Loop& loop, const Realisation& realisation);

}  // namespace roacert
