// The derivatives of a loop in floating point, by the chain rule from its last signal to its first.
#include <algorithm>
#include <cmath>

#include "server/linear/dynamics_program.h"

namespace roacert {

Dynamics::Program::Local Dynamics::Program::local_slopes(std::span<const double> variables,
                                                         const Realisation& realisation) const {
  const size_t count = steps.size();
  Local local{variables, std::vector<double>(count), std::vector<double>(count), std::vector<bool>(count)};
  for (size_t j = 0; j < count; ++j) {
    const Step& step = steps[j];
    const double v = step.argument(variables);
    const double half_width = (step.high - step.low) / 2;
    if (step.kind == SignalKind::relu || step.kind == SignalKind::step) {
      local.at_kink[j] = v == 0;
      if (step.kind == SignalKind::relu) local.along_argument[j] = v == 0 ? 0.5 : static_cast<double>(v > 0);
    } else if (step.kind == SignalKind::smooth) {
      local.along_argument[j] = real_slope(step.function, step.offset + v);
    } else if (step.kind != SignalKind::parameter) {
      local.along_argument[j] = step.within(position(j, realisation));
      local.along_position[j] = half_width * v;
    } else if (step.reciprocal_of) {
      const Step& source = steps[*step.reciprocal_of];
      const double value = 1 / (source.within(position(j, realisation)) + step.offset);
      local.along_position[j] = -value * value * (source.high - source.low) / 2 / half_width;
    } else {
      local.along_position[j] = step.unknown ? 1 : 0;
    }
  }
  // With W the ReLUs' slopes, the weights m of the layer's arguments solve m = W (weights + D' m).
  if (layer.empty()) return local;
  const auto first = local.along_argument.begin() + static_cast<long>(layer_start);
  const RealMatrix on = diagonal_matrix({first, first + std::ssize(layer)});
  RealMatrix loop_matrix = multiply(on, transposed(layer));
  for (size_t i = 0; i < layer.size(); ++i) {
    for (size_t k = 0; k < layer.size(); ++k) loop_matrix[i][k] = (i == k ? 1 : 0) - loop_matrix[i][k];
  }
  local.layer_response = multiply(inverse(loop_matrix), on);
  return local;
}

std::vector<double> Dynamics::Program::pull_back(const Local& local, std::vector<double>& weights) const {
  std::vector<double> result(weights.size());
  for (size_t j = steps.size(); j-- > 0;) {
    if (in_layer(j)) {
      const auto first = weights.begin() + static_cast<long>(states + layer_start);
      const std::vector<double> own(first, first + std::ssize(layer));
      const std::vector<double> passed = multiply(local.layer_response, own);
      for (size_t i = 0; i < layer.size(); ++i)
        steps[layer_start + i].argument.add_gradient(local.variables, passed[i], weights);
      j = layer_start;
    } else if (const double weight = weights[states + j]; weight != 0) {
      steps[j].argument.add_gradient(local.variables, weight * local.along_argument[j], weights);
      result[states + source_of(j)] += weight * local.along_position[j];
    }
  }
  std::copy_n(weights.begin(), states, result.begin());
  return result;
}

std::vector<double> Dynamics::Program::gradient(const Local& local,
                                                const CompiledPolynomial& polynomial) const {
  std::vector<double> weights(local.variables.size());
  polynomial.add_gradient(local.variables, 1, weights);
  return pull_back(local, weights);
}

Dynamics::Slopes Dynamics::slopes(const Point& x, const Realisation& realisation) const {
  const Program& p = *program_;
  const auto n = static_cast<long>(p.states);
  const std::vector<double> values = variables(x, realisation);
  const Program::Local local = p.local_slopes(values, realisation);
  Slopes found;
  // A kink whose argument does not move with the states to first order, as in relu(x^2), is harmless.
  std::vector<bool> kinked(p.steps.size());
  for (size_t j = 0; j < p.steps.size(); ++j) {
    std::vector<double> row = p.gradient(local, p.steps[j].argument);
    row.resize(n);
    const bool moves = std::ranges::any_of(row, [](double slope) { return slope != 0; });
    kinked[j] = local.at_kink[j] && (moves || p.in_layer(j) || p.steps[j].kind == SignalKind::step);
    found.arguments.push_back(std::move(row));
  }
  for (const CompiledPolynomial& next : p.next) {
    std::vector<double> weights(values.size());
    next.add_gradient(values, 1, weights);
    const std::vector<double> row = p.pull_back(local, weights);
    found.states.emplace_back(row.begin(), row.begin() + n);
    found.unknowns.emplace_back(row.begin() + n, row.end());
    for (size_t j = 0; j < p.steps.size(); ++j) {
      if (kinked[j] && weights[p.states + j] != 0) found.differentiable = false;
    }
  }
  return found;
}

RealMatrix Dynamics::change_slopes(const Point& x, const Realisation& realisation) const {
  const std::vector<double> values = variables(x, realisation);
  const Program::Local local = program_->local_slopes(values, realisation);
  RealMatrix rows;
  rows.reserve(x.size());
  for (const CompiledPolynomial& row : program_->change)
    rows.emplace_back(program_->gradient(local, row)).resize(x.size());
  return rows;
}

std::vector<double> Dynamics::next_gradient(std::span<const double> variables, const Realisation& realisation,
                                            const Point& weights) const {
  std::vector<double> all(variables.size());
  for (size_t i = 0; i < weights.size(); ++i) program_->next[i].add_gradient(variables, weights[i], all);
  return program_->pull_back(program_->local_slopes(variables, realisation), all);
}

std::vector<double> Dynamics::output_gradient(std::span<const double> variables,
                                              const Realisation& realisation, int output) const {
  return program_->gradient(program_->local_slopes(variables, realisation), program_->outputs[output]);
}

}  // namespace roacert
