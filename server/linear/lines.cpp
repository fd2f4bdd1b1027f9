// The value of each kind of line, at one point and at many. A NaN in an operand that is read gives a NaN.
#include <algorithm>
#include <cmath>
#include <limits>

#include "proto/loop/implicit_layer.h"
#include "server/linear/dynamics_program.h"

namespace roacert {
namespace {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();
// Shares of the sizes of the terms of a jump's argument.
/// Within this of its boundary it is on it, as 0.1 + 0.2 is on 0.3.
constexpr double kOnBoundary = 8 * std::numeric_limits<double>::epsilon();
/// Within this, the rounding that a long run has gathered may decide its side.
constexpr double kNearBoundary = 1e-11;
/// A function that overflows at a smaller argument than this, as exp does at 710, is no sign that the run has
/// diverged: exp(v)/(1 + exp(v)) is 1 there.
constexpr double kOrdinaryArgument = 1e12;

inline double limited(double v, double low, double high) {
  const double raised = v < low ? low : v;
  return raised > high ? high : raised;
}

inline double larger(double a, double b) {
  return a > b || std::isnan(a) ? a : b;
}

inline double chosen(double condition, double if_true, double if_false) {
  return std::isnan(condition) ? condition : condition != 0 ? if_true : if_false;
}

inline double tested(double v, double magnitude) {
  return std::isnan(v) ? v : v > kOnBoundary * magnitude || v == HUGE_VAL ? 1.0 : 0.0;
}

inline double floored(double v, double magnitude) {
  const double nearest = std::nearbyint(v);
  return std::abs(v - nearest) <= kOnBoundary * magnitude ? nearest : std::floor(v);
}

ROACERT_WIDEST_VECTORS void limit_lanes(const Lanes& v, double low, double high, Lanes& __restrict out) {
  for (size_t k = 0; k < kLanes; ++k) out[k] = limited(v[k], low, high);
}

void rectify(const Lanes& v, Lanes& out) {
  limit_lanes(v, 0, HUGE_VAL, out);
}

ROACERT_WIDEST_VECTORS void larger_lanes(const Lanes& a, const Lanes& b, Lanes& __restrict out) {
  for (size_t k = 0; k < kLanes; ++k) out[k] = larger(a[k], b[k]);
}

ROACERT_WIDEST_VECTORS void choose_lanes(const Lanes& v, const Lanes& a, const Lanes& b,
                                         Lanes& __restrict out) {
  for (size_t k = 0; k < kLanes; ++k) out[k] = chosen(v[k], a[k], b[k]);
}

ROACERT_WIDEST_VECTORS void jump_lanes(bool floor, const Lanes& v, const Lanes& magnitude, TapeFrame& frame,
                                       Lanes& out) {
  for (size_t k = 0; k < frame.used; ++k) {
    const double leant = frame.lean[k] == 0 ? v[k] : v[k] + frame.lean[k] * magnitude[k];
    out[k] = floor ? floored(leant, magnitude[k]) : tested(leant, magnitude[k]);
    const double room = std::abs(floor ? v[k] - std::nearbyint(v[k]) : v[k]);
    if (room < kNearBoundary * magnitude[k] && room > kOnBoundary * magnitude[k]) frame.doubtful.set(k);
  }
}

bool passes_pole(Elementary f, double from, double to) {
  if (std::isnan(from) || from == to) return false;
  const auto [low, high] = real_domain(f, from);
  return to - from <= low || to - from >= high;
}

}  // namespace

double Dynamics::Program::plain_line(size_t j, double v, double position) const {
  const Step& step = steps[j];
  if (step.kind == SignalKind::step) return tested(v, 0);
  if (step.kind == SignalKind::smooth) return real_change(step.function, step.offset, v);
  // The logarithm of what has overflowed is of an ordinary size, which is lost.
  if (step.kind == SignalKind::curve)
    return step.function == Elementary::log && v == HUGE_VAL ? kNoValue : real_value(step.function, v);
  if (step.kind != SignalKind::parameter) return step.within(position) * v;
  if (!step.reciprocal_of) return step.unknown ? position : 0;
  const double value = 1 / (steps[*step.reciprocal_of].within(position) + step.offset);
  return (2 * value - step.low - step.high) / (step.high - step.low);
}

double Dynamics::Program::line(size_t j, std::span<const double> variables, double position) const {
  const Step& step = steps[j];
  const double v = step.argument(variables);
  switch (step.kind) {
    case SignalKind::sum:
    case SignalKind::held:
      return v;
    case SignalKind::relu:
      return limited(v, 0, HUGE_VAL);
    case SignalKind::limit:
      return limited(v, step.low, step.high);
    case SignalKind::abs:
      return std::abs(v);
    case SignalKind::max:
      return larger(v, step.others[0](variables));
    case SignalKind::test:
      return tested(v, step.argument.magnitude(variables));
    case SignalKind::floor:
      return floored(v, step.argument.magnitude(variables));
    case SignalKind::choice:
      return chosen(v, step.others[0](variables), step.others[1](variables));
    default:
      return plain_line(j, v, position);
  }
}

void Dynamics::Program::evaluate_line(size_t j, TapeFrame& frame) const {
  const Step& step = steps[j];
  const std::span<const Lanes> variables = frame.variables;
  const Lanes v = step.argument(variables);
  Lanes& out = frame.variables[states + j];
  switch (step.kind) {
    case SignalKind::sum:
    case SignalKind::held:
      out = v;
      return;
    case SignalKind::relu:
      return rectify(v, out);
    case SignalKind::limit:
      return limit_lanes(v, step.low, step.high, out);
    case SignalKind::abs:
      for (size_t k = 0; k < kLanes; ++k) out[k] = std::abs(v[k]);
      return;
    case SignalKind::max:
      return larger_lanes(v, step.others[0](variables), out);
    case SignalKind::test:
    case SignalKind::floor:
      return jump_lanes(step.kind == SignalKind::floor, v, step.argument.magnitude(variables), frame, out);
    case SignalKind::choice:
      return choose_lanes(v, step.others[0](variables), step.others[1](variables), out);
    default:
      break;
  }
  const bool reads_position = steps[source_of(j)].unknown;
  const bool guarded = step.pole && *step.pole < frame.pole_anchors.size();
  if (guarded) frame.pole_arguments[*step.pole] = v;
  for (size_t k = 0; k < frame.used; ++k) {
    out[k] = plain_line(j, v[k], reads_position ? frame.positions[source_of(j)][k] : 0);
    if (guarded && passes_pole(step.function, frame.pole_anchors[*step.pole][k], v[k])) out[k] = kNoValue;
    if (std::isnan(out[k]) && std::isfinite(v[k])) frame.undefined.set(k);
    if (std::isinf(out[k]) && std::abs(v[k]) < kOrdinaryArgument) frame.overflowed.set(k);
  }
}

void Dynamics::Program::evaluate(std::span<const int> lines, TapeFrame& frame) const {
  for (const int j : lines) {
    if (in_layer(j)) {
      settle_layer(frame.variables, frame.used);
    } else {
      evaluate_line(j, frame);
    }
  }
}

void Dynamics::Program::settle_layer(std::span<Lanes> variables, size_t used) const {
  if (!sweep_layer(variables, used)) pivot_layer(variables, used);
}

// Gauss and Seidel's method, from the layer's last values. It serves all lanes at once, where pivoting
// differs from point to point, but it settles only if the coupling is weak.
bool Dynamics::Program::sweep_layer(std::span<Lanes> variables, size_t used) const {
  constexpr int kMostSweeps = 40;
  constexpr double kSettledShare = 1e-14;
  constexpr double kLeastProgress = 0.5;  // slower than this, it would not get there
  double last_excess = HUGE_VAL;
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    Lanes moved{};
    Lanes size{};
    for (size_t j = layer_start; j < layer_start + layer.size(); ++j) {
      const Lanes v = steps[j].argument(variables);
      Lanes& out = variables[states + j];
      const Lanes before = out;
      rectify(v, out);
      for (size_t k = 0; k < kLanes; ++k) moved[k] += std::abs(out[k] - before[k]);
      for (size_t k = 0; k < kLanes; ++k) size[k] += std::abs(v[k]);
    }
    double excess = 0;
    for (size_t k = 0; k < used; ++k) {
      if (!std::isfinite(moved[k])) return false;
      if (moved[k] > 0) excess = std::max(excess, moved[k] / (kSettledShare * size[k]));
    }
    if (excess <= 1) return true;
    if (sweep > 2 && excess > kLeastProgress * last_excess) return false;
    last_excess = excess;
  }
  return false;
}

void Dynamics::Program::pivot_layer(std::span<Lanes> variables, size_t used) const {
  const std::span<Lanes> outs = variables.subspan(states + layer_start, layer.size());
  std::ranges::fill(outs, Lanes{});
  RealMatrix arguments(used, std::vector<double>(layer.size()));
  for (size_t i = 0; i < layer.size(); ++i) {
    const Lanes v = steps[layer_start + i].argument(variables);
    for (size_t k = 0; k < used; ++k) arguments[k][i] = v[k];
  }
  for (size_t k = 0; k < used; ++k) {
    const std::vector<double> settled =
        solve_layer(layer, arguments[k]).value_or(std::vector<double>(layer.size(), kNoValue));
    for (size_t i = 0; i < layer.size(); ++i) outs[i][k] = settled[i];
  }
}

}  // namespace roacert
