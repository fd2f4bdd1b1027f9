#pragma once

#include <complex>
#include <optional>
#include <vector>

// The little floating-point linear algebra that the server needs, with Eigen kept behind it.

namespace roacert {

/// Rows of equal length.
using RealMatrix = std::vector<std::vector<double>>;

/// The entries of a row that are not 0, each with its column.
using SparseRow = std::vector<std::pair<int, double>>;

RealMatrix diagonal_matrix(const std::vector<double>& diagonal);
RealMatrix transposed(const RealMatrix& a);
RealMatrix multiply(const RealMatrix& a, const RealMatrix& b);
std::vector<double> multiply(const RealMatrix& a, const std::vector<double>& x);
double squared_norm(const std::vector<double>& x);

/// D^-1 A D, for D the diagonal matrix of `scale`.
RealMatrix rescaled(RealMatrix a, const std::vector<double>& scale);
/// Not finite if `a` is singular.
RealMatrix inverse(const RealMatrix& a);
/// An x with A x = b. If A is singular, it is 0 in the entries that are free, and may solve only some rows.
std::vector<double> solve_linear(const RealMatrix& a, const std::vector<double>& b);
/// The lower triangular L with L L' = a; nothing unless `a` is positive definite.
std::optional<RealMatrix> cholesky(const RealMatrix& a);
/// Largest modulus first.
std::vector<std::complex<double>> eigenvalues(const RealMatrix& a);
/// An eigenvalue, and the share that each coordinate has in its motion: the size of the product of its
/// entries in the left and the right eigenvector, which no change of units alters. The shares sum to 1.
struct Participation {
  std::complex<double> eigenvalue;
  std::vector<double> shares;
};
/// One for each real eigenvalue and each conjugate pair, in no order.
std::vector<Participation> participations(const RealMatrix& a);
/// The integral of exp(A t) over t from 0 to 1: what a constant rate of change adds up to under x' = A x.
RealMatrix mean_exponential(const RealMatrix& a);
/// The sum of A^k W A'^k over k >= 0, which solves X = A X A' + W; nothing if it does not converge.
std::optional<RealMatrix> gramian(const RealMatrix& a, const RealMatrix& w);

}  // namespace roacert
