#include "client/import/onnx/onnx_operators.h"

#include <fmt/core.h>
#include <onnx/onnx_pb.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "client/import/network.h"
#include "proto/expression/number.h"
#include "proto/expression/refusal.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// A node with its inputs.
struct Operands {
  const onnx::NodeProto& node;
  const std::vector<const Flow*>& inputs;
  const std::optional<std::filesystem::path>& folder;

  bool has(size_t index) const { return index < inputs.size() && inputs[index] != nullptr; }
  const Flow& operator[](size_t index) const {
    if (!has(index)) throw Refusal(fmt::format("lacks input {}", index + 1));
    return *inputs[index];
  }

  const onnx::AttributeProto* attribute(std::string_view name) const {
    const auto found =
        std::ranges::find_if(node.attribute(), [&](const auto& each) { return each.name() == name; });
    return found == node.attribute().end() ? nullptr : &*found;
  }
  Rational real(std::string_view name, float usual) const {
    return exact_binary(attribute(name) != nullptr ? attribute(name)->f() : usual, std::string(name));
  }
  long integer(std::string_view name, long usual) const {
    return attribute(name) != nullptr ? attribute(name)->i() : usual;
  }
  std::vector<Rational> integers(std::string_view name) const {
    if (attribute(name) == nullptr) return {};
    return {attribute(name)->ints().begin(), attribute(name)->ints().end()};
  }
  /// A list that older operator sets give as an attribute, and newer ones as the second input.
  std::vector<Rational> list(std::string_view name) const {
    return has(1) ? (*this)[1].values() : integers(name);
  }
};

template <Arithmetic kOperation>
NodeResult arithmetic(const Operands& in) {
  return elementwise(in[0], kOperation, in[1]);
}

NodeResult gemm(const Operands& in) {
  const auto matrix = [&](size_t index, std::string_view transpose) {
    if (in[index].shape.empty()) throw Refusal("must have a matrix of weights");
    // Early exporters give it an image, which stands for a row, or a bare vector.
    const size_t rows_before = in[index].shape.size() == 1 ? index : 1;
    const Flow flow = flattened_at(in[index], rows_before);
    return in.integer(transpose, 0) != 0 ? transposed_flow(flow, {1, 0}) : flow;
  };
  const Flow product =
      scaled_flow(matrix_product(matrix(0, "transA"), matrix(1, "transB")), in.real("alpha", 1));
  return in.has(2) ? elementwise(product, Arithmetic::add, scaled_flow(in[2], in.real("beta", 1))) : product;
}

/// A kernel that covers its whole input has one place to stand, so it is a dense layer whatever its stride.
NodeResult dense_convolution(const Operands& in) {
  const Dimensions& image = in[0].shape;
  const Dimensions& kernel = in[1].shape;
  const auto all = [&](std::string_view name, int value) {
    return std::ranges::all_of(in.integers(name), [&](const Rational& each) { return each == value; });
  };
  const auto* padding = in.attribute("auto_pad");
  const bool unpadded =
      all("pads", 0) && (padding == nullptr || padding->s() == "NOTSET" || padding->s() == "VALID");
  if (image.size() < 3 || image[0] != 1 || kernel.size() != image.size() ||
      !std::equal(image.begin() + 1, image.end(), kernel.begin() + 1) || !unpadded || !all("dilations", 1) ||
      in.integer("group", 1) != 1) {
    throw Refusal(
        "is no dense layer: its kernel must cover the whole input, with no padding, dilation or groups");
  }
  Flow result = matrix_product(flattened_at(in[1], 1), reshaped(in[0], {in[0].entries.size()}));
  if (in.has(2)) result = elementwise(result, Arithmetic::add, in[2]);
  Dimensions shape(image.size(), 1);
  shape[1] = kernel[0];
  return reshaped(result, shape);
}

/// A size of 0 copies the input's, and one of -1 takes what is left.
NodeResult reshape(const Operands& in) {
  const std::vector<Rational> sizes = in.list("shape");
  Dimensions shape(sizes.size(), 1);
  for (size_t k = 0; k < sizes.size(); ++k) {
    if (sizes[k] == -1) continue;
    if (sizes[k] < 0) throw Refusal("has a negative size");
    const bool copied = sizes[k] == 0 && k < in[0].shape.size() && in.integer("allowzero", 0) == 0;
    shape[k] = copied ? in[0].shape[k] : axis_index(sizes[k], kMaxMatrixEntries + 1);
  }
  if (const auto open = std::ranges::find(sizes, -1); open != sizes.end())
    shape[open - sizes.begin()] = in[0].entries.size() / entry_total(shape);
  return reshaped(in[0], shape);
}

NodeResult flatten(const Operands& in) {
  const size_t rank = in[0].shape.size();
  const long axis = in.integer("axis", 1);
  return flattened_at(in[0], axis_index(axis, axis < 0 ? rank : rank + 1));
}

NodeResult squeeze(const Operands& in) {
  Dimensions shape = in[0].shape;
  const std::vector<Rational> axes = in.list("axes");
  for (const Rational& axis : axes) shape[axis_index(axis, shape.size())] = 0;
  std::erase(shape, axes.empty() ? 1 : 0);
  return reshaped(in[0], shape);
}

