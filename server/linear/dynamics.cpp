#include "server/linear/dynamics.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "proto/loop/implicit_layer.h"
#include "server/linear/dynamics_program.h"

namespace roacert {
namespace {

/// Parameters count as numbers here.
bool is_affine(const Loop& loop, const Polynomial& p) {
  const auto moves = [&](int factor) { return !only_parameters(loop, Monomial::variable(factor)); };
  return std::ranges::all_of(p.terms(), [&](const Polynomial::Term& term) {
    return std::ranges::count_if(term.monomial.factors(), moves) <= 1;
  });
}

bool is_piecewise_linear(const Loop& loop) {
  const auto affine = [&](const Polynomial& p) { return is_affine(loop, p); };
  return std::ranges::all_of(loop.next, affine) && std::ranges::all_of(loop.signals, [&](const Signal& s) {
           return s.kind != SignalKind::smooth && s.kind != SignalKind::step && affine(s.argument);
         });
}

/// A NaN stays one.
ROACERT_WIDEST_VECTORS void rectify(const Lanes& v, Lanes& __restrict out) {
  for (size_t k = 0; k < kLanes; ++k) out[k] = v[k] < 0 ? 0 : v[k];
}

/// Puts the points from `first` on into the states' lanes, and returns how many there were room for.
size_t load_lanes(const std::vector<Point>& points, size_t first, std::vector<Lanes>& lanes) {
  const size_t count = std::min(kLanes, points.size() - first);
  for (size_t k = 0; k < count; ++k) {
    for (size_t i = 0; i < points[first].size(); ++i) lanes[i][k] = points[first + k][i];
  }
  return count;
}

std::vector<double> evaluate_each(const std::vector<CompiledPolynomial>& polynomials,
                                  std::span<const double> variables) {
  std::vector<double> values;
  values.reserve(polynomials.size());
  for (const CompiledPolynomial& polynomial : polynomials) values.push_back(polynomial(variables));
  return values;
}

}  // namespace

bool is_unknown(const Signal& signal) {
  return signal.kind == SignalKind::sector || signal.kind == SignalKind::slope ||
         (signal.kind == SignalKind::parameter && !signal.reciprocal_of && !signal.remainder);
}

double realised_value(const Loop& loop, int signal, const Realisation& realisation) {
  const Signal& s = loop.signals[signal];
  if (s.reciprocal_of) return 1 / (realised_value(loop, *s.reciprocal_of, realisation) + to_double(s.offset));
  const double position = signal < std::ssize(realisation) && is_unknown(s) ? realisation[signal] : 0.0;
  return to_double((s.range.low + s.range.high + Rational(position) * (s.range.high - s.range.low)) / 2);
}

long term_count(const Loop& loop) {
  long terms = 1;
  for (const Polynomial& next : loop.next) terms += std::ssize(next.terms());
  for (const Signal& signal : loop.signals) terms += std::ssize(signal.argument.terms());
  return terms;
}

double Dynamics::Program::signal(size_t j, double v, double position) const {
  const Step& step = steps[j];
  if (step.kind == SignalKind::relu) return v < 0 ? 0 : v;
  if (step.kind == SignalKind::step) return std::isnan(v) ? v : static_cast<double>(v > 0);
  if (step.kind == SignalKind::smooth) return real_change(step.function, step.offset, v);
  if (step.kind != SignalKind::parameter) return step.within(position) * v;
  if (!step.reciprocal_of) return step.unknown ? position : 0;
  const double value = 1 / (steps[*step.reciprocal_of].within(position) + step.offset);
  return (2 * value - step.low - step.high) / (step.high - step.low);
}

std::vector<double> Dynamics::Program::settle(const std::vector<double>& arguments) const {
  return solve_layer(layer, arguments)
      .value_or(std::vector<double>(layer.size(), std::numeric_limits<double>::quiet_NaN()));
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
    const std::vector<double> settled = settle(arguments[k]);
    for (size_t i = 0; i < layer.size(); ++i) outs[i][k] = settled[i];
  }
}

