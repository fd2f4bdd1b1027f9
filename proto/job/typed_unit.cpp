#include "proto/job/typed_unit.h"

#include "proto/expression/refusal.h"
#include "proto/expression/units.h"
#include "proto/io/strings.h"
#include "proto/job/job.h"
#include "proto/job/value_unit.h"

namespace roacert {

std::optional<TypedUnit> typed_unit_in(const Json& given, std::string_view model_unit) {
  if (given.is_object()) return typed_unit_in(Json::array({given.at("max"), given.at("min")}), model_unit);
  if (given.is_array()) {
    for (const Json& item : given.items()) {
      if (std::optional<TypedUnit> typed = typed_unit_in(item, model_unit)) return typed;
    }
  }
  if (!given.is_string()) return std::nullopt;
  try {
    Rounder rounder;
    const std::string_view text = trim(given.text());
    const Quantity quantity = split_unit(text, model_unit, rounder);
    const std::string_view unit = trim(text.substr(quantity.amount.size()));
    if (unit.empty() || unit == model_unit) return std::nullopt;
    return TypedUnit{std::string(unit), to_double(1 / quantity.factor)};
  } catch (const Refusal&) {  // such as a time for a delay in samples, which only its model can convert
    return std::nullopt;
  }
}

std::string unit_of_output(const Job& job, size_t output) {
  const Field model(job.document.at("model"));
  const std::string symbol = value_unit(job.requirements.at(output).value, model, job.loop).symbol;
  return symbol == "1" ? "" : symbol;
}

}  // namespace roacert
