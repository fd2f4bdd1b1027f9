#include "proto/exact/matrix.h"

#include <stdexcept>

#include "proto/exact/work_budget.h"

namespace roacert {

void subtract_product(Rational& target, const Rational& a, const Rational& b) {
  if (a == 0 || b == 0) return;
  const size_t size = words(target) + words(a) + words(b);
  WorkBudget::charge(1, size + 100, size);  // the gcds cost far more than the product
  target -= a * b;
}

Matrix Matrix::identity(size_t size) {
  Matrix result(size, size);
  for (size_t i = 0; i < size; ++i) result(i, i) = 1;
  return result;
}

Matrix Matrix::transposed() const {
  Matrix result(columns_, rows_);
  for (size_t i = 0; i < rows_; ++i) {
    for (size_t j = 0; j < columns_; ++j) result(j, i) = (*this)(i, j);
  }
  return result;
}

bool Matrix::is_symmetric() const {
  if (rows_ != columns_) return false;
  for (size_t i = 0; i < rows_; ++i) {
    for (size_t j = 0; j < i; ++j) {
      if ((*this)(i, j) != (*this)(j, i)) return false;
    }
  }
  return true;
}

std::optional<Matrix> Matrix::inverse() const {
  if (rows_ != columns_) return std::nullopt;
  Matrix left = *this;
  Matrix right = identity(rows_);
  for (size_t k = 0; k < rows_; ++k) {
    size_t pivot = k;
    while (pivot < rows_ && left(pivot, k) == 0) ++pivot;
    if (pivot == rows_) return std::nullopt;
    const Rational scale = 1 / left(pivot, k);
    for (Matrix* half : {&left, &right}) {
      for (size_t j = 0; j < rows_; ++j) {
        (*half)(k, j).swap((*half)(pivot, j));
        (*half)(k, j) *= scale;
      }
    }
    for (size_t i = 0; i < rows_; ++i) {
      const Rational factor = left(i, k);
      if (i == k || factor == 0) continue;
      for (size_t j = 0; j < rows_; ++j) {
        subtract_product(left(i, j), factor, left(k, j));
        subtract_product(right(i, j), factor, right(k, j));
      }
    }
  }
  return right;
}

Matrix operator+(Matrix a, const Matrix& b) {
  if (a.rows_ != b.rows_ || a.columns_ != b.columns_) throw std::logic_error("sum of unequal matrices");
  for (size_t i = 0; i < a.entries_.size(); ++i) a.entries_[i] += b.entries_[i];
  return a;
}

Matrix operator*(const Rational& factor, Matrix a) {
  for (Rational& entry : a.entries_) entry *= factor;
  return a;
}

Matrix operator*(const Matrix& a, const Matrix& b) {
  if (a.columns_ != b.rows_) throw std::logic_error("product of unfit matrices");
  Matrix product(a.rows_, b.columns_);
  for (size_t i = 0; i < a.rows_; ++i) {
    for (size_t k = 0; k < a.columns_; ++k) {
      const Rational negated = -a(i, k);
      for (size_t j = 0; j < b.columns_; ++j) subtract_product(product(i, j), negated, b(k, j));
    }
  }
  return product;
}

}  // namespace roacert
