#pragma once

#include <map>
#include <vector>

#include "client/import/onnx/onnx_tensor.h"

// ONNX's linear operators on tensors whose entries are affine functions. Each throws Refusal with a clause
// that follows the node's name.
namespace roacert {

/// constant + the sum of weights[j] times source j.
struct AffineEntry {
  Rational constant;
  std::map<size_t, Rational> weights;
};

using Dimensions = std::vector<size_t>;

/// A tensor of the graph. Its sources are the outputs of layer `level`, or at level 0 the network's inputs. A
/// stored constant has no sources.
struct Flow {
  Dimensions shape;
  std::vector<AffineEntry> entries;  ///< row by row
  std::optional<size_t> level;
  bool whole = false;

  static Flow of_constant(const Tensor& tensor);
  /// The sources from `first` on, one an entry.
  static Flow of_sources(const Dimensions& shape, size_t level, size_t first = 0);

  bool is_constant() const { return !level; }
  /// The values of a constant.
  std::vector<Rational> values() const;
};

size_t entry_total(const Dimensions& shape);
/// An axis that may count from the end, as an index below `rank`.
size_t axis_index(const Rational& axis, size_t rank);

enum class Arithmetic { add, subtract, multiply, divide };

/// Entry by entry. A constant is broadcast as in NumPy; a signal never is, as that is no dense layer.
Flow elementwise(const Flow& a, Arithmetic operation, const Flow& b);
Flow scaled_flow(Flow flow, const Rational& factor);
/// NumPy's matmul, of one pair of matrices or vectors, at most one of them a signal.
Flow matrix_product(const Flow& a, const Flow& b);
Flow reshaped(Flow flow, Dimensions shape);
/// As a matrix, whose rows run over the axes before `axis`.
Flow flattened_at(const Flow& flow, size_t axis);
Flow transposed_flow(const Flow& flow, const std::vector<size_t>& order);
Flow concatenated(const std::vector<Flow>& parts, size_t axis);
/// The slices at these places along `axis`.
Flow gathered(const Flow& flow, const Flow& places, size_t axis);

}  // namespace roacert
