// An ONNX graph as a chain of dense layers. Everything between two activations is affine, and is worked out
// exactly into one layer's weights and bias.
#include <fmt/core.h>
#include <fmt/ranges.h>
#include <onnx/onnx_pb.h>

#include <algorithm>
#include <limits>
#include <map>
#include <set>

#include "client/import/ledger.h"
#include "client/import/network.h"
#include "client/import/onnx/onnx_operators.h"
#include "proto/expression/refusal.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

using Node = onnx::NodeProto;

/// The part of a graph that one output depends on.
struct Subgraph {
  std::string output;
  std::vector<const Node*> nodes;                   ///< in the order of evaluation
  std::vector<const onnx::ValueInfoProto*> inputs;  ///< in the file's order
  std::vector<const onnx::TensorProto*> constants;
  /// The nodes of whose result only the shape counts, such as those for the spread of a stochastic actor.
  std::set<const Node*> shaping;
};

/// Whether each entry of the node's result comes from the same entry of its inputs.
bool keeps_shape(const Node& node) {
  return matches_any(
      "Add Sub Mul Div Pow Min Max Clip Exp Log Sqrt Abs Softplus Relu LeakyRelu Elu Tanh Sigmoid",
      node.op_type());
}

std::string chosen_output(const onnx::GraphProto& graph, const Arguments& arguments, Notes& notes) {
  std::vector<std::string> names;
  for (const auto& output : graph.output()) names.push_back(output.name());
  if (!arguments.has("--output")) {
    if (names.size() == 1) return names[0];
    throw InputError("",
                     fmt::format("the network has {} outputs: {}. Choose the controller's with --output NAME",
                                 names.size(), join(names, ", ")));
  }
  std::string name = arguments.text("--output");
  const auto makes_it = [&](const Node& node) { return std::ranges::count(node.output(), name) > 0; };
  if (std::ranges::none_of(graph.node(), makes_it)) {
    throw InputError("", fmt::format("--output is \"{}\", but no node gives that; the graph's outputs are {}",
                                     name, join(names, ", ")));
  }
  std::erase(names, name);
  if (!names.empty()) {
    notes.not_modelled.push_back(
        fmt::format("The graph's outputs other than {}: {}.", name, join(names, ", ")));
  }
  return name;
}

Subgraph part_for(const onnx::GraphProto& graph, const std::string& output) {
  Subgraph part{output};
  std::set<std::string> needed{output};
  std::set<std::string> valued{output};
  for (auto node = graph.node().rbegin(); node != graph.node().rend(); ++node) {
    if (std::ranges::none_of(node->output(), [&](const std::string& name) { return needed.contains(name); }))
      continue;
    part.nodes.push_back(&*node);
    needed.insert(node->input().begin(), node->input().end());
    if (!valued.contains(node->output(0))) {
      part.shaping.insert(&*node);
    } else if (node->op_type() != "Shape") {
      valued.insert(node->input().begin(), node->input().end());
    }
  }
  std::ranges::reverse(part.nodes);
  // Old files list the constants among the inputs too.
  for (const auto& tensor : graph.initializer()) {
    if (needed.erase(tensor.name()) > 0) part.constants.push_back(&tensor);
  }
  for (const auto& input : graph.input()) {
    if (needed.erase(input.name()) > 0) part.inputs.push_back(&input);
  }
  return part;
}

void refuse_unknown_operators(const Subgraph& part) {
  const std::vector<std::string> known = operator_names();
  std::vector<std::string> unknown;
  for (const Node* node : part.nodes) {
    const bool standard = node->domain().empty() || node->domain() == "ai.onnx";
    const std::string name = standard ? node->op_type() : node->domain() + "." + node->op_type();
    if (standard && part.shaping.contains(node) && keeps_shape(*node)) continue;
    if (std::ranges::count(known, name) + std::ranges::count(unknown, name) == 0) unknown.push_back(name);
  }
  if (unknown.empty()) return;
  throw InputError(
      "", fmt::format("the network uses {}, but only these operators can be imported: {}. If they come "
                      "last, --output NAME stops at the tensor before them",
                      join(unknown, ", "), join(known, ", ")));
}

