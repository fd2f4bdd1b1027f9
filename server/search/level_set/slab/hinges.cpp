#include "server/search/level_set/slab/hinges.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace roacert {
namespace {

/// Each mode adds two ReLUs at each of two steps; more make the programs too slow.
constexpr size_t kMostModes = 2;
/// Of the way to the farthest converging state. V needs the rest of the way to rise to its level.
constexpr double kPlace = 0.3;
constexpr int kPlaceBits = 8;
/// A mode's direction is rounded finely, since an error would mix the stable modes into it.
constexpr int kBits = 24;
/// The poles that count as unstable modes. Nearer to 1 is an integrator, and farther is a polynomial's
/// overflow.
constexpr double kLeastGrowth = 1 + 1e-6;
constexpr double kMostGrowth = 10;
/// Steps after which a diverging trajectory has saturated for good.
constexpr long kEscapeSteps = 10'000;
/// Inverse iteration this near to the eigenvalue gains seven digits a round.
constexpr double kNearEigenvalue = 1 + 1e-7;
constexpr int kInverseRounds = 3;

/// By differences, in units of `scale`.
RealMatrix jacobian_at(const Dynamics& dynamics, const Point& x, const Point& scale) {
  constexpr double kStep = 1e-4;
  const Point next = dynamics.step(x);
  RealMatrix columns;
  for (size_t j = 0; j < x.size(); ++j) {
    Point moved = x;
    moved[j] += kStep * scale[j];
    Point& column = columns.emplace_back(dynamics.step(moved));
    for (size_t i = 0; i < x.size(); ++i) column[i] = (column[i] - next[i]) / (kStep * scale[i]);
  }
  return transposed(columns);
}

/// By inverse iteration, with its largest entry 1 in size.
Point left_eigenvector(RealMatrix a, double eigenvalue) {
  for (size_t i = 0; i < a.size(); ++i) a[i][i] -= eigenvalue * kNearEigenvalue;
  const RealMatrix undo = inverse(transposed(a));
  Point w(a.size());
  // A start that no eigenvector is likely to be orthogonal to.
  for (size_t i = 0; i < w.size(); ++i) w[i] = std::sqrt(2.0 + static_cast<double>(i));
  for (int round = 0; round < kInverseRounds; ++round) {
    w = multiply(undo, w);
    const double largest = std::abs(std::ranges::max(w, {}, [](double value) { return std::abs(value); }));
    for (double& value : w) value /= largest;
  }
  return w;
}

}  // namespace

std::vector<Polynomial> hinge_relus(Problem& problem) {
  if (problem.loop.continuous) return {};  // V has no kinks there
  const Training& training = problem.training();
  if (!training.diverging) return {};
  const Point& scale = problem.linear.scale;
  const Point far = problem.cases.nominal().trajectory(*training.diverging, kEscapeSteps).back();
  const RealMatrix a = jacobian_at(Dynamics(problem.loop), far, scale);
  std::vector<Polynomial> hinges;
  for (const std::complex<double>& pole : eigenvalues(a)) {
    const bool unstable_mode = pole.imag() == 0 && pole.real() > kLeastGrowth && pole.real() < kMostGrowth;
    if (!unstable_mode || hinges.size() == 2 * kMostModes) continue;
    Point w = left_eigenvector(a, pole.real());
    Polynomial mode;
    for (size_t i = 0; i < w.size(); ++i) {
      w[i] /= scale[i];
      mode += Polynomial(Monomial::variable(static_cast<int>(i)),
                         round_dyadic(w[i], kBits + std::ilogb(scale[i])));
    }
    double low = 0;
    double high = 0;
    for (const Point& x : training.converging) {
      const double along = std::inner_product(w.begin(), w.end(), x.begin(), 0.0);
      low = std::max(low, -along);
      high = std::max(high, along);
    }
    if (Symmetry::of(problem.loop)) low = high = std::max(low, high);
    if (!std::isnormal(low) || !std::isnormal(high)) continue;
    hinges.push_back(mode - round_dyadic(kPlace * high, kPlaceBits - std::ilogb(high)));
    hinges.push_back(-mode - round_dyadic(kPlace * low, kPlaceBits - std::ilogb(low)));
  }
  return hinges;
}

}  // namespace roacert
