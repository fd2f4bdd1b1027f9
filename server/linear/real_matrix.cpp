#include "server/linear/real_matrix.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace roacert {
namespace {

using Eigen::MatrixXd;

MatrixXd to_eigen(const RealMatrix& a) {
  MatrixXd m(a.size(), a.empty() ? 0 : a[0].size());
  for (Eigen::Index i = 0; i < m.rows(); ++i) {
    for (Eigen::Index j = 0; j < m.cols(); ++j) m(i, j) = a[i][j];
  }
  return m;
}

RealMatrix from_eigen(const MatrixXd& m) {
  RealMatrix a(m.rows(), std::vector<double>(m.cols()));
  for (Eigen::Index i = 0; i < m.rows(); ++i) {
    for (Eigen::Index j = 0; j < m.cols(); ++j) a[i][j] = m(i, j);
  }
  return a;
}

}  // namespace

RealMatrix diagonal_matrix(const std::vector<double>& diagonal) {
  RealMatrix a(diagonal.size(), std::vector<double>(diagonal.size()));
  for (size_t i = 0; i < a.size(); ++i) a[i][i] = diagonal[i];
  return a;
}

RealMatrix transposed(const RealMatrix& a) {
  return from_eigen(to_eigen(a).transpose());
}

RealMatrix multiply(const RealMatrix& a, const RealMatrix& b) {
  return from_eigen(to_eigen(a) * to_eigen(b));
}

std::vector<double> multiply(const RealMatrix& a, const std::vector<double>& x) {
  std::vector<double> y(a.size());
  for (size_t i = 0; i < a.size(); ++i) y[i] = std::inner_product(a[i].begin(), a[i].end(), x.begin(), 0.0);
  return y;
}

double squared_norm(const std::vector<double>& x) {
  return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
}

RealMatrix rescaled(RealMatrix a, const std::vector<double>& scale) {
  for (size_t i = 0; i < a.size(); ++i) {
    for (size_t j = 0; j < a.size(); ++j) a[i][j] *= scale[j] / scale[i];
  }
  return a;
}

RealMatrix inverse(const RealMatrix& a) {
  return from_eigen(to_eigen(a).partialPivLu().inverse());
}

std::vector<double> solve_linear(const RealMatrix& a, const std::vector<double>& b) {
  const Eigen::VectorXd right = Eigen::VectorXd::Map(b.data(), std::ssize(b));
  const Eigen::VectorXd x = to_eigen(a).fullPivLu().solve(right);
  return {x.begin(), x.end()};
}

std::optional<RealMatrix> cholesky(const RealMatrix& a) {
  const Eigen::LLT<MatrixXd> factor(to_eigen(a));
  const MatrixXd lower = factor.matrixL();
  if (factor.info() != Eigen::Success || !lower.allFinite()) return std::nullopt;
  return from_eigen(lower);
}

std::vector<std::complex<double>> eigenvalues(const RealMatrix& a) {
  const Eigen::EigenSolver<MatrixXd> solver(to_eigen(a), false);
  if (solver.info() != Eigen::Success) return {};
  std::vector<std::complex<double>> values(solver.eigenvalues().begin(), solver.eigenvalues().end());
  std::ranges::sort(values, [](auto p, auto q) {
    return std::pair(std::abs(p), p.imag()) > std::pair(std::abs(q), q.imag());
  });
  return values;
}

std::vector<Participation> participations(const RealMatrix& a) {
  const Eigen::EigenSolver<MatrixXd> solver(to_eigen(a), true);
  if (solver.info() != Eigen::Success) return {};
  // A conjugate pair has two real columns here: the real and the imaginary part of its eigenvector.
  const RealMatrix right = from_eigen(solver.pseudoEigenvectors());
  const RealMatrix left = inverse(right);
  std::vector<Participation> all;
  for (size_t first = 0; first < a.size();) {
    const std::complex<double> value = solver.eigenvalues()(static_cast<Eigen::Index>(first));
    const size_t last = value.imag() == 0 ? first : first + 1;
    std::vector<double> shares(a.size());
    for (size_t i = 0; i < a.size(); ++i)
      shares[i] = std::hypot(right[i][first], right[i][last]) * std::hypot(left[first][i], left[last][i]);
    // A repeated eigenvalue may lack a left eigenvector; the right one still shows what moves.
    if (!std::isnormal(std::reduce(shares.begin(), shares.end()))) {
      for (size_t i = 0; i < a.size(); ++i) shares[i] = std::hypot(right[i][first], right[i][last]);
    }
    const double total = std::reduce(shares.begin(), shares.end());
    for (double& share : shares) share = std::isnormal(total) ? share / total : 0;
    all.push_back({{value.real(), std::abs(value.imag())}, std::move(shares)});
    first = last + 1;
  }
  return all;
}

// With E = exp(A) - I = A M(A), doubling gives M(2 A) = M + E M/2 and E(2 A) = 2 E + E^2.
RealMatrix mean_exponential(const RealMatrix& a) {
  constexpr int kTerms = 10;  // of the series, for a norm below 1/8
  MatrixXd small = to_eigen(a);
  int doublings = 0;
  if (small.allFinite()) std::frexp(8 * small.cwiseAbs().sum(), &doublings);
  small /= std::ldexp(1.0, std::max(doublings, 0));
  const MatrixXd identity = MatrixXd::Identity(small.rows(), small.cols());
  MatrixXd mean = identity;
  for (int term = kTerms; term > 1; --term) mean = identity + MatrixXd(small * mean) / term;
  for (MatrixXd gain = small * mean; doublings > 0; --doublings) {
    mean += MatrixXd(gain * mean) / 2;
    gain = 2 * gain + MatrixXd(gain * gain);
  }
  return from_eigen(mean);
}

std::optional<RealMatrix> gramian(const RealMatrix& a, const RealMatrix& w) {
  MatrixXd power = to_eigen(a);
  MatrixXd sum = to_eigen(w);
  constexpr int kDoublings = 60;    // 2^60 steps outlast any pole that a double tells from 1
  constexpr double kFaded = 1e-12;  // what is left of the sum is then below its rounding
  for (int doubling = 0; doubling < kDoublings && power.allFinite(); ++doubling) {
    const MatrixXd turned = power.transpose();
    const MatrixXd half = power * sum;
    sum += half * turned;
    power = power * power;
    if (power.cwiseAbs().sum() < kFaded) return from_eigen((sum + sum.transpose()) / 2);
  }
  return std::nullopt;
}

}  // namespace roacert