/// The layers, given the shape of each input.
class Chain {
 public:
  Chain(const Subgraph& part, const std::vector<Dimensions>& shapes,
        const std::optional<std::filesystem::path>& folder) {
    for (const auto* tensor : part.constants)
      flows_[tensor->name()] = Flow::of_constant(read_tensor(*tensor, folder));
    for (size_t i = 0; i < shapes.size(); ++i) {
      attribute_to("the input \"" + part.inputs[i]->name() + "\"", [&] {
        flows_[part.inputs[i]->name()] = Flow::of_sources(shapes[i], 0, width_);
        width_ += entry_total(shapes[i]);
      });
    }
    for (const Node* node : part.nodes) {
      const std::string& name = node->name().empty() ? node->output(0) : node->name();
      attribute_to(fmt::format("the {} node \"{}\"", node->op_type(), name),
                   [&] { apply(*node, part.shaping.contains(node), folder); });
    }
    attribute_to("the output \"" + part.output + "\"", [&] {
      const Flow& last = flow_named(part.output);
      if (layers_.empty() || !passes_on(last)) add_layer(last);
    });
  }

  const std::vector<ImportedLayer>& layers() const { return layers_; }

 private:
  template <typename Action>
  static void attribute_to(const std::string& subject, Action action) {
    try {
      action();
    } catch (const Refusal& refusal) {
      throw InputError("", subject + " " + refusal.what());
    }
  }

  const Flow& flow_named(const std::string& name) const {
    const auto found = flows_.find(name);
    if (found == flows_.end())
      throw Refusal(fmt::format("needs \"{}\", which nothing before it gives", name));
    return found->second;
  }

  /// A tensor of the inputs' common shape. Its sources belong to no layer, so nothing can use its values.
  static Flow shaped_like(const std::vector<const Flow*>& inputs) {
    Dimensions shape;
    for (const Flow* input : inputs) {
      if (input == nullptr) continue;
      if (input->shape.size() > shape.size())
        shape.insert(shape.begin(), input->shape.size() - shape.size(), 1);
      std::transform(input->shape.rbegin(), input->shape.rend(), shape.rbegin(), shape.rbegin(),
                     [](size_t a, size_t b) { return std::max(a, b); });
    }
    return Flow::of_sources(shape, std::numeric_limits<size_t>::max());
  }

  Flow activated(const Flow& argument, const NodeActivation& activation) {
    const Flow corner = Flow::of_constant({{}, {activation.corner}});
    add_layer(scaled_flow(elementwise(argument, Arithmetic::subtract, corner), activation.sign));
    layers_.back().activation = activation.members;
    const Flow outputs = Flow::of_sources(argument.shape, layers_.size());
    return elementwise(scaled_flow(outputs, activation.sign), Arithmetic::add, corner);
  }

  void apply(const Node& node, bool shaping, const std::optional<std::filesystem::path>& folder) {
    if (node.output_size() != 1) throw Refusal("must have one output");
    std::vector<const Flow*> inputs;
    for (const std::string& name : node.input()) inputs.push_back(name.empty() ? nullptr : &flow_named(name));
    // Arithmetic on sizes must be carried out, as a shape may be made of it.
    const bool on_sizes =
        std::ranges::all_of(inputs, [](const Flow* in) { return in != nullptr && in->whole; }) &&
        std::ranges::count(operator_names(), node.op_type()) > 0;
    NodeResult result =
        shaping && keeps_shape(node) && !on_sizes ? shaped_like(inputs) : apply_node(node, inputs, folder);
    if (const auto* activation = std::get_if<NodeActivation>(&result)) {
      const int input = static_cast<int>(activation->input);
      result = activated(flow_named(input < node.input_size() ? node.input(input) : ""), *activation);
    }
    if (!flows_.emplace(node.output(0), std::get<Flow>(std::move(result))).second)
      throw Refusal("gives a tensor that the graph has already");
  }

  /// Whether these are the last layer's outputs, as they are.
  bool passes_on(const Flow& flow) const {
    if (flow.level != layers_.size() || flow.entries.size() != width_) return false;
    for (size_t i = 0; i < width_; ++i) {
      const std::map<size_t, Rational> alone{{i, 1}};
      if (flow.entries[i].constant != 0 || flow.entries[i].weights != alone) return false;
    }
    return true;
  }

