#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/exact/rational.h"

namespace roacert {

/// A constant as C source gives it: a number, or a list in braces.
struct CValue {
  std::optional<Rational> number;
  std::vector<CValue> items;
};

using MacroLookup = std::function<std::optional<std::string>(const std::string& name)>;

/// Evaluates arithmetic (+ - * /, brackets, casts, suffixes as in 15.f, RadOfDeg, DegOfRad) and braces.
/// As in C, macros are replaced as text and a quotient of integers is truncated; a decimal keeps the value
/// it is written with. Throws InputError on anything else.
CValue evaluate_c(std::string_view source, const MacroLookup& lookup);

}  // namespace roacert
