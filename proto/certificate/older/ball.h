#pragma once

#include "proto/certificate/older/zonotope.h"

namespace roacert::older {

/// The geometry of a Home: y = S (x - c(p)), so that x = c(p) + T y, with |y| the 2-norm.
class Ball {
 public:
  /// Throws ProofError if the norm is singular, or so lopsided that T does not fit the arithmetic.
  Ball(const Matrix& norm, const Matrix& centre);

  // Each works in the zonotope's spare forms, and is empty or false on overflow.

  /// At least |y| on all of the zonotope.
  std::optional<Fixed> distance(Zonotope& zonotope) const;

  /// Sets the forms from `base` on to c(p) and the zonotope's constants.
  bool put_centre(Zonotope& zonotope, int base) const;
  /// Adds T y to the states from `base` on, with new round symbols for |y| <= radius.
  bool surround(Zonotope& zonotope, int base, Fixed radius) const;
  /// Sets `out` to entry `row` of S times the states from `base` on.
  bool whiten(Forms& forms, int out, int row, int base) const;
  Fixed shape(int row, int column) const { return shape_[row][column]; }

 private:
  /// At least |S d|, for the forms d from `base` on.
  std::optional<Fixed> length(Forms& forms, int base) const;

  using Rows = std::vector<std::vector<Fixed>>;
  Rows norm_, shape_, centre_;
};

}  // namespace roacert::older
