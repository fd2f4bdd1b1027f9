#include "server/linear/delay_lines.h"

#include <cmath>

namespace roacert {
namespace {

/// Up to this many states, the poles of each of some tens of realisations take a few milliseconds.
constexpr int kMostUnfolded = 64;
constexpr int kFoldedOrder = 20;  // resolves two turns within the delay; see the header
/// A shorter line would gain little, and the recurrence loses digits as the order nears the length.
constexpr int kShortestFolded = 32;

/// The discrete Legendre polynomials on `length` points, each with a mean square of 1, at one point.
SparseRow legendre_row(int first_column, int point, int length) {
  const auto coupling = [&](double k) {
    return k * std::sqrt((1.0 * length * length - k * k) / (16 * k * k - 4));
  };
  SparseRow row;
  double before = 0;
  double value = 1;
  for (int k = 0; k < kFoldedOrder; ++k) {
    row.emplace_back(first_column + k, value);
    const double next =
        ((point - (length - 1) / 2.0) * value - (k == 0 ? 0 : coupling(k) * before)) / coupling(k + 1);
    before = value;
    value = next;
  }
  return row;
}

}  // namespace

DelayLines::DelayLines(const std::vector<int>& copied)
    : line_of_(copied.size(), -1),
      depth_of_(copied.size()),
      basis_(copied.size()),
      weight_(copied.size(), 1) {
  const int n = static_cast<int>(copied.size());
  std::vector<int> follower(n, -1);
  for (int i = n - 1; i >= 0; --i) {
    if (copied[i] >= 0) follower[copied[i]] = i;
  }
  // States that copy one another in a ring have no first, and are left for the second pass.
  for (const bool rings : {false, true}) {
    for (int first = 0; first < n; ++first) {
      const bool follows = copied[first] >= 0 && follower[copied[first]] == first;
      if (line_of_[first] >= 0 || (follows && !rings)) continue;
      std::vector<int>& line = lines_.emplace_back();
      for (int i = first; i >= 0 && line_of_[i] < 0; i = follower[i]) {
        line_of_[i] = static_cast<int>(lines_.size()) - 1;
        depth_of_[i] = static_cast<int>(line.size());
        line.push_back(i);
      }
    }
  }
  for (int i = 0; i < n; ++i) {
    const std::vector<int>& line = lines_[line_of_[i]];
    const int length = static_cast<int>(line.size()) - 1;
    const int column = static_cast<int>(owners_.size());
    if (n <= kMostUnfolded || length < kShortestFolded || depth_of_[i] == 0) {
      basis_[i] = {{column, 1}};
      owners_.push_back(i);
    } else if (depth_of_[i] == 1) {
      for (int point = 0; point < length; ++point) {
        basis_[line[point + 1]] = legendre_row(column, point, length);
        weight_[line[point + 1]] = 1.0 / length;
      }
      owners_.insert(owners_.end(), kFoldedOrder, i);
    }
  }
}

std::vector<double> DelayLines::fold(const std::vector<double>& states) const {
  std::vector<double> folded(owners_.size());
  for (size_t i = 0; i < basis_.size(); ++i) {
    for (const auto& [column, value] : basis_[i]) folded[column] += weight_[i] * value * states[i];
  }
  return folded;
}

std::vector<double> DelayLines::unfold(const std::vector<double>& folded) const {
  std::vector<double> states(basis_.size());
  for (size_t i = 0; i < basis_.size(); ++i) {
    for (const auto& [column, value] : basis_[i]) states[i] += value * folded[column];
  }
  return states;
}

std::vector<double> DelayLines::of_owners(const std::vector<double>& per_state) const {
  std::vector<double> picked;
  picked.reserve(owners_.size());
  for (const int state : owners_) picked.push_back(per_state[state]);
  return picked;
}

std::vector<double> DelayLines::fold_gradient(const SparseRow& row) const {
  std::vector<double> folded(owners_.size());
  for (const auto& [state, slope] : row) {
    if (state >= std::ssize(basis_)) continue;
    for (const auto& [column, value] : basis_[state]) folded[column] += slope * value;
  }
  return folded;
}

std::vector<double> DelayLines::unfold_gradient(const std::vector<double>& row) const {
  std::vector<double> gradient = unfold(row);
  for (size_t i = 0; i < gradient.size(); ++i) gradient[i] *= weight_[i];
  return gradient;
}

RealMatrix DelayLines::fold_jacobian(const std::vector<SparseRow>& rows) const {
  RealMatrix a(owners_.size(), std::vector<double>(owners_.size()));
  for (size_t i = 0; i < basis_.size(); ++i) {
    const std::vector<double> row = fold_gradient(rows[i]);
    for (const auto& [coordinate, value] : basis_[i]) {
      for (size_t j = 0; j < row.size(); ++j) a[coordinate][j] += weight_[i] * value * row[j];
    }
  }
  return a;
}

}  // namespace roacert
