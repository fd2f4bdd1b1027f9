#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "proto/io/json.h"

namespace roacert {

/// The unit in which a user wrote a quantity, where that is not the model's.
struct TypedUnit {
  std::string unit;
  double factor = 1;  ///< turns a value in the model's unit into one in this
};

/// The first unit in `given`: a quantity such as "20 deg/s", or a list or an interval of them. Nothing if it
/// has none that `model_unit` can be turned into.
std::optional<TypedUnit> typed_unit_in(const Json& given, std::string_view model_unit);

struct Job;

/// The unit of a requirement's expression if the model's text tells it; empty for a ratio.
std::string unit_of_output(const Job& job, size_t output);

}  // namespace roacert
