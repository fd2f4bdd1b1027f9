#pragma once

#include <bitset>
#include <memory>
#include <span>
#include <vector>

#include "proto/expression/model.h"
#include "server/linear/compiled.h"
#include "server/linear/real_matrix.h"

namespace roacert {

/// A state's deviation from the stated equilibrium, in physical units.
using Point = std::vector<double>;

/// One choice of what a loop leaves unknown: a number in [-1, 1] per signal, read only for parameters and
/// unknown nonlinearities (which become a gain in their range). Empty means the middle of every range.
using Realisation = std::vector<double>;

/// Whether a realisation chooses this signal. A reciprocal follows its parameter, and a remainder stays at 0.
bool is_unknown(const Signal& signal);

/// The value of a parameter, or the gain of an unknown nonlinearity, under a realisation.
double realised_value(const Loop& loop, int signal, const Realisation& realisation);

/// The number of terms in a loop's equations, to which the cost of a step is in proportion; at least 1.
long term_count(const Loop& loop);

/// f(offset + v) - f(offset), in a form that does not cancel for small v.
inline double smooth_value(Elementary kind, double offset, double v) {
  return real_change(kind, offset, v);
}

/// A loop in floating point. Copies are cheap, and const members may be called from many threads. A signal
/// is NaN outside its function's domain.
class Dynamics {
 public:
  explicit Dynamics(const Loop& loop, const std::vector<Command>& commands = {});

  int state_count() const;
  int variable_count() const;
  int output_count() const;
  bool continuous() const;
  bool rests() const;
  /// The unknown signals that may take a new value at each step.
  const std::vector<int>& changing() const;
  /// Whether it is affine in its states and ReLUs, and so its own linearisation until one of them switches.
  bool piecewise_linear() const;
  /// The ReLUs and steps.
  const std::vector<int>& switches() const;
  bool has_jumps() const;

  /// The loop's variables at x: the states, then the signals.
  std::vector<double> variables(const Point& x, const Realisation& realisation = {}) const;
  double argument(int signal, std::span<const double> variables) const;
  /// The loop's `next`: the successor, or in continuous time the derivative.
  Point step(const Point& x, const Realisation& realisation = {}) const;
  Point successor(std::span<const double> variables) const;
  std::vector<Point> step_all(std::vector<Point> points, const Realisation& realisation = {}) const;
  std::vector<double> outputs(const Point& x, const Realisation& realisation = {}) const;

  /// What is 0 at an equilibrium: x+ - x, worked out before any rounding, or x'.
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

  /// Jacobians at one point. A ReLU exactly at its kink counts with slope 1/2, and a step with 0.
  struct Slopes {
    RealMatrix states;           ///< of `next`
    RealMatrix unknowns;         ///< of `next`, along each entry of the realisation
    RealMatrix arguments;        ///< of each signal's argument, along the states
    bool differentiable = true;  ///< no kink or jump here reaches `next`
  };
  Slopes slopes(const Point& x, const Realisation& realisation = {}) const;
  RealMatrix change_slopes(const Point& x, const Realisation& realisation = {}) const;

  /// The gradient of weights . next, or of one output, at the given variables: along the states, and then
  /// along each entry of the realisation.
  std::vector<double> next_gradient(std::span<const double> variables, const Realisation& realisation,
                                    const Point& weights) const;
  std::vector<double> output_gradient(std::span<const double> variables, const Realisation& realisation,
                                      int output) const;

  /// Many points at once, each with its own realisation (a Lanes per signal): given the states in
  /// `variables`, fills in the signals of the first `used` lanes at least. Returns the lanes in which a
  /// function's argument is outside its domain.
  std::bitset<kLanes> complete(std::span<Lanes> variables, std::span<const Lanes> realisations,
                               size_t used = kLanes) const;
  void complete(std::span<Lanes> variables, const Realisation& realisation) const;
  /// Replaces the states of completed `variables` by `next`. `scratch` holds a Lanes per state.
  void advance(std::span<Lanes> variables, std::span<Lanes> scratch) const;
  /// Of completed `variables`.
  Lanes change(int state, std::span<const Lanes> variables) const;
  Lanes output(int index, std::span<const Lanes> variables) const;

 private:
  struct Program;
  std::shared_ptr<const Program> program_;
};

}  // namespace roacert
