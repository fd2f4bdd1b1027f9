#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "proto/exact/rational.h"

namespace onnx {
class TensorProto;
}

namespace roacert {

struct Tensor {
  std::vector<size_t> shape;
  std::vector<Rational> values;  ///< row by row
  bool whole = false;            ///< of an integer type, as shapes and indices are
};

/// Of a TensorProto's data type.
bool is_floating_type(long type);

/// The exact values of a tensor. Data stored outside the model must be in a file in `folder`, and is
/// refused without one. Throws InputError.
Tensor read_tensor(const onnx::TensorProto& proto, const std::optional<std::filesystem::path>& folder);

}  // namespace roacert
