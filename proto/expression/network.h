#pragma once

#include <vector>

#include "proto/expression/builder.h"
#include "proto/expression/weights.h"
#include "proto/io/field.h"

namespace roacert {

inline const std::vector<std::string_view> kLayerKeys = {"W",   "b",   "activation", "slope",
                                                         "min", "max", "alpha"};
/// In the order of Layer::Activation.
inline const std::vector<std::string_view> kActivations = {"linear", "relu",    "leaky_relu", "hard_tanh",
                                                           "tanh",   "sigmoid", "elu"};

/// activation(W x + b).
struct Layer {
  enum class Activation { linear, relu, leaky_relu, hard_tanh, tanh, sigmoid, elu };

  Weights weights;
  Activation activation = Activation::linear;
  Rational slope;  ///< leaky_relu: below zero
  Interval range;  ///< hard_tanh
  Rational alpha;  ///< elu: its limit far below zero is -alpha
};

using Network = std::vector<Layer>;

Network read_network(const Field& field, Rounder& rounder);

/// Throws Refusal for the wrong number of inputs.
Values run_network(const Network& network, Values values, LoopBuilder& builder);

}  // namespace roacert
