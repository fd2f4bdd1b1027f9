#include "server/linear/dynamics.h"

#include <algorithm>
#include <cmath>

#include "server/linear/dynamics_program.h"
#include "server/linear/runs.h"

namespace roacert {
namespace {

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

Realisation carried_realisation(const Loop& from, const Realisation& realisation, const Loop& to) {
  Realisation carried(to.signals.size());
  std::vector<bool> taken(to.signals.size());
  for (size_t j = 0; j < std::min(realisation.size(), from.signals.size()); ++j) {
    for (size_t k = 0; is_unknown(from.signals[j]) && k < to.signals.size(); ++k) {
      if (taken[k] || !is_unknown(to.signals[k]) || to.signals[k].name != from.signals[j].name) continue;
      carried[k] = realisation[j];
      taken[k] = true;
      break;
    }
  }
  return carried;
}

long term_count(const Loop& loop) {
  long terms = 1;
  for (const Polynomial& next : loop.next) terms += std::ssize(next.terms());
  for (const Signal& signal : loop.signals) {
    terms += std::ssize(signal.argument.terms());
    for (const Polynomial& other : signal.others) terms += std::ssize(other.terms());
  }
  return terms;
}

Dynamics::Dynamics(const Loop& loop, const std::vector<Command>& commands)
    : program_(std::make_shared<Program>(loop, commands)) {}

Dynamics Dynamics::sampled(double period) const {
  Dynamics copy = *this;
  if (program_->continuous) copy.period_ = period;
  return copy;
}

int Dynamics::state_count() const {
  return static_cast<int>(program_->states);
}

int Dynamics::variable_count() const {
  return static_cast<int>(program_->states + program_->steps.size());
}

bool Dynamics::continuous() const {
  return program_->continuous && period_ == 0;
}

bool Dynamics::flows() const {
  return !program_->plant.empty() && !continuous();
}

bool Dynamics::has_clock() const {
  return program_->has_clock;
}

const Point& Dynamics::origin() const {
  return program_->origin;
}

const DelayLines& Dynamics::delays() const {
  return program_->delays;
}

const std::vector<int>& Dynamics::disturbances() const {
  return program_->disturbances;
}

const std::vector<int>& Dynamics::curves() const {
  return program_->curves;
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
      values[p.states + j] = p.line(j, values, p.position(j, realisation));
    } else if (j == p.layer_start) {
      std::vector<Lanes> lanes(values.size(), Lanes{});
      for (size_t i = 0; i < p.states + j; ++i) lanes[i][0] = values[i];
      p.settle_layer(lanes, 1);
      for (size_t i = p.states + j; i < p.states + j + p.layer.size(); ++i) values[i] = lanes[i][0];
    }
  }
  return values;
}

double Dynamics::argument(int signal, std::span<const double> variables) const {
  return program_->steps[signal].argument(variables);
}

double Dynamics::room(int signal, std::span<const double> variables) const {
  return program_->room(signal, variables);
}

bool Dynamics::can_open(int signal) const {
  const Program::Step& step = program_->steps[signal];
  return step.drives && step.follows_states && !program_->in_layer(signal) &&
         (continuous() || !step.moves_plant);
}

Point Dynamics::step(const Point& x, const Realisation& realisation) const {
  return flows() ? step_all({x}, realisation)[0] : successor(variables(x, realisation));
}

Point Dynamics::successor(std::span<const double> variables, const Realisation& realisation) const {
  if (flows()) return step({variables.begin(), variables.begin() + state_count()}, realisation);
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
  for (size_t first = 0; first < points.size(); first += kLanes) {
    Runs runs(*this, std::min(kLanes, points.size() - first));
    for (size_t k = 0; k < runs.used(); ++k) runs.place(k, points[first + k], realisation);
    runs.evaluate();
    runs.advance();
    for (size_t k = 0; k < runs.used(); ++k) points[first + k] = runs.state(k);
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

void Dynamics::complete(std::span<Lanes> variables, const Realisation& realisation) const {
  const Program& p = *program_;
  std::vector<Lanes> positions(p.positions);
  for (size_t j = 0; j < positions.size(); ++j) positions[j].fill(p.position(j, realisation));
  TapeFrame frame{variables, positions};
  for (const auto* lines : {&p.fixed_lines, &p.driving_lines, &p.other_lines}) p.evaluate(*lines, frame);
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
