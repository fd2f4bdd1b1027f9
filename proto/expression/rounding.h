#pragma once

#include <map>

#include "proto/exact/elementary.h"
#include "proto/exact/matrix.h"
#include "proto/exact/polynomial.h"
#include "proto/expression/model.h"

namespace roacert {

/// A square matrix that is a polynomial in some variables: the matrix of each monomial.
using MatrixSeries = std::map<Monomial, Matrix>;

/// The rounding rule: the only source of a rational that stands for an irrational value.
///
/// With d digits, sin, cos and tanh are rounded to d - 2 decimal places, so that sin(pi) is 0. All else is
/// rounded to d significant digits, and an exponential below 10^(8 - 4 d) is 0. Each throws Refusal outside
/// its domain.
class Rounder {
 public:
  explicit Rounder(int digits = kUsualDigits) : digits_(digits) {}

  Rational pi();
  Rational elementary(Elementary f, const Rational& x);
  Rational exp(const Rational& x) { return elementary(Elementary::exp, x); }
  Rational tan(const Rational& x) { return elementary(Elementary::tan, x); }
  /// The exponential's terms up to that degree in the variables. `square` must have a constant term.
  MatrixSeries exp(const MatrixSeries& square, int degree);

  int digits() const { return digits_; }
  /// Whether any value so far may differ from the true one.
  bool used() const { return used_; }

  /// Notes a number that the model computes with. Very large and very small ones can magnify a rounding.
  void note(const Polynomial& value);
  /// Notes a number as it was typed, each of whose digits may cancel.
  void note_literal(const Rational& value);
  /// The most decimal places, to either side of the point, that one of those has reached.
  int reach() const { return reach_; }

 private:
  /// Enough for the digits of a value that starts this many places after the point.
  int bits(int places = 0) const;
  Rational to_digits(const Rational& approximation) const;
  Rational exponential_to_digits(const Rational& approximation) const;

  int digits_;
  int reach_ = 0;
  bool used_ = false;
};

/// So many digits that they stand for the truth, beside numbers of this reach. Throws Refusal past a limit.
int reference_digits(int reach);

}  // namespace roacert