NodeResult unsqueeze(const Operands& in) {
  const std::vector<Rational> axes = in.list("axes");
  Dimensions shape(in[0].shape.size() + axes.size());
  for (const Rational& axis : axes) shape[axis_index(axis, shape.size())] = 1;
  for (const size_t size : in[0].shape) *std::ranges::find(shape, 0) = size;
  return reshaped(in[0], shape);
}

NodeResult transpose(const Operands& in) {
  std::vector<size_t> order;
  for (const Rational& axis : in.integers("perm")) order.push_back(axis_index(axis, in[0].shape.size()));
  if (order.empty()) {
    order.resize(in[0].shape.size());
    std::iota(order.rbegin(), order.rend(), 0);
  }
  return transposed_flow(in[0], order);
}

NodeResult concat(const Operands& in) {
  const size_t axis = axis_index(in.integer("axis", 1), in[0].shape.size());
  std::vector<Flow> parts;
  parts.reserve(in.inputs.size());
  for (size_t i = 0; i < in.inputs.size(); ++i) parts.push_back(in[i]);
  return concatenated(parts, axis);
}

NodeResult gather(const Operands& in) {
  return gathered(in[0], in[1], axis_index(in.integer("axis", 0), in[0].shape.size()));
}

NodeResult shape_of(const Operands& in) {
  return Flow::of_constant({{in[0].shape.size()}, {in[0].shape.begin(), in[0].shape.end()}, true});
}

NodeResult stored_constant(const Operands& in) {
  if (in.attribute("value") != nullptr)
    return Flow::of_constant(read_tensor(in.attribute("value")->t(), in.folder));
  if (in.attribute("value_int") != nullptr)
    return Flow::of_constant({{}, {in.integer("value_int", 0)}, true});
  if (in.attribute("value_float") != nullptr) return Flow::of_constant({{}, {in.real("value_float", 0)}});
  Tensor list{.values = in.integers("value_ints"), .whole = in.attribute("value_ints") != nullptr};
  if (const auto* reals = in.attribute("value_floats")) {
    for (const float value : reals->floats()) list.values.push_back(exact_binary(value, "value_floats"));
  }
  list.shape = {entry_total({list.values.size()})};
  return Flow::of_constant(list);
}

Flow filled(const Flow& sizes, const Rational& value) {
  Tensor tensor;
  for (const Rational& size : sizes.values())
    tensor.shape.push_back(axis_index(abs(size), kMaxMatrixEntries + 1));
  tensor.values.assign(entry_total(tensor.shape), value);
  return Flow::of_constant(tensor);
}

NodeResult constant_of_shape(const Operands& in) {
  const auto* given = in.attribute("value");
  const Tensor value = given != nullptr ? read_tensor(given->t(), in.folder) : Tensor{{1}, {0}};
  Flow flow = filled(in[0], value.values[0]);
  flow.whole = value.whole;
  return flow;
}

NodeResult expand(const Operands& in) {
  Flow flow = elementwise(in[0], Arithmetic::multiply, filled(in[1], 1));
  flow.whole = in[0].whole;
  return flow;
}

/// The nearest number with that many significant bits, which lose some below 2^(least_exponent - 1).
double rounded_to_bits(double value, int bits, int least_exponent) {
  int exponent = 0;
  std::frexp(value, &exponent);
  const int unit = std::max(exponent, least_exponent) - bits;
  return std::ldexp(std::nearbyint(std::ldexp(value, -unit)), unit);
}

/// The value as a floating-point type of ONNX holds it; infinite if it is too large for that.
double narrowed(double value, long type) {
  constexpr double kLargestHalf = 65504;
  if (type == onnx::TensorProto::FLOAT) return static_cast<float>(value);
  if (type == onnx::TensorProto::BFLOAT16) return static_cast<float>(rounded_to_bits(value, 8, -125));
  const double half = rounded_to_bits(value, 11, -13);
  return std::abs(half) <= kLargestHalf ? half : HUGE_VAL;
}

/// A signal may change its precision, as the job's arithmetic is exact anyway. A constant is rounded.
NodeResult cast(const Operands& in) {
  using Proto = onnx::TensorProto;
  const long type = in.integer("to", 0);
  Flow flow = in[0];
  flow.whole = !is_floating_type(type);
  if (flow.whole && (!flow.is_constant() || (type != Proto::INT64 && type != Proto::INT32)))
    throw Refusal("may cast a signal only to floating point, and a constant also to INT32 or INT64");
  if (!flow.is_constant()) return flow;
  for (AffineEntry& entry : flow.entries) {
    Rational& value = entry.constant;
    if (flow.whole) value = Integer(value.get_num() / value.get_den());
    if (!flow.whole && type != Proto::DOUBLE)
      value = exact_binary(narrowed(to_double(value), type), "a Cast");
  }
  return flow;
}

NodeResult activation_named(std::string_view name, Json::Object options = {}) {
  options.insert(options.begin(), {"activation", name});
  return NodeActivation{Json::object(std::move(options))};
}