Dynamics::Dynamics(const Loop& loop, const std::vector<Command>& commands) {
  auto program = std::make_shared<Program>();
  program->states = loop.states.size();
  program->continuous = loop.continuous;
  program->rests = loop.rests();
  program->piecewise_linear = is_piecewise_linear(loop);
  const auto [layer, coupling] = loop.implicit_layer();
  if (!layer.empty()) program->layer_start = layer.front();
  program->layer = to_doubles(coupling);
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& s = loop.signals[j];
    program->steps.push_back({s.kind, s.function, CompiledPolynomial(s.argument), to_double(s.offset),
                              to_double(s.range.low), to_double(s.range.high), s.reciprocal_of,
                              is_unknown(s)});
    if (is_unknown(s) && !s.constant && s.kind != SignalKind::slope) program->changing.push_back(j);
    if (s.kind == SignalKind::relu || s.kind == SignalKind::step) program->switches.push_back(j);
    program->has_jumps = program->has_jumps || s.kind == SignalKind::step;
  }
  for (int i = 0; i < loop.state_count(); ++i) {
    program->next.emplace_back(loop.next[i]);
    program->change.emplace_back(loop.continuous ? loop.next[i] : loop.next[i] - Polynomial::variable(i));
  }
  for (const Polynomial& output : loop.outputs) program->outputs.emplace_back(output);
  for (const Command& c : commands) {
    program->commands.push_back(
        {CompiledPolynomial(c.value), CompiledPolynomial(c.low), CompiledPolynomial(c.high)});
  }
  program_ = std::move(program);
}

int Dynamics::state_count() const {
  return static_cast<int>(program_->states);
}

int Dynamics::variable_count() const {
  return static_cast<int>(program_->states + program_->steps.size());
}

int Dynamics::output_count() const {
  return static_cast<int>(program_->outputs.size());
}

bool Dynamics::continuous() const {
  return program_->continuous;
}

bool Dynamics::rests() const {
  return program_->rests;
}

const std::vector<int>& Dynamics::changing() const {
  return program_->changing;
}

bool Dynamics::piecewise_linear() const {
  return program_->piecewise_linear;
}

const std::vector<int>& Dynamics::switches() const {
  return program_->switches;
}

bool Dynamics::has_jumps() const {
  return program_->has_jumps;
}

std::vector<double> Dynamics::variables(const Point& x, const Realisation& realisation) const {
  const Program& p = *program_;
  std::vector<double> values(variable_count());
  std::copy(x.begin(), x.end(), values.begin());
  for (size_t j = 0; j < p.steps.size(); ++j) {
    if (!p.in_layer(j)) {
      values[p.states + j] = p.signal(j, p.steps[j].argument(values), p.position(j, realisation));
    } else if (j == p.layer_start) {
      std::vector<Lanes> lanes(values.size(), Lanes{});
      for (size_t i = 0; i < p.states + j; ++i) lanes[i][0] = values[i];
      if (!p.sweep_layer(lanes, 1)) p.pivot_layer(lanes, 1);
      for (size_t i = p.states + j; i < p.states + j + p.layer.size(); ++i) values[i] = lanes[i][0];
    }
  }
  return values;
}

double Dynamics::argument(int signal, std::span<const double> variables) const {
  return program_->steps[signal].argument(variables);
}

Point Dynamics::step(const Point& x, const Realisation& realisation) const {
  return successor(variables(x, realisation));
}

Point Dynamics::successor(std::span<const double> variables) const {
  return evaluate_each(program_->next, variables);
}

std::vector<double> Dynamics::outputs(const Point& x, const Realisation& realisation) const {
  return evaluate_each(program_->outputs, variables(x, realisation));
}

