#pragma once

#include "proto/models/model_type.h"

namespace roacert {

/// A model compiled with one number of digits.
struct Settled {
  Model loop;
  int reach = 0;  ///< as Rounder::reach
};

/// A model, compiled about a point that need not be its equilibrium.
struct Draft : Settled {
  size_t stated_states = 0;  ///< those before the states that its filters add
  size_t filter_states = 0;  ///< a requirement's clock may follow them
  bool any_rest = false;
  bool has_primed_filter = false;  ///< as in Scope
};

enum class Form { expansion, graph, graph_with_empty_filters };

/// With an empty point, about the stated one. Throws InputError.
Draft draft_at(const Field& model, const ModelOptions& options, int digits,
               const std::vector<Rational>& point, Form form = Form::expansion);

/// The refusal of a loop that does not rest at its stated equilibrium.
class NotAtRest : public InputError {
 public:
  using InputError::InputError;
};

/// Adds a state that counts the samples, and returns the time. Throws Refusal if there is no period.
Polynomial count_samples(ModelSource& source, const std::optional<Polynomial>& period);

/// Compiles the model about its equilibrium, which it refines if the stated one is only near. It reads
/// neither the digits nor the overrides of `options`. Throws InputError.
Settled settle(const Field& model, const ModelOptions& options, int digits);

/// The pointer of a state's equation, or of the model if it has no field for that.
std::string equation_pointer(const Field& model, const std::string& state);

}  // namespace roacert
