// The derivatives of each kind of line, and the chain rule from a loop's last line to its first.
#include <algorithm>
#include <cmath>

#include "server/linear/dynamics_program.h"

namespace roacert {

double Dynamics::Program::room(size_t j, std::span<const double> variables) const {
  const Step& step = steps[j];
  const double v = step.argument(variables);
  if (step.kind == SignalKind::limit && step.low == step.high) return HUGE_VAL;  // it only keeps a domain
  if (step.kind == SignalKind::limit) return std::min(std::abs(v - step.low), std::abs(v - step.high));
  if (step.kind == SignalKind::max) return std::abs(v - step.others[0](variables));
  return std::abs(step.kind == SignalKind::floor ? v - std::nearbyint(v) : v);
}

Dynamics::Program::LineSlopes Dynamics::Program::slopes_of(size_t j, std::span<const double> variables,
                                                           const Realisation& realisation,
                                                           bool on_boundary) const {
  const Step& step = steps[j];
  if (step.kind == SignalKind::sum || step.kind == SignalKind::held) return {1};
  const double v = step.argument(variables);
  const double half_width = (step.high - step.low) / 2;
  const auto passes = [&](bool on) { return on_boundary ? 0.5 : on ? 1.0 : 0.0; };
  switch (step.kind) {
    case SignalKind::relu:
      return {passes(v > 0)};
    case SignalKind::limit:
      return {passes(v > step.low && v < step.high)};
    case SignalKind::abs:
      return {2 * passes(v > 0) - 1};
    case SignalKind::max: {
      const double first = passes(v > step.others[0](variables));
      return {first, {1 - first}};
    }
    case SignalKind::choice:
      return {0, {v != 0 ? 1.0 : 0.0, v != 0 ? 0.0 : 1.0}};
    case SignalKind::smooth:
      return {real_slope(step.function, step.offset + v)};
    case SignalKind::curve:
      return {real_slope(step.function, v)};
    case SignalKind::sector:
    case SignalKind::slope:
      return {step.within(position(j, realisation)), {}, half_width * v};
    case SignalKind::parameter: {
      if (!step.reciprocal_of) return {0, {}, step.unknown ? 1.0 : 0.0};
      const Step& source = steps[*step.reciprocal_of];
      const double value = 1 / (source.within(position(j, realisation)) + step.offset);
      return {0, {}, -value * value * (source.high - source.low) / 2 / half_width};
    }
    default:
      return {};
  }
}

// With W the ReLUs' slopes, the weights m of the layer's arguments solve m = W (weights + D' m).
RealMatrix Dynamics::Program::layer_response(std::span<const double> variables) const {
  Point slopes;
  for (size_t j = layer_start; in_layer(j); ++j)
    slopes.push_back(slopes_of(j, variables, {}, room(j, variables) == 0).argument);
  const RealMatrix on = diagonal_matrix(slopes);
  RealMatrix loop_matrix = multiply(on, transposed(layer));
  for (size_t i = 0; i < layer.size(); ++i) {
    for (size_t k = 0; k < layer.size(); ++k) loop_matrix[i][k] = (i == k ? 1 : 0) - loop_matrix[i][k];
  }
  return multiply(inverse(loop_matrix), on);
}

std::vector<double> Dynamics::Program::pull_back(std::span<const double> variables,
                                                 const Realisation& realisation,
                                                 std::vector<double> weights) const {
  std::vector<double> result(weights.size());
  for (size_t j = steps.size(); j-- > 0;) {
    if (in_layer(j)) {
      const auto first = weights.begin() + static_cast<long>(states + layer_start);
      const std::vector<double> passed =
          multiply(layer_response(variables), Point(first, first + std::ssize(layer)));
      for (size_t i = 0; i < layer.size(); ++i)
        steps[layer_start + i].argument.add_gradient(variables, passed[i], weights);
      j = layer_start;
    } else if (const double weight = weights[states + j]; weight != 0) {
      const LineSlopes slopes = slopes_of(j, variables, realisation, room(j, variables) == 0);
      steps[j].argument.add_gradient(variables, weight * slopes.argument, weights);
      for (size_t k = 0; k < steps[j].others.size(); ++k)
        steps[j].others[k].add_gradient(variables, weight * slopes.others.at(k), weights);
      result[states + source_of(j)] += weight * slopes.position;
    }
  }
  std::copy_n(weights.begin(), states, result.begin());
  return result;
}

std::vector<double> Dynamics::next_gradient(std::span<const double> variables, const Realisation& realisation,
                                            const Point& weights) const {
  std::vector<double> all(variables.size());
  if (flows()) {
    const Tangents found = tangents({variables.begin(), variables.begin() + state_count()}, realisation);
    for (size_t i = 0; i < weights.size(); ++i) {
      for (const auto& [column, slope] : found.next[i]) all[column] += weights[i] * slope;
    }
    return all;
  }
  for (size_t i = 0; i < weights.size(); ++i) program_->next[i].add_gradient(variables, weights[i], all);
  return program_->pull_back(variables, realisation, std::move(all));
}

std::vector<double> Dynamics::output_gradient(std::span<const double> variables,
                                              const Realisation& realisation, int output) const {
  std::vector<double> weights(variables.size());
  program_->outputs[output].add_gradient(variables, 1, weights);
  return program_->pull_back(variables, realisation, std::move(weights));
}

}  // namespace roacert
