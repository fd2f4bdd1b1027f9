#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/io/field.h"
#include "proto/job/checked.h"
#include "proto/loop/envelope.h"
#include "proto/loop/loop.h"
#include "proto/loop/window.h"
#include "proto/models/model_type.h"

namespace roacert {

struct MethodOptions {
  std::string type = "auto";  ///< auto, paper, global, slab, enlarge, cells or transit
  /// `paper`: the size of Q; absent for "max", which is the default.
  std::optional<Rational> alpha;
  std::optional<int> degree;  ///< of V, for `paper`, `enlarge` and `cells`: 2, 4, 6 or 8
  int multiplier_degree = 2;  ///< `paper`: 0, 2 or 4
  int cross_terms = 2;        ///< `paper`: the most inequalities in a product, 1 to 3
};

/// Limits on an expression, at the times of a window. Requirement k is about the loop's output k.
struct Requirement {
  std::string name;
  std::string value;  ///< the expression, as it was typed
  std::optional<Rational> min;
  std::optional<Rational> max;
  long after = 0;  ///< the first sample of the window
  Window window;   ///< it ends at the job's horizon at the latest
};

/// A validated job.
struct Job {
  Json document;  ///< as the user gave it, after tidy_job; the model is document.at("model")
  std::string name;
  Model loop;  ///< its graph
  /// Deviations from the equilibrium, one per state and [0, 0] for a state left out; empty if the job
  /// gives no envelope. It need not hold the equilibrium.
  std::vector<Interval> envelope;
  Envelope::Shape envelope_shape = Envelope::Shape::box;
  std::vector<Requirement> requirements;
  Json plain_requirements;  ///< from which those are read: the document's, with each step in its parts
  /// With a horizon, which may have no end, the job asks only its requirements, and nothing about coming to
  /// rest.
  std::optional<Window> horizon;
  MethodOptions method;
  double time_limit = 60;  ///< seconds
  /// With "margin": {"parameter": NAME}, the job asks for the widest range of that parameter.
  std::optional<std::string> margin_parameter;
  /// Whether that range is of constant values. If not, the value may change at each step.
  bool margin_constant = false;
  /// The parameters that the job gives only to keep a controller's default from following the plant.
  std::vector<std::string> held;

  /// The job's own envelope, if it gives one.
  std::optional<Envelope> given_envelope() const {
    return envelope.empty() ? std::nullopt : std::optional(Envelope{envelope, envelope_shape});
  }
};

/// Validates a job and compiles its model. Throws InputError; the work is bounded whatever the input.
Job read_job(const Json& document);

/// The job's model as its document now stands, with an output per plain requirement. Throws InputError.
Model compile_job(const Job& job, bool any_rest = false);

/// The same job with the expansion of its loop, which it must have. In continuous time it has no
/// requirements.
Job expanded_job(const Job& job);

/// A claim on the job's loop that says nothing yet.
Claim claim_about(const Job& job, std::string method);

/// Whether two loops have the same states, signals and dynamics, however their models were written.
bool same_dynamics(const Loop& a, const Loop& b);

}  // namespace roacert
