#include "proto/job/tidy.h"

#include <set>
#include <utility>

#include "proto/expression/rows.h"
#include "proto/expression/spellings.h"
#include "proto/io/intake/names.h"
#include "proto/io/strings.h"
#include "proto/job/job_keys.h"
#include "proto/models/model_type.h"

namespace roacert {
namespace {

using Names = std::vector<std::string_view>;

/// A value of the document, or none.
struct Place {
  Json* json = nullptr;
  std::string pointer;

  Place operator/(std::string_view key) const {
    const bool present = json != nullptr && json->find(key) != nullptr;
    return {present ? &(*json)[key] : nullptr, json_pointer(pointer, key)};
  }

  /// The members of an object, or the items of a list.
  std::vector<Place> children() const {
    std::vector<Place> places;
    if (json != nullptr && json->is_object()) {
      for (auto& [key, value] : json->members()) places.push_back({&value, json_pointer(pointer, key)});
    } else if (json != nullptr && json->is_array()) {
      for (Json& item : json->items())
        places.push_back({&item, json_pointer(pointer, std::to_string(places.size()))});
    }
    return places;
  }

  std::vector<Place> list_or_single() const {
    return json != nullptr && json->is_array() ? children() : std::vector{*this};
  }
  bool is_string() const { return json != nullptr && json->is_string(); }

  void keys(const Names& known) const {
    if (json != nullptr) tidy_keys(*json, pointer, known);
  }

  void choice(const Names& known) const {
    if (!is_string()) return;
    if (const auto index = match_name(json->text(), known)) *json = known[*index];
  }
};

/// Whether the text has nothing but plain numbers and blanks.
bool only_numbers(std::string_view text) {
  while (!text.empty()) {
    const size_t plain = std::string_view("0123456789.eE+").find(text[0]) != std::string_view::npos ? 1 : 0;
    const size_t length = std::max({plain, leading(text, kMinusSigns), leading(text, kBlanks)});
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

/// The text of a matrix as MATLAB writes it: "[1 2; 3 4]", or the list that YAML makes of that without
/// quotes.
/// With `several`, it cannot be a single entry.
std::optional<std::string> matlab_text(const Json& value, bool several) {
  if (value.is_string()) {
    const std::string_view text = trim(value.text());
    if (!text.starts_with('[') || !text.ends_with(']')) return std::nullopt;
    return std::string(text.substr(1, text.size() - 2));
  }
  if (!value.is_array()) return std::nullopt;
  std::vector<std::string> items;
  for (const Json& item : value.items()) {
    if (!item.is_string() && !item.is_number()) return std::nullopt;
    items.push_back(item.text());
  }
  const std::string text = join(items, ", ");
  if (text.find(';') != std::string::npos) return text;
  if (items.size() != 1 || !only_numbers(text)) return std::nullopt;
  if (several) return text;
  try {
    parse_expression(text, "");
    return std::nullopt;  // such as "1 -2", which is one entry
  } catch (const InputError&) {
    return text;
  }
}

void tidy_matrix(const Place& matrix, bool several = false) {
  const auto text = matrix.json != nullptr ? matlab_text(*matrix.json, several) : std::nullopt;
  if (!text) return;
  const auto rows = split_rows(*text);
  if (!rows) throw InputError(matrix.pointer, "a row has commas between all of its entries, or spaces");
  Json lists = Json::array();
  for (const auto& row : *rows) {
    Json list = Json::array();
    for (const std::string_view entry : row) list.push_back(trim(entry));
    lists.push_back(std::move(list));
  }
  *matrix.json = std::move(lists);
}

void tidy_networks(const Place& networks) {
  networks.keys({});
  for (const Place& network : networks.children()) {
    network.keys({"layers"});
    for (const Place& layer : (network / "layers").list_or_single()) {
      layer.keys(kLayerKeys);
      for (const char* key : {"W", "b"}) tidy_matrix(layer / key);
      const Place activation = layer / "activation";
      activation.choice({"leakyrelu", "hardtanh"});  // as PyTorch and ONNX spell them
      if (activation.is_string() && activation.json->text() == "leakyrelu") *activation.json = "leaky_relu";
      if (activation.is_string() && activation.json->text() == "hardtanh") *activation.json = "hard_tanh";
      activation.choice(kActivations);
    }
  }
}

void tidy_states(const Place& model) {
  Names names;
  for (const Place& state : (model / "states").list_or_single()) {
    if (!state.is_string() || names.size() > limits::kNamedStates) continue;
    *state.json = trim(state.json->text());
    names.emplace_back(state.json->text());
  }
  (model / "next").keys(names);
  (model / "derivative").keys(names);
  (model / "equilibrium").keys(names);
  const Place signals = model / "signals";
  signals.keys({});
  if (signals.json != nullptr && signals.json->is_object()) {
    for (const auto& signal : signals.json->members()) names.emplace_back(signal.first);
  }
  (model / "units").keys(names);
}

void tidy_model(const Place& model) {
  model.keys({"type"});
  (model / "type").choice(model_type_names());
  if (!(model / "type").is_string()) return;
  const auto type = std::ranges::find(model_types(), model.json->at("type").text(), &ModelType::name);
  if (type == model_types().end()) return;
  model.keys(type->keys());
  for (const FieldSpec& field : type->fields) (model / field.name).choice(field.choices);

  (model / "parameters").keys(names_of(type->parameters));
  for (const Place& value : (model / "parameters").children()) value.keys({"min", "max", "constant"});
  tidy_states(model);
  tidy_networks(model / "networks");
  (model / "plant").keys({"A", "B"});
  (model / "controller").keys(kControllerKeys);
  for (const char* key : {"A", "u_min", "u_max"}) tidy_matrix(model / key);
  const Json& a = model.json->at("A");
  for (const char* key : {"B", "K"}) tidy_matrix(model / key, a.is_array() && a.items().size() > 1);
  for (const char* key : {"plant", "controller"}) {
    for (const Place& block : (model / key).children()) tidy_matrix(block);
  }
}

}  // namespace

void tidy_keys(Json& object, const std::string& pointer, const Names& known) {
  if (!object.is_object() || object.members().size() > limits::kDefinitions) return;
  std::set<std::string_view> seen;
  for (auto& member : object.members()) {
    const auto index = match_name(member.first, known);
    const std::string name(index ? known[*index] : trim(member.first));
    const std::string given = std::exchange(member.first, name);
    if (!seen.insert(member.first).second) {
      throw InputError(json_pointer(pointer, given),
                       "is given twice, apart from letter case or spaces; keep one");
    }
  }
}

Json tidy_job(Json document) {
  const Place job{&document, ""};
  job.keys(kJobKeys);
  tidy_model(job / "model");
  (job / "method").keys(kMethodKeys);
  (job / "method").choice(kMethodTypes);
  (job / "method" / "type").choice(kMethodTypes);
  (job / "method" / "alpha").choice({"max"});
  (job / "margin").keys(kMarginKeys);
  (job / "envelope_shape").choice(kEnvelopeShapes);
  (job / "requirements").keys({});
  for (const Place& requirement : (job / "requirements").children()) {
    requirement.keys(kRequirementKeys);
    requirement.keys(kStepKeys);
  }
  return document;
}

}  // namespace roacert
