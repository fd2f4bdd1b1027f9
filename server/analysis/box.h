#pragma once

#include <cstdint>
#include <vector>

#include "server/analysis/dynamics.h"

namespace roacert {

/// A box of deviations from the equilibrium.
struct Box {
  Point low, high;

  explicit Box(const std::vector<Interval>& sides);
  /// Per state, the larger distance of an end from the equilibrium.
  Point extent() const;
  Box scaled(double factor) const;
  /// Uniform, from a randomly shifted Kronecker sequence, which covers a box more evenly than independent
  /// draws do.
  std::vector<Point> samples(int count, uint64_t seed) const;
  /// All of them, or `most` at random if there are more.
  std::vector<Point> corners(int most) const;
};

}  // namespace roacert
