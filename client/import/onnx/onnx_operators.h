#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "client/import/onnx/onnx_flow.h"
#include "proto/io/json.h"

namespace onnx {
class NodeProto;
}

namespace roacert {

/// A layer's "activation" f with its options. Of its input x, the node gives corner + sign f(sign (x -
/// corner)).
struct NodeActivation {
  Json members;
  Rational sign = 1;
  Rational corner = 0;
  size_t input = 0;
};

using NodeResult = std::variant<Flow, NodeActivation>;

/// The operators that apply_node() knows.
std::vector<std::string> operator_names();

/// What a node makes of its inputs, of which a null one is left out. Throws Refusal with a clause that
/// follows the node's name, also for an attribute that it would otherwise overlook.
NodeResult apply_node(const onnx::NodeProto& node, const std::vector<const Flow*>& inputs,
                      const std::optional<std::filesystem::path>& folder);

}  // namespace roacert
