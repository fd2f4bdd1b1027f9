#include "server/analysis/real_matrix.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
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

std::optional<RealMatrix> gramian(const RealMatrix& a, const RealMatrix& w) {
  MatrixXd power = to_eigen(a);
  MatrixXd sum = to_eigen(w);
  for (int doubling = 0; doubling < 60 && power.allFinite(); ++doubling) {
    const MatrixXd turned = power.transpose();
    const MatrixXd half = power * sum;
    sum += half * turned;
    power = power * power;
    if (power.cwiseAbs().sum() < 1e-12) return from_eigen((sum + sum.transpose()) / 2);
  }
  return std::nullopt;
}

}  // namespace roacert
