// The variables of a MATLAB file as a state-space model, a REN or a network, told apart by their names.
#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "client/import/matlab/mat_variables.h"
#include "client/import/network.h"
#include "proto/expression/number.h"
#include "proto/io/errors.h"
#include "proto/io/field.h"
#include "proto/models/model_type.h"

namespace roacert {
namespace {

/// Copies a field into `target`, if the file has it. Biases and limits become flat lists.
void copy_field(MatVariables& variables, const std::string& field, Json& target, std::string_view key) {
  if (std::islower(static_cast<unsigned char>(key[0])) != 0) {
    if (const auto values = variables.take_vector(field)) target[key] = vector_json(*values);
  } else if (const auto matrix = variables.take(field)) {
    target[key] = matrix_json(*matrix);
  }
}

void add_ren(MatVariables& variables, Json& model) {
  for (const char* key : {"plant", "controller"}) {
    if (model.find(key) == nullptr) model[key] = Json::object();
    Field(model).required(key).members();  // refuses anything but an object
  }
  copy_field(variables, "A_p", model["plant"], "A");
  copy_field(variables, "B_p", model["plant"], "B");
  for (const std::string_view key : kControllerKeys)
    copy_field(variables, std::string(key), model["controller"], key);
}

void add_feedback(const Arguments& arguments, MatVariables& variables, Json& model, Notes& notes) {
  const auto settings = arguments.assignments("--set");
  for (const std::string key : {"A", "B", "K"}) {
    copy_field(variables, key, model, key);
    const bool set = std::ranges::any_of(settings, [&](const auto& setting) { return setting.first == key; });
    if (model.find(key) == nullptr && !set) variables.refuse_miss("the file has no " + key);
  }
  notes.assumed.emplace_back(
      "The input is u = +K x. For a gain from lqr, dlqr or place, which mean -K x, give --map K=-K.");
}

Json plant_and_controller(const Arguments& arguments, MatVariables& variables, const std::string& type,
                          Notes& notes) {
  arguments.forbid({"--network", "--activation"},
                   "is for a network, and this file holds a " + type + " model");
  Json job = arguments.has("--into")
                 ? job_to_extend(arguments)
                 : Json::object({{"name", std::filesystem::path(arguments.text("FILE")).stem().string()},
                                 {"model", Json::object({{"type", type}})}});
  const Field given = Field(job).required("model").required("type");
  if (given.string() != type) given.fail("the file holds a " + type + " model");
  Json& model = job["model"];
  if (type == "ren") {
    add_ren(variables, model);
  } else {
    add_feedback(arguments, variables, model, notes);
  }
  for (const char* key : {"u_min", "u_max"}) copy_field(variables, key, model, key);
  if (arguments.has("--continuous")) model["continuous"] = true;
  if (model.at("continuous") != Json(true)) {
    notes.assumed.emplace_back("The plant is in discrete time; if it is not, give --continuous.");
  } else if (const std::optional<Matrix> period = variables.take("T_s")) {
    if (period->rows() * period->columns() != 1) throw InputError("", "T_s must be one number");
    model["T_s"] = number_json((*period)(0, 0));
  }
  return job;
}

}  // namespace

Json import_matlab(const Arguments& arguments, const std::string& bytes, Notes& notes) {
  MatVariables variables(arguments, bytes);
  const auto has_any = [&](const std::vector<std::string>& fields) {
    return std::ranges::any_of(fields, [&](const std::string& field) { return variables.has(field); });
  };
  Json job;
  if (has_any({"W0", "W1"})) {
    job = import_mat_network(arguments, variables, notes);
  } else if (has_any({"D11", "D12", "D21", "D22", "A_p"})) {
    job = plant_and_controller(arguments, variables, "ren", notes);
  } else if (has_any({"A", "B", "K"})) {
    job = plant_and_controller(arguments, variables, "state-space", notes);
  } else {
    variables.refuse_miss(
        "the file needs A, B, K (state feedback), D11, D12, ... (a REN) or W1, b1, ... (a network)");
  }
  variables.report(notes);
  return job;
}

}  // namespace roacert
