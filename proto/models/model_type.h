#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/expression/number.h"
#include "proto/models/parameters.h"

namespace roacert {

struct ModelSource;

/// A key of "model" other than "type" and "parameters".
struct FieldSpec {
  std::string_view name;
  std::string_view meaning;
  bool required = false;
  std::vector<std::string_view> choices;  ///< for a string; the first is the default
  bool settable = false;                  ///< a number that --set, sweeps and margins may change
  std::string_view fallback;              ///< the value of such a number that is left out, if it has one
};

struct ModelType {
  std::string_view name;
  std::string_view title;
  std::string_view description;
  std::vector<FieldSpec> fields;
  /// Empty if the user names the parameters.
  std::vector<ParameterSpec> parameters;
  Model (*build)(ModelSource&);
  std::string_view example;  ///< a file of examples/

  std::vector<std::string_view> keys() const;
};

/// What a model type builds its loop from and with. The constructor checks the keys and reads the parameters.
struct ModelSource {
  explicit ModelSource(const Field& field, int digits = kUsualDigits, bool as_graph = false);
  ModelSource(const ModelSource&) = delete;
  ModelSource& operator=(const ModelSource&) = delete;

  Field model;
  const ModelType& type;
  std::unique_ptr<LoopBuilder> own_builder;
  LoopBuilder& builder;
  Scope scope;
  Parameters parameters;
  /// The sampling period, if the model has a field for it.
  std::optional<Polynomial> period;
  /// The equations of a type that writes itself out as a `loop`. `model` and `scope` then refer to them.
  Json written_out;
  /// Whether a requirement names `t`.
  bool outputs_use_time = false;
  /// Whether the model has been given the time.
  bool uses_time = false;
  /// For a plant that flows, where its requirements are evaluated.
  std::optional<Scope::Stage> between_samples;
};

const std::vector<ModelType>& model_types();
std::vector<std::string_view> model_type_names();
/// The one that a model names. Throws InputError.
const ModelType& type_of(const Field& model);

/// The blocks of a `ren`'s controller.
inline const std::vector<std::string_view> kControllerKeys = {"A",   "B1",  "B2", "b_x", "C1",  "D11",
                                                              "D12", "b_v", "C2", "D21", "D22", "b_u"};

/// Values in place of a model's own, by the name of a parameter or of a settable field.
using Overrides = std::map<std::string, Uncertain>;
/// The model with them written into it.
Json with_overrides(Json model, const Overrides& overrides);

struct ModelOptions {
  /// Expressions for the loop's outputs, in the model's states, signals, commands and parameters.
  std::vector<Field> outputs;
  /// To which irrational values are rounded. By default, the fewest that leave the loop as it should be.
  std::optional<int> digits;
  Overrides overrides;
  /// Take the stated point as it is, even if a fixed load moves the loop from it.
  bool any_rest = false;
  /// The job has a horizon, so nothing is asked of an equilibrium, and a graph gets no expansion.
  bool has_horizon = false;
  /// For a graph that a certificate carries with no expansion: the points that its states deviate from.
  std::vector<Rational> origins;
  Openings openings;
};

/// Compiles the "model" of a job or a certificate to its graph, with its expansion if it has one. Throws
/// InputError; the work is bounded.
Model read_graph(const Field& model, const ModelOptions& options = {});
/// The graph alone, about the `origins` if there are any, and with no check of its digits. It is
/// quick, and for simulation only.
Model read_rough_graph(const Field& model, const ModelOptions& options);
/// The expansion alone, which is also what versions 1 and 2 of the certificate are about.
Model read_model(const Field& model, const ModelOptions& options = {});

// One file each.
ModelType indi_pitch_model();
ModelType indi_rate_model();
ModelType indi_attitude_model();
ModelType pid_rate_model();
ModelType equations_model();
ModelType state_space_model();
ModelType ren_model();

}  // namespace roacert
