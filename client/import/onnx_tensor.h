#pragma once

#include <filesystem>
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
};

/// The exact values of a tensor. Data stored outside the model must be in a file in `folder`.
/// Throws InputError.
Tensor read_tensor(const onnx::TensorProto& proto, const std::filesystem::path& folder);

}  // namespace roacert
