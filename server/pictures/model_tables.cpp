#include "server/pictures/model_tables.h"

#include <fmt/core.h>

#include <algorithm>

#include "proto/io/strings.h"
#include "proto/job/catalog.h"
#include "proto/job/figures.h"
#include "proto/result/quantities.h"

namespace roacert::picture {
namespace {

/// A longer list or matrix, such as a network's weights, is only described.
constexpr size_t kLongestListing = 600;

bool is_interval(const Json& value) {
  return value.is_object() && value.find("min") != nullptr && value.find("max") != nullptr;
}

bool holds_parts(const Json& value) {
  const auto is_part = [](const Json& item) { return item.is_object() && !is_interval(item); };
  return is_part(value) || (value.is_array() && std::ranges::any_of(value.items(), is_part));
}

/// A value as the job gives it, with a matrix as [1, 2; 3, 4].
std::string as_given(const Json& value, bool outermost = true) {
  if (is_interval(value)) {
    return fmt::format("{} to {}{}", as_given(value.at("min")), as_given(value.at("max")),
                       value.at("constant") == Json(true) ? ", constant" : "");
  }
  if (!value.is_array()) return value.is_string() ? value.text() : value.dump();
  const Json::Array& items = value.items();
  const bool matrix = !items.empty() && items[0].is_array();
  std::vector<std::string> parts;
  parts.reserve(items.size());
  for (const Json& item : items) parts.push_back(as_given(item, false));
  std::string text = join(parts, matrix ? "; " : ", ");
  if (!outermost) return text;
  if (text.size() <= kLongestListing) return "[" + text + "]";
  return matrix ? fmt::format("a matrix of {} by {}, given in the job", items.size(), items[0].items().size())
                : fmt::format("{} values, given in the job", items.size());
}

void add_definitions(Rows& rows, const std::string& name, const Json& value) {
  if (!holds_parts(value)) return rows.push_back({name, as_given(value)});
  if (value.is_array()) {
    for (size_t k = 0; k < value.items().size(); ++k)
      add_definitions(rows, fmt::format("{} {}", name, k + 1), value.items()[k]);
    return;
  }
  for (const auto& [key, part] : value.members())
    add_definitions(rows, name == "signals" ? key : fmt::format("{} {}", name, key), part);
}

}  // namespace

Rows parameter_rows(const Job& job, const Result& result) {
  const Json& model = job.document.at("model");
  Rows rows;
  for (const ListedParameter& parameter : list_parameters(model)) {
    const auto& [low, high] = parameter.value;
    const Result::Parameter* told = result.parameters.find(parameter.name);
    const Measure measure(parameter.unit, told != nullptr ? told->typed : std::nullopt);
    const Json& given = model.at("parameters").at(parameter.name);
    std::string value = parameter.given || low != high
                            ? measure.bare().given(Ends{to_double(low), to_double(high)})
                            : measure.bare().estimate(to_double(low));
    // The proof is about the number as typed, so all of it is shown.
    if (given.is_number()) value = given.text();
    if (given.is_string() && given.text() != with_unit(value, measure.unit()))
      value += " (" + given.text() + ")";
    if (low != high) value += given.at("constant") == Json(true) ? ", constant" : ", may change";
    if (parameter.name == job.margin_parameter) {
      value += " (nominal; the margin varies it)";
    } else if ((told != nullptr && told->source == "held") ||
               (result.margin && result.margin->held.find(parameter.name) != nullptr)) {
      value += " (held)";
    } else if (!parameter.given) {
      const std::string rule = told != nullptr ? told->fallback.value_or(value) : value;
      value += rule != value ? " (default: " + rule + ")" : " (default)";
    }
    rows.push_back({parameter.name, value, measure.unit(), parameter.meaning});
  }
  return rows;
}

Rows definition_rows(const Json& model) {
  Rows rows;
  for (const auto& [key, value] : model.members()) {
    if (key != "type" && key != "parameters" && key != "states" && key != "units")
      add_definitions(rows, key, value);
  }
  return rows;
}

}  // namespace roacert::picture
