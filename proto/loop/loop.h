#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/exact/elementary.h"
#include "proto/exact/interval.h"
#include "proto/exact/polynomial.h"

namespace roacert {

struct State {
  std::string name;
  Rational equilibrium;
  bool operator==(const State& other) const = default;
};

/// A line of a loop. Each is one variable s, with v its argument.
enum class SignalKind {
  /// s = max(0, v).
  relu,
  /// s = f(offset + v) - f(offset), for the signal's `function`.
  smooth,
  /// Any s in [-1, 1]. The model's value is (low + high)/2 + s (high - low)/2.
  parameter,
  /// Any s with (high v - s)(s - low v) >= 0, anew at each step.
  sector,
  /// s = phi(v) for one unknown function, fixed in time, with phi(0) = 0 and every slope in `range`.
  slope,
  /// s = 1 where v > 0 and 0 where v < 0; where v = 0 it may be either, anew at each step.
  step,

  // Only a graph has the kinds below. One has no value if an operand that it reads has none.

  /// s = v.
  sum,
  /// s = v, kept within `limits`.
  limit,
  /// s = |v|.
  abs,
  /// s = max(v, others[0]).
  max,
  /// s = f(v), for the signal's `function`. It has no value outside the function's domain.
  curve,
  /// s = 1 where v > 0, and 0 elsewhere.
  test,
  /// s = others[0] where v is 1, and others[1] where v is 0. It does not read the other one.
  choice,
  /// s = the largest whole number that is not above v.
  floor,
  /// s = v as it was at the last sample.
  held,
};

inline bool is_graph_kind(SignalKind kind) {
  return kind >= SignalKind::sum;
}

struct Signal {
  SignalKind kind = SignalKind::relu;
  /// In the states and earlier signals; zero for a parameter.
  Polynomial argument;
  Rational offset;   ///< smooth, and a reciprocal
  Interval range;    ///< parameter, sector, slope
  std::string name;  ///< parameter, sector, slope: as the user knows it
  /// For a parameter that stands for 1/(p + offset): the index among the signals of p. A sum of squares
  /// treats the two as independent, which is sound; transit and simulation tie them.
  std::optional<int> reciprocal_of;
  /// A ReLU of an equilibrium layer. These are consecutive, a loop has one such layer at most, and each
  /// argument is affine in the ReLUs of the whole layer, its own included, with constant coefficients.
  bool implicit = false;
  Elementary function = Elementary::sin;  ///< smooth, curve
  /// A parameter that keeps its value for all time. Any other may change at each step.
  bool constant = false;
  /// A constant that is none of the user's: it stands for what a series in the other constants leaves out.
  bool remainder = false;
  std::vector<Polynomial> others;  ///< max, choice: the further operands
  Range limits;                    ///< limit

  template <typename Visit>
  void for_each_operand(Visit visit) const {
    visit(argument);
    for (const Polynomial& other : others) visit(other);
  }
  /// Whether this is one of the user's constant unknowns, along which transit may cut.
  bool is_free_constant() const {
    return kind == SignalKind::parameter && constant && !remainder && !reciprocal_of;
  }
  bool operator==(const Signal& other) const = default;
};

/// The function of a smooth signal.
inline std::optional<Elementary> elementary_of(const Signal& signal) {
  return signal.kind == SignalKind::smooth ? std::optional(signal.function) : std::nullopt;
}

/// x+ = next(x, s), or x' = next(x, s) in continuous time, with a list of lines s. It holds what a proof is
/// about, and nothing else.
///
/// Every model compiles to a *graph*, whose lines keep the user's structure and have their absolute values.
/// Simulation, derivatives and transit read that. Sums of squares need its *expansion*: the same model with
/// all sums and products multiplied out, and only the first six kinds of line, each 0 at the equilibrium.
///
/// Variable i < n is the deviation of state i from its stated equilibrium, in physical units; variable n + j
/// is signal j. The order of the signals is part of the certificate format.
struct Loop {
  std::vector<State> states;
  std::vector<Signal> signals;
  std::vector<Polynomial> next;
  /// The values that requirements are about: absolute, not deviations.
  std::vector<Polynomial> outputs;
  bool continuous = false;
  /// Of a continuous plant under a digital controller: the states, in rising order, whose `next` is their
  /// derivative, with one sample as the unit of time. Between two samples the other states and the `held`
  /// lines keep their values, every other line follows, and what may change at each step may do so at any
  /// time. The other states' `next` is taken at the start of the sample.
  std::vector<int> plant;
  /// Set only in a graph: what `rests` returns, which is costly to find there.
  std::optional<bool> resting;

  bool is_graph() const { return resting.has_value(); }
  /// Whether some state has a differential equation, and whether this one has.
  bool flows() const { return continuous || !plant.empty(); }
  bool flows(int state) const;
  /// For each variable, whether one of the polynomials holds it, itself or through lines.
  std::vector<bool> needed_by(const std::vector<Polynomial>& roots) const;
  int state_count() const { return static_cast<int>(states.size()); }
  int signal_count() const { return static_cast<int>(signals.size()); }
  int variable_count() const { return state_count() + signal_count(); }
  std::vector<std::string_view> state_names() const;
  /// The indices of the signals that are free constants.
  std::vector<int> constants() const;

  /// Whether x = 0 is an equilibrium whatever is unknown. If not, a command or a load moves the equilibrium.
  bool rests() const;
  /// Whether it rests, and every signal is 0 there, but the parameters and any step on its boundary. A
  /// Lyapunov function needs this. It is false of a graph.
  bool is_centred() const;
  /// Whether something unknown that moves the states may change from step to step: a parameter, or a sector's
  /// gain.
  bool changes() const;

  /// The equilibrium layer s = max(0, D s + c): the signals that make it, and D by rows. Empty if there is
  /// none.
  struct Layer {
    std::vector<int> signals;
    std::vector<std::vector<Rational>> coupling;
  };
  Layer implicit_layer() const;

  bool operator==(const Loop& other) const = default;
};

/// Whether a monomial in the loop's variables holds no factor but parameters.
bool only_parameters(const Loop& loop, const Monomial& monomial);
/// Holds every value of `p` with each variable in [-1, 1]. It is exact if `p` is affine in each variable.
Interval range_on_unit_box(const Polynomial& p);

}  // namespace roacert
