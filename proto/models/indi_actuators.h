#pragma once

#include <optional>
#include <string>
#include <vector>

#include "proto/models/model_type.h"

namespace roacert {

/// How many groups of actuators, each with its own lag and rate limit, `indi-rate` has room for.
inline constexpr size_t kActuatorGroups = 4;

/// What ends the names of a group's parameters and state: "" for the first, then "_2", "_3", ...
inline std::string group_suffix(size_t group) {
  return group == 0 ? "" : "_" + std::to_string(group + 1);
}

/// The rows of the parameter table for the groups after the first.
std::vector<ParameterSpec> further_group_rows();

/// The actuators of `indi-rate`: the controller's model of them, and the real ones. Each group follows the
/// one command u,
///
///     m_k+ = m_k + sat(alpha_k (u - m_k), -R_k T, R_k T),
///
/// and the axis feels their sum, weighted by their shares. The real sum is `delay` samples old, and its first
/// group may have a lag of its own.
class IndiActuators {
 public:
  /// Adds no state yet: the loop has others between the two kinds.
  IndiActuators(const Rational& period, ModelSource& source);
  void add_model_states();
  void add_real_states();

  /// Whether the real actuators are the model, at every sample.
  bool are_as_modelled() const { return real_.empty(); }

  struct Position {
    Polynomial modelled;
    Polynomial real;
  };
  Position now() const;

  struct Step {
    Position position;
    Values model;  ///< the next values of each kind of state
    Values real;
  };
  Step follow(const Polynomial& command) const;

 private:
  struct Group {
    Polynomial share;
    Polynomial step;
    std::string suffix;
  };

  std::optional<Polynomial> read_step(const std::string& prefix, const std::string& suffix) const;
  Polynomial moved(const std::string& name, const std::string& suffix, const Polynomial& position,
                   const Polynomial& step) const;
  /// The weighted sums of these states, before the delay.
  Position undelayed(const Values& model, const Values& real) const;
  Position position_of(const Values& model, const Values& real) const;

  Rational period_;
  ModelSource& source_;
  std::vector<Group> groups_;
  std::optional<Polynomial> true_step_;
  Values model_;
  Values real_;           ///< a_0 if there is a true step, then the sum 1, 2, ... samples ago
  bool has_sum_ = false;  ///< with no delay, an opened loop keeps the present sum there too
};

}  // namespace roacert
