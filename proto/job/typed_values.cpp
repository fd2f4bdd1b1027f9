#include "proto/job/typed_values.h"

#include <fmt/core.h>

#include <algorithm>

#include "proto/expression/number.h"
#include "proto/expression/units.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

bool is_bare_number(const std::string& text) {
  try {
    return typed_unit(text).empty() && read_number(Field(Json(text))) != 0;
  } catch (const InputError&) {
    return false;  // such as a parameter, which has its own unit
  }
}

}  // namespace

void refuse_bare_beside_unit(const std::vector<std::string>& values, bool scaled_units) {
  const auto with_unit = std::ranges::find_if(values, [&](const std::string& value) {
    return scaled_units ? !typed_unit(value).empty() : is_scaled_unit(typed_unit(value));
  });
  if (with_unit == values.end()) return;
  const auto bare = std::ranges::find_if(values, is_bare_number);
  if (bare == values.end()) return;
  const std::string_view unit = typed_unit(*with_unit);
  const bool names_other = !scaled_units && unit != "%";
  throw InputError(
      "", fmt::format(R"({0} beside "{1}" has two readings, "{0} {2}" and {3}; give each value its unit)",
                      abridged(*bare, 80), abridged(*with_unit, 80), unit,
                      names_other ? fmt::format(R"("{} {}")", abridged(*bare, 80), si_unit(unit))
                                  : "the plain number"));
}

}  // namespace roacert
