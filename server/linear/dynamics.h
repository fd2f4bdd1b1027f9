#pragma once

#include <bitset>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "proto/expression/model.h"
#include "server/linear/compiled.h"
#include "server/linear/delay_lines.h"
#include "server/linear/real_matrix.h"

namespace roacert {

/// A state's deviation from the stated equilibrium, in physical units.
using Point = std::vector<double>;

/// One choice of what a loop leaves unknown: a number in [-1, 1] per signal, read only for parameters and
/// unknown nonlinearities (which become a gain in their range). Entries left off its end are 0, the middle.
using Realisation = std::vector<double>;

/// Whether a realisation chooses this signal. A reciprocal follows its parameter, and a remainder stays at 0.
bool is_unknown(const Signal& signal);

/// The value of a parameter, or the gain of an unknown nonlinearity, under a realisation.
double realised_value(const Loop& loop, int signal, const Realisation& realisation);

/// The same values for another compilation of the same model, whose lines may differ.
Realisation carried_realisation(const Loop& from, const Realisation& realisation, const Loop& to);

/// The number of terms in a loop's equations, to which the cost of a step is in proportion; at least 1.
long term_count(const Loop& loop);

/// A loop in floating point: a graph, or its expansion. Copies are cheap, and const members may be called
/// from many threads. A line that has no value is NaN. A test or a floor whose argument is within a few
/// roundings of its boundary is taken to be on it. To follow runs over many samples, use Runs.
class Dynamics {
 public:
  explicit Dynamics(const Loop& loop, const std::vector<Command>& commands = {});
  /// A loop in continuous time as one that flows between samples this many seconds apart.
  Dynamics sampled(double period) const;

  int state_count() const;
  int variable_count() const;
  bool continuous() const;
  /// Whether it has samples, and states that move between them.
  bool flows() const;
  /// The time from one sample to the next: 1, or seconds if it was `sampled`.
  double period() const { return period_ > 0 ? period_ : 1; }
  bool rests() const;
  /// Whether some state grows at a fixed rate, as the time does, so that there is no equilibrium.
  bool has_clock() const;
  /// The absolute value of each state at x = 0.
  const Point& origin() const;
  const DelayLines& delays() const;
  /// The unknown signals that may take a new value at each step, and those of them that move the states.
  const std::vector<int>& changing() const;
  const std::vector<int>& disturbances() const;

  // These four ignore the lines that only a requirement reads.

  /// Whether it is affine in its states and kinks, and so its own linearisation until one of them switches.
  bool piecewise_linear() const;
  /// The lines that have a kink or a jump.
  const std::vector<int>& switches() const;
  /// The lines that are a smooth function.
  const std::vector<int>& curves() const;
  bool has_jumps() const;

  /// The loop's variables at x: the states, then the signals.
  std::vector<double> variables(const Point& x, const Realisation& realisation = {}) const;
  double argument(int signal, std::span<const double> variables) const;
  /// How far a switch's argument is from its nearest boundary.
  double room(int signal, std::span<const double> variables) const;
  /// The state at the next sample, or in continuous time the derivative.
  Point step(const Point& x, const Realisation& realisation = {}) const;
  /// The same from the variables that this realisation gave.
  Point successor(std::span<const double> variables, const Realisation& realisation = {}) const;
  std::vector<Point> step_all(std::vector<Point> points, const Realisation& realisation = {}) const;
  std::vector<double> outputs(const Point& x, const Realisation& realisation = {}) const;

  /// What is 0 at an equilibrium: x+ - x, worked out before any rounding, or x' for a state that flows.
  struct Change {
    Point value;
    Point magnitude;  ///< of the terms that add up to it
  };
  Change change(const Point& x, const Realisation& realisation = {}) const;

  struct CommandValue {
    double value, low, high;
  };
  /// One per command that the constructor was given.
  std::vector<CommandValue> commands(const Point& x, const Realisation& realisation = {}) const;
  /// For each point, in the middle of every range.
  std::vector<std::vector<CommandValue>> commands_of_all(const std::vector<Point>& points) const;

  /// Gradients at one point. Column i is state i, and column n + j is entry j of the realisation. A kink at
  /// the point counts with the mean of its slopes, and a jump with 0.
  struct Tangents {
    /// Of `step`. Where states flow, their Jacobian is frozen for the sample, which is exact at rest.
    std::vector<SparseRow> next;
    std::vector<SparseRow> change;
    /// Per line: of its argument, or of the difference of a maximum's operands.
    std::vector<SparseRow> arguments;
    std::vector<bool> on_boundary;  ///< per line
    bool differentiable = true;     ///< no kink or jump here reaches `next`
  };
  /// A boundary counts as met if moving each state by up to its `blur` would reach it. If a line j is
  /// `opened`, what reads it gets an input instead, which is column n + j.
  Tangents tangents(const Point& x, const Realisation& realisation = {}, const Point& blur = {},
                    std::optional<int> opened = {}) const;
  /// Whether a line is an input that moves the states and keeps its value between samples, as one must be to
  /// have a frequency response. In continuous time it need only move them.
  bool can_open(int signal) const;

  /// The same as dense matrices, for a loop of few states.
  struct Slopes {
    RealMatrix states;    ///< of `step`
    RealMatrix unknowns;  ///< of `step`, along each entry of the realisation
    bool differentiable = true;
  };
  Slopes slopes(const Point& x, const Realisation& realisation = {}) const;

  /// The gradient of weights . step, or of one output, at the given variables: along the states, and then
  /// along each entry of the realisation.
  std::vector<double> next_gradient(std::span<const double> variables, const Realisation& realisation,
                                    const Point& weights) const;
  std::vector<double> output_gradient(std::span<const double> variables, const Realisation& realisation,
                                      int output) const;

  /// Many points at once: given the states in `variables`, fills in the signals.
  void complete(std::span<Lanes> variables, const Realisation& realisation) const;
  /// Replaces the states of completed `variables` by `next`. `scratch` holds a Lanes per state. Nothing may
  /// flow.
  void advance(std::span<Lanes> variables, std::span<Lanes> scratch) const;
  /// Of completed `variables`.
  Lanes change(int state, std::span<const Lanes> variables) const;
  Lanes output(int index, std::span<const Lanes> variables) const;

 private:
  friend class Runs;
  struct Program;
  std::shared_ptr<const Program> program_;
  double period_ = 0;
};

}  // namespace roacert
