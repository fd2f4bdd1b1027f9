#include "server/search/transit/older/ellipsoids.h"

#include <cmath>

namespace roacert::older {
namespace {

/// The shape is used with a margin, so a rough optimum will do.
constexpr double kShapeGap = 1e-4;

/// The coefficient of X's entry (p, q) in X - A X A' / rate, for one corner.
void add_coefficient(const RealMatrix& a, int block, int p, int q, double rate,
                     std::vector<Sdp::Entry>& entries) {
  const int n = static_cast<int>(a.size());
  for (int i = 0; i < n; ++i) {
    for (int j = i; j < n; ++j) {
      const double moved = a[i][p] * a[j][q] + (p == q ? 0 : a[i][q] * a[j][p]);
      const double value = (i == p && j == q ? 1 : 0) - moved / rate;
      if (value != 0) entries.push_back({block, i, j, value});
    }
  }
}

}  // namespace

std::optional<RealMatrix> smallest_invariant_shape(const std::vector<AffineStep>& corners,
                                                   const RealMatrix& weights, double rate, double room,
                                                   double floor, Solver& solver) {
  const int n = static_cast<int>(weights.size());
  const int count = static_cast<int>(corners.size());
  Sdp sdp;
  sdp.blocks.assign(count + 1, {n, false});  // the last is X itself
  for (int block = 0; block < count; ++block) {
    const std::vector<double>& b = corners[block].b;
    for (int i = 0; i < n; ++i) {
      for (int j = i; j < n; ++j) {
        const double value = b[i] * b[j] / (room - rate) + (i == j ? floor : 0);
        if (value != 0) sdp.objective.push_back({block, i, j, value});
      }
    }
  }
  for (int p = 0; p < n; ++p) {
    for (int q = p; q < n; ++q) {
      std::vector<Sdp::Entry>& entries = sdp.constraints.emplace_back();
      for (int block = 0; block < count; ++block)
        add_coefficient(corners[block].a, block, p, q, rate, entries);
      entries.push_back({count, p, q, 1});
      sdp.rhs.push_back((p == q ? 1 : 2) * weights[p][q]);
    }
  }
  const SdpSolution solution = solver.solve(sdp, kShapeGap);
  if (solution.status != SdpSolution::Status::solved && solution.status != SdpSolution::Status::nearly_solved)
    return std::nullopt;
  RealMatrix shape(n, std::vector<double>(n));
  auto next = solution.y.begin();
  for (int p = 0; p < n; ++p) {
    for (int q = p; q < n; ++q) shape[p][q] = shape[q][p] = *next++;
  }
  return shape;
}

}  // namespace roacert::older
