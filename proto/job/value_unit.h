#pragma once

#include <string>

#include "proto/expression/model.h"
#include "proto/io/field.h"

namespace roacert {

/// What the text of a model tells of the unit of an expression.
///
/// A name has the unit that the model declares for it or types after it. The terms of a sum, and the operands
/// of a limit, share one unit, so any that is known gives that of the whole. A product has no known unit, as
/// a gain may have any.
struct ValueUnit {
  std::string symbol;     ///< empty if it is not known; "1" for a ratio
  bool quotient = false;  ///< it divides, so it may be a ratio
  double factor = 1;      ///< the product of the numbers that it is multiplied by
};

/// `model` must have compiled to `loop`, with `expression` among its outputs.
ValueUnit value_unit(const std::string& expression, const Field& model, const Model& loop);

/// A limit on that expression, in the expression's own unit. Throws InputError if the limit names a unit that
/// does not fit it, or that can be read in two ways.
Rational read_limit(const Field& limit, const std::string& expression, const Field& model, const Model& loop);

}  // namespace roacert
