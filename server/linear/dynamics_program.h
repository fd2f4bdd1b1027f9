#pragma once

#include <optional>

#include "server/linear/dynamics.h"

// What Dynamics holds, shared by dynamics.cpp, which has its values, and slopes.cpp, which has its
// derivatives.
namespace roacert {

struct Dynamics::Program {
  struct Step {
    SignalKind kind;
    Elementary function;
    CompiledPolynomial argument;
    double offset, low, high;
    std::optional<int> reciprocal_of;
    bool unknown;

    double within(double position) const { return (low + high) / 2 + position * (high - low) / 2; }
  };

  size_t states = 0;
  std::vector<Step> steps;
  std::vector<CompiledPolynomial> next, change, outputs;
  std::vector<std::array<CompiledPolynomial, 3>> commands;
  size_t layer_start = 0;
  RealMatrix layer;  // D of the equilibrium layer
  std::vector<int> changing, switches;
  bool continuous = false, rests = false, piecewise_linear = false, has_jumps = false;

  bool in_layer(size_t j) const { return j >= layer_start && j < layer_start + layer.size(); }
  /// The entry of a realisation that signal j reads.
  size_t source_of(size_t j) const { return steps[j].reciprocal_of.value_or(j); }
  double position(size_t j, const Realisation& realisation) const {
    const size_t source = source_of(j);
    return source < realisation.size() && steps[source].unknown ? realisation[source] : 0.0;
  }

  /// Any signal but one of the equilibrium layer, from its argument and its entry of the realisation.
  double signal(size_t j, double v, double position) const;
  /// The layer's outputs for the arguments that it has while they are all zero.
  std::vector<double> settle(const std::vector<double>& arguments) const;
  /// The same for many points. The first is quick, and says whether it succeeded.
  bool sweep_layer(std::span<Lanes> variables, size_t used) const;
  void pivot_layer(std::span<Lanes> variables, size_t used) const;

  /// At one point: per signal, its derivatives along its argument and along its entry of the realisation.
  struct Local {
    std::span<const double> variables;
    std::vector<double> along_argument, along_position;
    std::vector<bool> at_kink;
    RealMatrix layer_response;  // from the weights of the layer's outputs to those of its arguments
  };
  Local local_slopes(std::span<const double> variables, const Realisation& realisation) const;
  /// The chain rule, backwards: from a weight on each variable to the gradient along the states and the
  /// realisation. `weights` is left holding the total weight of each variable.
  std::vector<double> pull_back(const Local& local, std::vector<double>& weights) const;
  std::vector<double> gradient(const Local& local, const CompiledPolynomial& polynomial) const;
};

}  // namespace roacert
