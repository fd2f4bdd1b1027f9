#pragma once

#include <span>
#include <vector>

#include "server/sos/sdp.h"

namespace roacert {

/// Builds the matrix O_ij = tr(A_i Z^-1 A_j X) of an interior-point step, which is most of the step's cost.
/// CSDP's own routine goes entry by entry; the constraints of a Lyapunov program are dense in V's block,
/// so this one works in matrix products.
class SchurComplement {
 public:
  /// `sdp` must be well formed, and outlive this object.
  explicit SchurComplement(const Sdp& sdp);

  /// `z_inverse` and `x` point to each block's entries. `out` is by columns, `stride` apart.
  void build(std::span<const double* const> z_inverse, std::span<const double* const> x, double* out,
             int stride);

 private:
  struct Part {
    int constraint;
    std::span<const Sdp::Entry> entries;
  };
  struct MatrixBlock {
    int index, size;
    std::vector<Part> parts;  // the dense ones first
    int dense = 0;
    std::vector<double> packed;  // the upper triangle of each dense part
  };
  struct DiagonalBlock {
    int index;
    std::vector<std::vector<std::pair<int, double>>> sparse;  // per position: (constraint, value)
    std::vector<int> dense_positions;
    std::vector<double> dense;  // a column of all constraints per dense position
  };

  void sandwich(const Part& part, int n, const double* z_inverse, const double* x);
  void add(const MatrixBlock& block, const double* z_inverse, const double* x, double* out, int stride);
  void add(const DiagonalBlock& block, const double* z_inverse, const double* x, double* out, int stride);

  int rows_;
  std::vector<MatrixBlock> matrices_;
  std::vector<DiagonalBlock> diagonals_;
  std::vector<double> left_, right_, product_, folded_, sums_;
};

}  // namespace roacert