/// max(x, corner) with the sign 1, and min(x, corner) with -1.
NodeResult one_sided(int sign, const Rational& corner, size_t input = 0) {
  return NodeActivation{Json::object({{"activation", "relu"}}), sign, corner, input};
}

template <int kSign>
NodeResult extreme(const Operands& in) {
  const size_t signal = in[0].is_constant() ? 1 : 0;
  const std::vector<Rational> bounds = in[1 - signal].values();
  if (in.inputs.size() != 2 || bounds.size() != 1) throw Refusal("must compare a signal with one number");
  return one_sided(kSign, bounds[0], signal);
}

/// Its bounds are attributes before operator set 11, and inputs since.
NodeResult clip(const Operands& in) {
  const auto bound = [&](std::string_view name, size_t index) -> std::optional<Rational> {
    if (in.attribute(name) != nullptr) return in.real(name, 0);
    if (!in.has(index)) return std::nullopt;
    if (in[index].entries.size() != 1) throw Refusal("must have single numbers as bounds");
    return in[index].values()[0];
  };
  std::optional<Rational> low = bound("min", 1);
  std::optional<Rational> high = bound("max", 2);
  // Exporters write the largest float for no bound.
  const Rational none = static_cast<double>(std::numeric_limits<float>::max());
  if (low && *low <= -none) low.reset();
  if (high && *high >= none) high.reset();
  if (!low && !high) return in[0];
  if (!low || !high) return low ? one_sided(1, *low) : one_sided(-1, *high);
  if (*low >= *high) throw Refusal("must have a lower bound below an upper one");
  return activation_named("hard_tanh", {{"min", number_json(*low)}, {"max", number_json(*high)}});
}

struct Operator {
  std::string_view name;
  NodeResult (*apply)(const Operands&);
  /// Those that it heeds, or that cannot change its result.
  std::vector<std::string_view> attributes;
};

const std::vector<Operator>& operators() {
  static const std::vector<Operator> table = {
      {"Gemm", gemm, {"alpha", "beta", "transA", "transB", "broadcast"}},
      {"MatMul", [](const Operands& in) -> NodeResult { return matrix_product(in[0], in[1]); }},
      {"Conv", dense_convolution, {"auto_pad", "dilations", "group", "kernel_shape", "pads", "strides"}},
      {"Add", arithmetic<Arithmetic::add>, {"broadcast"}},
      {"Sub", arithmetic<Arithmetic::subtract>, {"broadcast"}},
      {"Mul", arithmetic<Arithmetic::multiply>, {"broadcast"}},
      {"Div", arithmetic<Arithmetic::divide>, {"broadcast"}},
      {"Neg", [](const Operands& in) -> NodeResult { return scaled_flow(in[0], -1); }},
      {"Relu", [](const Operands&) { return activation_named("relu"); }},
      {"Tanh", [](const Operands&) { return activation_named("tanh"); }},
      {"Sigmoid", [](const Operands&) { return activation_named("sigmoid"); }},
      {"LeakyRelu",
       [](const Operands& in) {
         return activation_named("leaky_relu", {{"slope", number_json(in.real("alpha", 0.01F))}});
       },
       {"alpha"}},
      {"Elu",
       [](const Operands& in) {
         return activation_named("elu", {{"alpha", number_json(in.real("alpha", 1))}});
       },
       {"alpha"}},
      {"Clip", clip, {"min", "max"}},
      {"Max", extreme<1>},
      {"Min", extreme<-1>},
      {"Identity", [](const Operands& in) -> NodeResult { return in[0]; }},
      {"Reshape", reshape, {"shape", "allowzero"}},
      {"Flatten", flatten, {"axis"}},
      {"Squeeze", squeeze, {"axes"}},
      {"Unsqueeze", unsqueeze, {"axes"}},
      {"Transpose", transpose, {"perm"}},
      {"Concat", concat, {"axis"}},
      {"Gather", gather, {"axis"}},
      {"Shape", shape_of},
      {"Constant", stored_constant, {"value", "value_int", "value_ints", "value_float", "value_floats"}},
      {"ConstantOfShape", constant_of_shape, {"value"}},
      {"Expand", expand},
      {"Cast", cast, {"to", "saturate"}},
  };
  return table;
}

}  // namespace

std::vector<std::string> operator_names() {
  std::vector<std::string> names;
  for (const Operator& each : operators()) names.emplace_back(each.name);
  return names;
}

NodeResult apply_node(const onnx::NodeProto& node, const std::vector<const Flow*>& inputs,
                      const std::optional<std::filesystem::path>& folder) {
  const auto known = std::ranges::find(operators(), node.op_type(), &Operator::name);
  if (known == operators().end()) throw std::logic_error("an operator that was not checked");
  for (const auto& attribute : node.attribute()) {
    if (std::ranges::count(known->attributes, attribute.name()) == 0)
      throw Refusal(
          fmt::format("has the attribute \"{}\", which cannot be imported", abridged(attribute.name(), 80)));
  }
  return known->apply({node, inputs, folder});
}

}  // namespace roacert
