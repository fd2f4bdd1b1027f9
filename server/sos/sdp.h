#pragma once

#include <ostream>
#include <vector>

namespace roacert {

/// A semidefinite program in CSDP's form, with X and Z block diagonal:
///
///   maximise tr(C X)  subject to  tr(A_i X) = b_i,       X >= 0;
///   minimise b'y      subject to  Z = sum y_i A_i - C,   Z >= 0.
struct Sdp {
  /// Of the upper triangle, counted from 0; its mirror image is implied.
  struct Entry {
    int block, row, column;
    double value;
  };
  struct Block {
    int size;
    bool diagonal;
  };

  std::vector<Block> blocks;
  std::vector<Entry> objective;
  /// Each sorted by block, row and column.
  std::vector<std::vector<Entry>> constraints;
  std::vector<double> rhs;
  /// The solver starts from these multiples of the identity, which should outweigh the solution.
  double start_x = 100;
  double start_z = 100;

  /// About what CSDP will allocate.
  double bytes() const;
};

struct SdpSolution {
  /// None of these proves anything, and `infeasible` speaks only of this program.
  enum class Status { unsolved, solved, nearly_solved, infeasible, trouble, interrupted, invalid };
  Status status = Status::unsolved;
  std::vector<std::vector<double>> x;  ///< per block: its diagonal, or all of it by columns
  std::vector<double> y;
  int iterations = 0;
};

/// Whether CSDP can be given this program. On an empty constraint, a repeated entry or one below the
/// diagonal it would end the process, and on constraints that are all zero it would never return.
bool is_well_formed(const Sdp& sdp);

/// In the sparse SDPA format, which csdp and sdpa read.
void write_sdpa(const Sdp& sdp, std::ostream& out);

}  // namespace roacert
