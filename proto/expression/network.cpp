#include "proto/expression/network.h"

#include <fmt/core.h>

#include "proto/expression/functions.h"
#include "proto/expression/matrices.h"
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

/// W x + b. A sum of polynomials would cost an allocation and a gcd per weight, so each row is put over one
/// denominator and built at once.
Values weigh(const Layer& layer, const Values& inputs) {
  Integer common = 1;
  for (const Polynomial& input : inputs) common = lcm(common, input.denominator());
  std::vector<Integer> factors;
  factors.reserve(inputs.size());
  for (const Polynomial& input : inputs) factors.emplace_back(common / input.denominator());
  Values sums;
  for (size_t i = 0; i < layer.weights.size(); ++i) {
    const Values& row = layer.weights[i];
    Integer below = 1;
    for (const Polynomial& weight : row) {
      if (mpz_divisible_p(below.get_mpz_t(), weight.denominator().get_mpz_t()) == 0)
        below = lcm(below, weight.denominator());
    }
    std::vector<Polynomial::Term> terms;
    Integer scale;
    for (size_t j = 0; j < row.size(); ++j) {
      if (row[j].is_zero()) continue;
      mpz_divexact(scale.get_mpz_t(), below.get_mpz_t(), row[j].denominator().get_mpz_t());
      scale *= row[j].terms()[0].numerator;
      scale *= factors[j];
      WorkBudget::charge(inputs[j].terms().size(), mpz_size(scale.get_mpz_t()), mpz_size(common.get_mpz_t()));
      for (const auto& [monomial, numerator] : inputs[j].terms())
        terms.push_back({monomial, numerator * scale});
    }
    sums.push_back(bounded(Polynomial(std::move(terms), below * common) + layer.bias[i]));
  }
  return sums;
}

Polynomial activate(const Layer& layer, const Polynomial& v, LoopBuilder& builder) {
  switch (layer.activation) {
    case Activation::relu:
      return builder.relu(v);
    case Activation::leaky_relu:
      if (builder.makes_graph() && layer.slope <= 1) return builder.maximum(v, v * layer.slope);
      return v * layer.slope + builder.relu(v) * Rational(1 - layer.slope);
    case Activation::hard_tanh:
      return v - builder.deadzone(v, layer.range.low, layer.range.high);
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
  const EntryReader entry = [&](const Field& number, const std::string& /*name*/) {
    return Polynomial(read_quantity(number, "", rounder));
  };
  Network network;
  size_t neurons = 0;
  for (const Field& item : list_or_single(field.required("layers"))) {
    item.allow_keys(kLayerKeys);
    const Field weights = item.required("W");
    const auto bias = item.optional("b");
    Layer layer;
    Shape shape;
    if (!network.empty()) shape.columns = network.back().bias.size();
    if (bias && !is_nested(weights)) shape.rows = entry_count(*bias);
    layer.weights = read_matrix(weights, shape, entry);
    const size_t width = layer.weights.size();
    layer.bias = bias ? read_vector(*bias, width, entry) : Values(width);
    if (neurons += width; neurons > limits::kNeurons) {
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
  if (const size_t inputs = network.front().weights.front().size(); inputs != values.size()) {
    throw Refusal(fmt::format("the network takes {} inputs, one per column of its first W, but is given {}",
                              inputs, values.size()));
  }
  for (const Layer& layer : network) {
    values = weigh(layer, values);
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
