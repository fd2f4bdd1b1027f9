#pragma once

#include <vector>

#include "server/linear/real_matrix.h"

namespace roacert {

/// The states of a loop that only remember another, and a smaller set of coordinates for long lines of them.
///
/// Dense linear algebra on thousands of delay states would take minutes. So in a large loop the contents of a
/// long line are *folded*: replaced by their first coefficients in the discrete Legendre polynomials. That is
/// a Galerkin projection of the shift. It is exact at rest, and accurate for any motion of up to two turns
/// within the delay; faster modes of the line are left out. A small loop's folded coordinates are its states.
class DelayLines {
 public:
  DelayLines() = default;
  /// `copied[i]` is the state whose value state i takes at the next sample, or -1.
  explicit DelayLines(const std::vector<int>& copied);

  /// In each, entry d is its first state as it was d samples ago. Every state is in exactly one.
  const std::vector<std::vector<int>>& lines() const { return lines_; }
  int line_of(int state) const { return line_of_[state]; }
  int depth_of(int state) const { return depth_of_[state]; }

  bool is_folded() const { return owners_.size() != line_of_.size(); }
  /// For each folded coordinate, the state that it is, or the first of those that it sums up.
  const std::vector<int>& owners() const { return owners_; }
  std::vector<double> fold(const std::vector<double>& states) const;
  std::vector<double> unfold(const std::vector<double>& folded) const;
  /// The entry of each coordinate's owner, as for typical sizes.
  std::vector<double> of_owners(const std::vector<double>& per_state) const;
  /// A gradient along the states, along the folded coordinates. Columns past the states are ignored.
  std::vector<double> fold_gradient(const SparseRow& row) const;
  /// The gradient along the states of a linear function of the folded coordinates.
  std::vector<double> unfold_gradient(const std::vector<double>& row) const;
  RealMatrix fold_jacobian(const std::vector<SparseRow>& rows) const;

 private:
  std::vector<std::vector<int>> lines_;
  std::vector<int> line_of_, depth_of_, owners_;
  /// State i is basis_[i] . z, and z is the sum of weight_[i] basis_[i] times state i.
  std::vector<SparseRow> basis_;
  std::vector<double> weight_;
};

}  // namespace roacert
