#pragma once

#include <cmath>

#include "server/search/problem.h"

namespace roacert {

/// The poles on the edge of stability, one of each conjugate pair. There are none if a kink makes the poles
/// meaningless.
inline std::vector<std::complex<double>> marginal_poles(const Problem& problem) {
  constexpr double kOnTheEdge = 1e-10;  // of the largest pole; a few digits above an eigenvalue's rounding
  double size = 0;
  for (const std::complex<double>& pole : problem.linear.poles) size = std::max(size, std::abs(pole));
  std::vector<std::complex<double>> found;
  for (const std::complex<double>& pole : problem.linear.poles) {
    const double beyond = problem.loop.continuous ? pole.real() : std::abs(pole) - 1;
    if (problem.linear.differentiable && pole.imag() >= 0 && std::abs(beyond) <= kOnTheEdge * size)
      found.push_back(pole);
  }
  return found;
}

}  // namespace roacert
