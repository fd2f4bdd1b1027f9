#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/io/field.h"
#include "proto/model/loop.h"

namespace roacert {

struct MethodOptions {
  std::string type = "auto";  ///< auto, paper, global, slab, enlarge or cells
  /// `paper`: the size of Q; absent for "max", which is the default.
  std::optional<Rational> alpha;
  std::optional<int> degree;  ///< of V, for `paper`, `enlarge` and `cells`: 2, 4 or 6
  int multiplier_degree = 2;  ///< `paper`: 0, 2 or 4
  int cross_terms = 2;        ///< `paper`: the most inequalities in a product, 1 to 3
};

/// A validated job.
struct Job {
  Json document;  ///< as the user gave it, after tidy_job; the model is document.at("model")
  std::string name;
  Loop loop;
  /// Deviations from the equilibrium, one per state and [0, 0] for a state left out; empty if the job
  /// gives no envelope.
  std::vector<Interval> envelope;
  MethodOptions method;
  double time_limit = 60;  ///< seconds
  /// With "margin": {"parameter": NAME}, the job asks for the widest range of that parameter.
  std::optional<std::string> margin_parameter;
};

/// Validates a job and compiles its model. Throws InputError; the work is bounded whatever the input.
Job read_job(const Json& document);

/// Compiles the "model" of a job or a certificate. Throws InputError; the work is bounded.
Loop read_model(const Field& model);

/// A number as users write it: a JSON number, or a string with a constant expression or a unit.
Rational read_number(const Field& field);

/// Sets a parameter of the job's model, as `--set` and sweeps do. Throws InputError if the model has no
/// parameter of that name; read_job judges the value.
void set_parameter(Json& document, std::string_view name, Json value);

/// The model's own spelling of a parameter's name. Throws InputError if it has no such parameter.
std::string parameter_name(const Json& document, std::string_view name);

struct ParameterValue {
  Interval value;        ///< a single point unless the job gives an interval
  bool integer = false;  ///< such as a delay: it has no interval
};

/// A parameter's value in a valid job, given or by default. Throws InputError if there is none.
ParameterValue parameter_value(const Json& document, std::string_view name);

/// The job with every default that follows `name` written out at its present value, so that changing
/// `name` changes nothing else: a controller's belief stays while the plant's value moves.
Json pin_defaults(const Json& document, std::string_view name);

/// Whether two loops have the same states, signals and dynamics, however their models were written.
bool same_dynamics(const Loop& a, const Loop& b);

}  // namespace roacert
