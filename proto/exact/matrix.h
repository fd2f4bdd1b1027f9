#pragma once

#include <optional>
#include <vector>

#include "proto/exact/rational.h"

namespace roacert {

/// A dense matrix of rationals.
class Matrix {
 public:
  Matrix() = default;
  Matrix(size_t rows, size_t columns) : rows_(rows), columns_(columns), entries_(rows * columns) {}
  static Matrix identity(size_t size);

  size_t rows() const { return rows_; }
  size_t columns() const { return columns_; }
  Rational& operator()(size_t row, size_t column) { return entries_[row * columns_ + column]; }
  const Rational& operator()(size_t row, size_t column) const { return entries_[row * columns_ + column]; }

  Matrix transposed() const;
  bool is_symmetric() const;
  /// Nothing if the matrix is singular or not square.
  std::optional<Matrix> inverse() const;

  friend Matrix operator+(Matrix a, const Matrix& b);
  friend Matrix operator*(const Rational& factor, Matrix a);
  friend Matrix operator*(const Matrix& a, const Matrix& b);
  bool operator==(const Matrix& other) const = default;

 private:
  size_t rows_ = 0;
  size_t columns_ = 0;
  std::vector<Rational> entries_;
};

/// target -= a * b, charged to the WorkBudget: the step of every elimination.
void subtract_product(Rational& target, const Rational& a, const Rational& b);

}  // namespace roacert
