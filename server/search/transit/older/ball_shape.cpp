#include "server/search/transit/older/ball_shape.h"

#include <cmath>

namespace roacert::older {
namespace {

/// A norm's entries are at least about 1, so this many bits after the point keep its shape and a short
/// inverse.
constexpr int kNormBits = 14;
constexpr double kLargestEntry = 1e5;

RealMatrix real_rows(const Matrix& matrix) {
  RealMatrix rows(matrix.rows(), std::vector<double>(matrix.columns()));
  for (size_t i = 0; i < matrix.rows(); ++i) {
    for (size_t j = 0; j < matrix.columns(); ++j) rows[i][j] = to_double(matrix(i, j));
  }
  return rows;
}

}  // namespace

double FoundHome::distance(const std::vector<double>& point) const {
  const size_t n = norm.size();
  std::vector<double> offset(n);
  for (size_t i = 0; i < n; ++i) {
    offset[i] = point[i] - centre[i][0];
    for (size_t axis = n; axis < point.size(); ++axis) offset[i] -= centre[i][1 + axis - n] * point[axis];
  }
  return std::sqrt(squared_norm(multiply(norm, offset)));
}

BallShape::BallShape(Matrix norm, const Matrix& centre, double radius)
    : norm_(std::move(norm)),
      centre_(centre),
      radius_(radius),
      ball_(norm_, centre),
      to_states_(inverse(real_rows(norm_))) {}

std::optional<BallShape> BallShape::make(const RealMatrix& shape, const Matrix& centre) {
  const size_t n = shape.size();
  double widest = 0;
  for (size_t i = 0; i < n; ++i) widest = std::max(widest, shape[i][i]);
  const std::optional<RealMatrix> factor = cholesky(scaled_matrix(shape, 1 / widest));
  if (!factor) return std::nullopt;
  const RealMatrix real_norm = inverse(*factor);
  Matrix norm(n, n);
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j <= i; ++j) {
      if (!(std::abs(real_norm[i][j]) < kLargestEntry)) return std::nullopt;
      norm(i, j) = round_dyadic(real_norm[i][j], kNormBits);
    }
  }
  try {
    return BallShape(std::move(norm), centre, std::sqrt(widest));
  } catch (const ProofError&) {
    return std::nullopt;
  }
}

Home BallShape::home(double radius, double rate, int corners, long lead) const {
  return {norm_,   centre_, round_dyadic(radius, kFractionBits), round_dyadic(rate, kFractionBits),
          corners, lead};
}

std::optional<FoundHome> BallShape::checked(const Plan& plan, Zonotope& zonotope, const Cell& cell, Home home,
                                            double time_constant) const {
  try {
    CheckedHome accepted(plan.draft.claim, zonotope, ball_, home, cell, plan.outcome);
    return FoundHome{std::move(home), std::move(accepted), real_rows(norm_), real_rows(centre_),
                     time_constant};
  } catch (const ProofError&) {
    return std::nullopt;
  }
}

Fixed nearest_fixed(double value) {
  return std::llround(std::clamp(value, -64.0, 64.0) * kFixedOne);
}

std::vector<AffineStep> real_corners(const BallStep& step) {
  std::vector<AffineStep> corners;
  for (const BallStep::Entries& entries : step.corners) {
    AffineStep& corner = corners.emplace_back();
    for (const std::vector<Fixed>& row : entries) {
      std::vector<double>& real = corner.a.emplace_back(row.size() - 1);
      std::transform(row.begin(), row.end() - 1, real.begin(), [](Fixed entry) { return to_real(entry); });
      corner.b.push_back(to_real(row.back()));
    }
  }
  return corners;
}

double spectral_radius(const RealMatrix& a) {
  const auto poles = eigenvalues(a);
  return poles.empty() ? HUGE_VAL : std::abs(poles[0]);
}

double spectral_norm(const RealMatrix& a) {
  return std::sqrt(spectral_radius(multiply(transposed(a), a)));
}

RealMatrix identity_matrix(size_t size) {
  return diagonal_matrix(std::vector<double>(size, 1));
}

RealMatrix scaled_matrix(RealMatrix a, double factor) {
  for (std::vector<double>& row : a) {
    for (double& entry : row) entry *= factor;
  }
  return a;
}

}  // namespace roacert::older
