#pragma once

#include <vector>

#include "proto/expression/matrices.h"
#include "proto/expression/rounding.h"

namespace roacert {

/// The map x -> W x + b of a network's layer. There may be a million weights, so each row is held as whole
/// numbers over one denominator, and neither reading nor applying it takes a gcd per weight.
class Weights {
 public:
  /// Its last numerator is the bias.
  struct Row {
    std::vector<Integer> numerators;
    Integer denominator = 1;
  };

  /// W is a matrix and b a vector, as matrices.h reads them; b is 0 if it is left out. Throws InputError.
  Weights(const Field& w, const std::optional<Field>& b, const Shape& shape, Rounder& rounder);

  size_t outputs() const { return rows_.size(); }
  size_t inputs() const { return rows_.front().numerators.size() - 1; }
  Values apply(Values x) const;

 private:
  std::vector<Row> rows_;
};

}  // namespace roacert