Dynamics::Change Dynamics::change(const Point& x, const Realisation& realisation) const {
  const std::vector<double> values = variables(x, realisation);
  Change found{evaluate_each(program_->change, values)};
  found.magnitude.reserve(x.size());
  for (const CompiledPolynomial& row : program_->change) found.magnitude.push_back(row.magnitude(values));
  return found;
}

std::vector<Point> Dynamics::step_all(std::vector<Point> points, const Realisation& realisation) const {
  std::vector<Lanes> lanes(variable_count(), Lanes{});
  std::vector<Lanes> scratch(program_->states);
  for (size_t first = 0; first < points.size(); first += kLanes) {
    const size_t count = load_lanes(points, first, lanes);
    complete(lanes, realisation);
    advance(lanes, scratch);
    for (size_t k = 0; k < count; ++k) {
      for (size_t i = 0; i < scratch.size(); ++i) points[first + k][i] = lanes[i][k];
    }
  }
  return points;
}

std::vector<Dynamics::CommandValue> Dynamics::commands(const Point& x, const Realisation& realisation) const {
  const std::vector<double> values = variables(x, realisation);
  std::vector<CommandValue> result;
  result.reserve(program_->commands.size());
  for (const auto& [value, low, high] : program_->commands)
    result.push_back({value(values), low(values), high(values)});
  return result;
}

std::vector<std::vector<Dynamics::CommandValue>> Dynamics::commands_of_all(
    const std::vector<Point>& points) const {
  std::vector<std::vector<CommandValue>> result(points.size());
  std::vector<Lanes> lanes(variable_count(), Lanes{});
  for (size_t first = 0; first < points.size(); first += kLanes) {
    const size_t count = load_lanes(points, first, lanes);
    complete(lanes, Realisation());
    for (const auto& [value, low, high] : program_->commands) {
      const std::array values{value(lanes), low(lanes), high(lanes)};
      for (size_t k = 0; k < count; ++k)
        result[first + k].push_back({values[0][k], values[1][k], values[2][k]});
    }
  }
  return result;
}

std::bitset<kLanes> Dynamics::complete(std::span<Lanes> variables, std::span<const Lanes> realisations,
                                       size_t used) const {
  const Program& p = *program_;
  std::bitset<kLanes> outside;
  for (size_t j = 0; j < p.steps.size(); ++j) {
    const Program::Step& step = p.steps[j];
    Lanes& out = variables[p.states + j];
    if (p.in_layer(j)) {
      if (!p.sweep_layer(variables, used)) p.pivot_layer(variables, used);
      j += p.layer.size() - 1;
    } else if (step.kind == SignalKind::relu) {
      rectify(step.argument(variables), out);
    } else if (step.kind == SignalKind::parameter && step.unknown) {
      out = realisations[j];
    } else {
      const Lanes v = step.argument(variables);
      const Lanes& positions = realisations[p.source_of(j)];
      for (size_t k = 0; k < used; ++k) {
        out[k] = p.signal(j, v[k], positions[k]);
        if (std::isnan(out[k]) && std::isfinite(v[k])) outside.set(k);
      }
    }
  }
  return outside;
}

void Dynamics::complete(std::span<Lanes> variables, const Realisation& realisation) const {
  std::vector<Lanes> positions(program_->steps.size());
  for (size_t j = 0; j < positions.size(); ++j) positions[j].fill(program_->position(j, realisation));
  complete(variables, positions);
}

void Dynamics::advance(std::span<Lanes> variables, std::span<Lanes> scratch) const {
  for (size_t i = 0; i < program_->states; ++i) scratch[i] = program_->next[i](variables);
  std::copy_n(scratch.begin(), program_->states, variables.begin());
}

Lanes Dynamics::change(int state, std::span<const Lanes> variables) const {
  return program_->change[state](variables);
}

Lanes Dynamics::output(int index, std::span<const Lanes> variables) const {
  return program_->outputs[index](variables);
}

}  // namespace roacert
