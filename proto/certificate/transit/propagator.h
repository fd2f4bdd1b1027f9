#pragma once

#include <optional>
#include <vector>

namespace roacert::kernel {

/// A square matrix of doubles.
class Square {
 public:
  explicit Square(size_t size = 0);
  size_t size() const { return size_; }
  double* operator[](size_t row) { return &entries_[row * stride_]; }
  const double* operator[](size_t row) const { return &entries_[row * stride_]; }
  friend Square operator*(const Square& a, const Square& b);
  /// At least the largest sum of the sizes in a row.
  double norm() const;
  /// Replaces each entry x by change(x, the same entry of `other`).
  template <typename Change>
  void update(const Square& other, Change change) {
    for (size_t k = 0; k < entries_.size(); ++k) entries_[k] = change(entries_[k], other.entries_[k]);
  }

 private:
  size_t size_, stride_;
  std::vector<double> entries_;
};

/// What y' = A y + u does to an input over the time h. With Psi for the integral of exp(A s) from 0 to h,
/// entry by entry, |Psi - integral| <= slack, and the integral of |exp(A s) - Psi/h| is at most `wobble`.
struct Propagator {
  Square integral, slack, wobble;
};

/// `h` is a power of two. `sizes` are rough sizes of the states, in which the errors are measured. Nothing is
/// returned if the numbers grow too large.
std::optional<Propagator> propagator_of(const Square& a, double h, std::vector<double> sizes);

}  // namespace roacert::kernel
