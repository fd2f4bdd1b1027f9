#include "proto/expression/network.h"

#include <fmt/core.h>

#include "proto/expression/functions.h"
#include "proto/expression/number.h"
#include "proto/expression/refusal.h"

namespace roacert {
namespace {

using Activation = Layer::Activation;

void read_activation(const Field& field, Layer& layer, Rounder& rounder) {
  layer.activation = static_cast<Activation>(field.required("activation").choice(kActivations));
  const auto option = [&](std::string_view key, Activation owner, std::string_view owner_name,
                          const Rational& usual) {
    const auto given = field.optional(key);
    if (given && layer.activation != owner)
      given->fail(fmt::format("applies only to a {} layer", owner_name));
    return given ? read_quantity(*given, "", rounder) : usual;
  };
  layer.slope = option("slope", Activation::leaky_relu, "leaky_relu", Rational(1, 100));
  layer.alpha = option("alpha", Activation::elu, "elu", 1);
  layer.range = {option("min", Activation::hard_tanh, "hard_tanh", -1),
                 option("max", Activation::hard_tanh, "hard_tanh", 1)};
  if (layer.range.low >= layer.range.high) throw InputError(field.pointer(), "min must be below max");
}

Polynomial activate(const Layer& layer, const Polynomial& v, LoopBuilder& builder) {
  switch (layer.activation) {
    case Activation::relu:
      return builder.relu(v);
    case Activation::leaky_relu:
      if (builder.makes_graph() && layer.slope <= 1) return builder.maximum(v, v * layer.slope);
      return v * layer.slope + builder.relu(v) * Rational(1 - layer.slope);
    case Activation::hard_tanh:
      return builder.clamp(v, layer.range);
    case Activation::tanh:
      return builder.elementary(Elementary::tanh, v);
    case Activation::sigmoid:
      return sigmoid(v, builder);
    case Activation::elu: {
      const Polynomial above = builder.relu(v);
      const Polynomial below = builder.makes_graph() ? -builder.relu(-v) : v - above;
      return above + (builder.elementary(Elementary::exp, below) - 1) * layer.alpha;
    }
    case Activation::linear:
      break;
  }
  return v;
}

}  // namespace

Network read_network(const Field& field, Rounder& rounder) {
  field.allow_keys({"layers"});
  const std::vector<Field> layers = list_or_single(field.required("layers"));
  Network network;
  network.reserve(std::min(layers.size(), limits::kNeurons));  // growing would copy every weight
  size_t neurons = 0;
  for (const Field& item : layers) {
    item.allow_keys(kLayerKeys);
    const Field weights = item.required("W");
    const auto bias = item.optional("b");
    Shape shape;
    if (!network.empty()) shape.columns = network.back().weights.outputs();
    if (bias && !is_nested(weights)) shape.rows = entry_count(*bias);
    Layer layer{Weights(weights, bias, shape, rounder)};
    if (neurons += layer.weights.outputs(); neurons > limits::kNeurons) {
      throw InputError(weights.pointer(),
                       fmt::format("a network may have {} neurons at most", limits::kNeurons));
    }
    read_activation(item, layer, rounder);
    network.push_back(std::move(layer));
  }
  if (network.empty()) field.required("layers").fail("must have a layer");
  return network;
}

Values run_network(const Network& network, Values values, LoopBuilder& builder) {
  if (const size_t inputs = network.front().weights.inputs(); inputs != values.size()) {
    throw Refusal(fmt::format("the network takes {} inputs, one per column of its first W, but is given {}",
                              inputs, values.size()));
  }
  for (const Layer& layer : network) {
    values = layer.weights.apply(std::move(values));
    for (Polynomial& value : values) value = activate(layer, value, builder);
    // Two linear layers in a row would multiply out.
    if (layer.activation != Activation::linear || &layer == &network.back() || !builder.makes_graph())
      continue;
    for (Polynomial& value : values)
      value = value.is_constant() ? value : builder.elementary(Elementary::identity, value);
  }
  return values;
}

}  // namespace roacert