  void add_layer(const Flow& flow) {
    if (flow.is_constant()) throw Refusal("does not depend on the network's input");
    if (flow.level != layers_.size())
      throw Refusal("does not continue the chain of layers; branches cannot be imported");
    const size_t count = flow.entries.size();
    entry_total({count, width_});
    ImportedLayer layer{Matrix(count, width_), std::vector<Rational>(count)};
    for (size_t i = 0; i < count; ++i) {
      layer.bias[i] = flow.entries[i].constant;
      for (const auto& [source, weight] : flow.entries[i].weights) layer.weights(i, source) = weight;
    }
    layers_.push_back(std::move(layer));
    width_ = count;
  }

  std::map<std::string, Flow> flows_;
  std::vector<ImportedLayer> layers_;
  size_t width_ = 0;  ///< of the last layer, or of the inputs
};

/// The shapes that the inputs may have for one sample, the likeliest first. A size left open is 1. A first
/// dimension may be a batch or the height of a column, and only the weights tell which; they also give the
/// width of an input that has none.
std::vector<std::vector<Dimensions>> input_readings(const Subgraph& part) {
  std::vector<Dimensions> declared;
  bool width_open = false;
  for (const auto* input : part.inputs) {
    Dimensions& shape = declared.emplace_back();
    const auto& sizes = input->type().tensor_type().shape().dim();
    for (const auto& size : sizes)
      shape.push_back(static_cast<size_t>(std::max<int64_t>(1, size.dim_value())));
    width_open = sizes.empty() || sizes.rbegin()->dim_value() < 1;
  }
  std::vector<Dimensions> unbatched = declared;
  for (Dimensions& shape : unbatched) {
    if (shape.size() > 1) shape[0] = 1;
  }
  std::vector<std::vector<Dimensions>> readings{unbatched};
  if (declared != unbatched) readings.push_back(declared);
  if (!width_open || declared.size() != 1) return readings;
  for (const Node* node : part.nodes) {
    for (const auto* weights : part.constants) {
      if (weights->dims_size() != 2 || std::ranges::count(node->input(), weights->name()) == 0) continue;
      for (const int64_t size : weights->dims()) {
        readings.push_back({Dimensions{1, static_cast<size_t>(size)}});
        readings.push_back({Dimensions{static_cast<size_t>(size), 1}});
      }
      return readings;
    }
  }
  return readings;
}

void note_inputs(const Subgraph& part, const std::vector<Dimensions>& shapes, Notes& notes) {
  std::vector<std::string> inputs;
  inputs.reserve(shapes.size());
  for (size_t i = 0; i < shapes.size(); ++i)
    inputs.push_back(fmt::format("{} {}", part.inputs[i]->name(), shapes[i]));
  notes.read.push_back(
      fmt::format("The network's arguments are the entries of {}, row by row, and it gives {}.",
                  join(inputs, ", then "), part.output));
}

}  // namespace

Json import_onnx(const Arguments& arguments, const std::string& bytes, Notes& notes) {
  onnx::ModelProto model;
  if (!model.ParseFromString(bytes) || !model.has_graph()) {
    throw InputError("", arguments.text("FILE") +
                             " is no readable ONNX model, airframe (XML), autopilot's settings, flight log "
                             "or MATLAB file. A log in CSV has no controller, and goes after --log");
  }
  const Subgraph part = part_for(model.graph(), chosen_output(model.graph(), arguments, notes));
  refuse_unknown_operators(part);
  std::optional<std::filesystem::path> folder;
  if (!arguments.has("--no-includes")) folder = std::filesystem::path(arguments.text("FILE")).parent_path();

  std::optional<InputError> likeliest;
  for (const std::vector<Dimensions>& shapes : input_readings(part)) {
    std::vector<ImportedLayer> layers;
    try {
      layers = Chain(part, shapes, folder).layers();
    } catch (const InputError& error) {
      if (!likeliest) likeliest = error;
      continue;
    }
    note_inputs(part, shapes, notes);
    return place_network(arguments, layers, notes);
  }
  throw InputError(likeliest.value().faults());
}

}  // namespace roacert
