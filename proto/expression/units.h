#pragma once

#include <string_view>

#include "proto/expression/rounding.h"
#include "proto/io/json.h"

namespace roacert {

/// The unit of an autopilot's command, whose scale only its user knows.
constexpr std::string_view kCommandUnit = "cmd";

struct Quantity {
  std::string_view amount;  ///< an expression
  Rational factor = 1;
};

/// Splits "40 deg" into the amount and the factor that turns it into `wanted`. Text without a unit is in
/// `wanted` already. If `wanted` is empty or built on the command unit, any unit is turned into SI; otherwise
/// a unit of another kind throws Refusal.
Quantity split_unit(std::string_view text, std::string_view wanted, Rounder& rounder);

/// Whether `symbol` is a known unit that differs from SI by a factor, as deg and ms do.
bool is_scaled_unit(std::string_view symbol);
/// Whether a model's "units" have such a one.
bool declares_scaled_unit(const Json& model);

/// The known unit that ends a text such as "0.45 s"; empty if none does.
std::string_view typed_unit(std::string_view text);
/// The SI unit of the same kind: "rad" for "deg", and "1" for "%". One that is not known is its own.
std::string_view si_unit(std::string_view symbol);

}  // namespace roacert
