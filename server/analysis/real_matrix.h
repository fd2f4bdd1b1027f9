#pragma once

#include <complex>
#include <optional>
#include <vector>

// The little floating-point linear algebra that the server needs, with Eigen kept behind it.

namespace roacert {

/// Rows of equal length.
using RealMatrix = std::vector<std::vector<double>>;

RealMatrix diagonal_matrix(const std::vector<double>& diagonal);
RealMatrix transposed(const RealMatrix& a);
RealMatrix multiply(const RealMatrix& a, const RealMatrix& b);
std::vector<double> multiply(const RealMatrix& a, const std::vector<double>& x);
double squared_norm(const std::vector<double>& x);

/// D^-1 A D, for D the diagonal matrix of `scale`.
RealMatrix rescaled(RealMatrix a, const std::vector<double>& scale);
/// Not finite if `a` is singular.
RealMatrix inverse(const RealMatrix& a);
/// The lower triangular L with L L' = a; nothing unless `a` is positive definite.
std::optional<RealMatrix> cholesky(const RealMatrix& a);
/// Largest modulus first.
std::vector<std::complex<double>> eigenvalues(const RealMatrix& a);
/// The sum of A^k W A'^k over k >= 0, which solves X = A X A' + W; nothing if it does not converge.
std::optional<RealMatrix> gramian(const RealMatrix& a, const RealMatrix& w);

}  // namespace roacert
