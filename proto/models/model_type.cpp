#include "proto/models/model_type.h"

#include "proto/expression/graph_builder.h"

namespace roacert {
namespace {

const ModelType& checked_type(const Field& model) {
  const ModelType& type = type_of(model);
  if (const auto flag = model.optional("continuous"); flag && type.name == "loop")
    flag->fail(
        R"(a loop has no such flag; give its differential equations under "derivative", in place of "next")");
  model.allow_keys(type.keys());
  return type;
}

}  // namespace

const std::vector<ModelType>& model_types() {
  static const std::vector<ModelType> types = {
      indi_pitch_model(), indi_rate_model(),   indi_attitude_model(), pid_rate_model(),
      equations_model(),  state_space_model(), ren_model(),
  };
  return types;
}

std::vector<std::string_view> model_type_names() {
  std::vector<std::string_view> names;
  for (const ModelType& type : model_types()) names.push_back(type.name);
  return names;
}

const ModelType& type_of(const Field& model) {
  return model_types()[model.required("type").choice(model_type_names())];
}

std::vector<std::string_view> ModelType::keys() const {
  std::vector<std::string_view> names = {"type", "parameters"};
  for (const FieldSpec& field : fields) names.push_back(field.name);
  names.emplace_back("break");
  return names;
}

ModelSource::ModelSource(const Field& field, int digits, bool as_graph)
    : model(field),
      type(checked_type(field)),
      own_builder(as_graph ? std::make_unique<GraphBuilder>(digits) : std::make_unique<LoopBuilder>(digits)),
      builder(*own_builder),
      scope(builder),
      parameters(model, type.parameters, builder, scope) {}

Json with_overrides(Json model, const Overrides& overrides) {
  const ModelType& type = type_of(Field(model, "/model"));
  for (const auto& [name, value] : overrides) {
    const bool is_field = std::ranges::count(type.fields, name, &FieldSpec::name) > 0 &&
                          model.at("parameters").find(name) == nullptr;
    (is_field ? model : model["parameters"])[name] = uncertain_json(value);
  }
  return model;
}

}  // namespace roacert
