#include "client/import/onnx/onnx_flow.h"

#include <fmt/core.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <span>

#include "client/import/network.h"
#include "proto/expression/refusal.h"

namespace roacert {
namespace {

/// Products of two numbers in one operator: a second or so of work, and far more than a proof can use.
constexpr size_t kMaxProducts = 8'000'000;

size_t span_total(std::span<const size_t> sizes) {
  size_t total = 1;
  for (const size_t size : sizes) {
    if (size == 0 || size > kMaxMatrixEntries / total)
      throw Refusal(fmt::format("must give 1 to {} values", kMaxMatrixEntries));
    total *= size;
  }
  return total;
}

size_t term_total(const Flow& flow) {
  size_t terms = 0;
  for (const AffineEntry& entry : flow.entries) terms += 1 + entry.weights.size();
  return terms;
}

void limit_work(size_t products) {
  if (products > kMaxProducts) throw Refusal("is too large to import");
}

void add_multiple(AffineEntry& sum, const Rational& factor, const AffineEntry& term) {
  if (factor == 0) return;
  sum.constant += factor * term.constant;
  for (const auto& [source, weight] : term.weights) sum.weights[source] += factor * weight;
}

std::optional<size_t> common_level(const std::optional<size_t>& a, const std::optional<size_t>& b) {
  if (a && b && a != b) {
    throw Refusal("joins values from different layers; branches and skip connections cannot be imported");
  }
  return a ? a : b;
}

/// Where entry `index` of a tensor of `shape` lies in another, whose step along each axis is given.
size_t offset_by_steps(size_t index, const Dimensions& shape, const std::vector<size_t>& steps) {
  size_t offset = 0;
  for (size_t k = shape.size(); k-- > 0; index /= shape[k]) offset += index % shape[k] * steps[k];
  return offset;
}

/// 0 along an axis of size 1, which is how such an axis is broadcast.
std::vector<size_t> steps_of(const Dimensions& shape) {
  std::vector<size_t> steps(shape.size());
  for (size_t k = shape.size(), step = 1; k-- > 0; step *= shape[k]) steps[k] = shape[k] == 1 ? 0 : step;
  return steps;
}

Dimensions padded(Dimensions shape, size_t rank) {
  shape.insert(shape.begin(), rank - shape.size(), 1);
  return shape;
}

AffineEntry combined(const AffineEntry& a, Arithmetic operation, const AffineEntry& b) {
  AffineEntry result;
  if (operation == Arithmetic::divide) {
    if (b.constant == 0) throw Refusal("divides by zero");
    add_multiple(result, 1 / b.constant, a);
  } else if (operation == Arithmetic::multiply) {
    add_multiple(result, (b.weights.empty() ? b : a).constant, b.weights.empty() ? a : b);
  } else {
    result = a;
    add_multiple(result, operation == Arithmetic::add ? 1 : -1, b);
  }
  return result;
}

}  // namespace

size_t entry_total(const Dimensions& shape) {
  return span_total(shape);
}

size_t axis_index(const Rational& axis, size_t rank) {
  const Rational index = axis < 0 ? Rational(axis + rank) : axis;
  if (index.get_den() != 1 || index < 0 || index >= rank)
    throw Refusal(fmt::format("has the index {}, where there are only {} places", axis.get_str(), rank));
  return index.get_num().get_ui();
}

Flow Flow::of_constant(const Tensor& tensor) {
  Flow flow{.shape = tensor.shape, .whole = tensor.whole};
  flow.entries.reserve(tensor.values.size());
  for (const Rational& value : tensor.values) flow.entries.push_back({value});
  return flow;
}

Flow Flow::of_sources(const Dimensions& shape, size_t level, size_t first) {
  Flow flow{shape, std::vector<AffineEntry>(entry_total(shape)), level};
  for (size_t i = 0; i < flow.entries.size(); ++i) flow.entries[i].weights[first + i] = 1;
  return flow;
}

std::vector<Rational> Flow::values() const {
  if (!is_constant()) throw Refusal("needs a stored constant where it has a signal");
  std::vector<Rational> values;
  values.reserve(entries.size());
  for (const AffineEntry& entry : entries) values.push_back(entry.constant);
  return values;
}

Flow elementwise(const Flow& a, Arithmetic operation, const Flow& b) {
  if (operation == Arithmetic::divide && (!b.is_constant() || b.whole))
    throw Refusal("must divide by a stored floating-point constant");
  if (operation == Arithmetic::multiply && !a.is_constant() && !b.is_constant())
    throw Refusal("multiplies two signals, which no dense layer does");
  const size_t rank = std::max(a.shape.size(), b.shape.size());
  const Dimensions left = padded(a.shape, rank);
  const Dimensions right = padded(b.shape, rank);
  Flow result{.shape = left, .level = common_level(a.level, b.level), .whole = a.whole && b.whole};
  for (size_t k = 0; k < rank; ++k) {
    result.shape[k] = std::max(left[k], right[k]);
    const auto fits = [&](size_t size, const Flow& flow) {
      return size == result.shape[k] || (size == 1 && flow.is_constant());
    };
    if (!fits(left[k], a) || !fits(right[k], b)) {
      throw Refusal(
          fmt::format("has the shapes {} and {}, but must take one number for each value", a.shape, b.shape));
    }
  }
  const std::vector<size_t> left_steps = steps_of(left);
  const std::vector<size_t> right_steps = steps_of(right);
  result.entries.resize(entry_total(result.shape));
  for (size_t i = 0; i < result.entries.size(); ++i) {
    result.entries[i] = combined(a.entries[offset_by_steps(i, result.shape, left_steps)], operation,
                                 b.entries[offset_by_steps(i, result.shape, right_steps)]);
  }
  return result;
}

Flow scaled_flow(Flow flow, const Rational& factor) {
  for (AffineEntry& entry : flow.entries) entry = combined(entry, Arithmetic::multiply, {factor});
  return flow;
}

Flow matrix_product(const Flow& a, const Flow& b) {
  if (!a.is_constant() && !b.is_constant())
    throw Refusal("multiplies two signals, which no dense layer does");
  if (a.shape.empty() || b.shape.empty()) throw Refusal("must have a matrix of weights");
  const size_t inner = a.shape.back();
  const size_t columns = b.shape.size() == 1 ? 1 : b.shape.back();
  if (b.shape[b.shape.size() - std::min<size_t>(2, b.shape.size())] != inner ||
      b.entries.size() != inner * columns)
    throw Refusal(fmt::format("cannot multiply the shapes {} and {}", a.shape, b.shape));
  const size_t rows = a.entries.size() / inner;
  limit_work(a.is_constant() ? rows * term_total(b) : columns * term_total(a));

  Flow result{.shape = padded(a.shape, std::max(a.shape.size(), b.shape.size())),
              .level = common_level(a.level, b.level)};
  result.shape.back() = columns;
  if (b.shape.size() == 1) result.shape.pop_back();
  if (a.shape.size() == 1 && b.shape.size() > 1) result.shape.erase(result.shape.begin());
  result.entries.resize(entry_total(result.shape));
  for (size_t i = 0; i < rows * columns; ++i) {
    for (size_t k = 0; k < inner; ++k) {
      const AffineEntry& left = a.entries[i / columns * inner + k];
      const AffineEntry& right = b.entries[k * columns + i % columns];
      add_multiple(result.entries[i], (a.is_constant() ? left : right).constant,
                   a.is_constant() ? right : left);
    }
  }
  return result;
}

Flow reshaped(Flow flow, Dimensions shape) {
  if (entry_total(shape) != flow.entries.size())
    throw Refusal(fmt::format("cannot give {} values the shape {}", flow.entries.size(), shape));
  flow.shape = std::move(shape);
  return flow;
}

Flow flattened_at(const Flow& flow, size_t axis) {
  const size_t rows = span_total(std::span(flow.shape).first(axis));
  return reshaped(flow, {rows, flow.entries.size() / rows});
}

Flow transposed_flow(const Flow& flow, const std::vector<size_t>& order) {
  std::vector<size_t> sorted = order;
  std::ranges::sort(sorted);
  if (order.size() != flow.shape.size() || std::ranges::adjacent_find(sorted) != sorted.end())
    throw Refusal("must name each axis once");
  const std::vector<size_t> old_steps = steps_of(flow.shape);
  std::vector<size_t> steps(order.size());
  Flow result = flow;
  for (size_t k = 0; k < order.size(); ++k) {
    result.shape[k] = flow.shape[order[k]];
    steps[k] = old_steps[order[k]];
  }
  for (size_t i = 0; i < result.entries.size(); ++i)
    result.entries[i] = flow.entries[offset_by_steps(i, result.shape, steps)];
  return result;
}

Flow concatenated(const std::vector<Flow>& parts, size_t axis) {
  Flow result{.shape = parts[0].shape, .whole = parts[0].whole};
  result.shape[axis] = 0;
  size_t terms = 0;
  for (const Flow& part : parts) {
    Dimensions expected = result.shape;
    if (axis < part.shape.size()) expected[axis] = part.shape[axis];
    if (part.shape != expected)
      throw Refusal(fmt::format("cannot join the shapes {} and {}", parts[0].shape, part.shape));
    result.shape[axis] += part.shape[axis];
    result.level = common_level(result.level, part.level);
    limit_work(terms += term_total(part));
  }
  result.entries.reserve(entry_total(result.shape));
  const size_t blocks = span_total(std::span(result.shape).first(axis));
  for (size_t block = 0; block < blocks; ++block) {
    for (const Flow& part : parts) {
      const size_t length = part.entries.size() / blocks;
      for (size_t i = 0; i < length; ++i) result.entries.push_back(part.entries[block * length + i]);
    }
  }
  return result;
}

Flow gathered(const Flow& flow, const Flow& places, size_t axis) {
  const std::span<const size_t> sizes(flow.shape);
  Flow result{.shape = {sizes.begin(), sizes.begin() + static_cast<ptrdiff_t>(axis)},
              .level = flow.level,
              .whole = flow.whole};
  const size_t blocks = entry_total(result.shape);
  const size_t length = span_total(sizes.subspan(axis + 1));
  result.shape.insert(result.shape.end(), places.shape.begin(), places.shape.end());
  result.shape.insert(result.shape.end(), sizes.begin() + static_cast<ptrdiff_t>(axis) + 1, sizes.end());
  limit_work(places.entries.size() * term_total(flow));
  result.entries.reserve(entry_total(result.shape));
  const std::vector<Rational> indices = places.values();
  for (size_t block = 0; block < blocks; ++block) {
    for (const Rational& place : indices) {
      const size_t first = (block * sizes[axis] + axis_index(place, sizes[axis])) * length;
      for (size_t i = 0; i < length; ++i) result.entries.push_back(flow.entries[first + i]);
    }
  }
  return result;
}

}  // namespace roacert
