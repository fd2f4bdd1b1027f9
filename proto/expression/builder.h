#pragma once

#include <string>
#include <vector>

#include "proto/expression/algebra.h"
#include "proto/expression/limits.h"
#include "proto/expression/model.h"
#include "proto/expression/rounding.h"
#include "proto/loop/rest.h"

namespace roacert {

/// Where a graph is to be opened for a frequency response. Each place gets a line of its own: a limit with no
/// ends, which has the place's name. No proof is about such a graph.
struct Openings {
  enum class Place {
    signal,    ///< a named one, for all that read it
    command,   ///< a limited one, likewise
    actuator,  ///< an input of the plant, where the model tells that from its controller
  };
  Place place = Place::signal;
  std::vector<std::string> names;  ///< every actuator is opened, whatever these are
};

/// Makes the expansion of a model, and enforces the invariants of loop.h. A GraphBuilder makes its graph.
/// docs/specification/compilation.md specifies each operation.
///
/// A model computes with absolute physical values, each a polynomial in the builder's variables. An
/// operation that is not polynomial adds a signal and returns its result as such a polynomial. Whatever
/// cannot be expressed exactly throws Refusal.
class LoopBuilder {
 public:
  explicit LoopBuilder(int digits = kUsualDigits) : rounder_(digits) {}
  LoopBuilder(const LoopBuilder&) = delete;
  LoopBuilder& operator=(const LoopBuilder&) = delete;
  virtual ~LoopBuilder() = default;

  virtual bool makes_graph() const { return false; }

  /// States added from now on take their equilibrium from this point, by their index.
  void move_to(std::vector<Rational> point) { point_ = std::move(point); }
  /// Adds a state, and returns its value: the equilibrium plus the deviation.
  Polynomial state(std::string name, std::string unit, const Rational& equilibrium = 0);
  /// An uncertain value, or the number itself if the range is a point.
  Polynomial parameter(const std::string& name, const Interval& range, bool constant = false);
  /// An unknown constant of at most this size, for what a series leaves out.
  Polynomial remainder(const std::string& name, const Rational& size);
  /// A variable that stands for a deviation while a model is analysed. No finished loop may hold it.
  Polynomial placeholder();

  virtual Polynomial multiply(const Polynomial& a, const Polynomial& b) { return product(a, b); }
  virtual Polynomial relu(const Polynomial& v);
  virtual Polynomial absolute(const Polynomial& v) { return 2 * relu(v) - v; }
  virtual Polynomial maximum(const Polynomial& a, const Polynomial& b) { return a + relu(b - a); }
  virtual Polynomial floor(const Polynomial& v);
  /// 1 where v > 0, and 0 where v < 0. Where v = 0 it is 0 in a graph, and either in an expansion.
  virtual Polynomial step(const Polynomial& v);
  /// a where the condition `holds`, and b elsewhere.
  virtual Polynomial choose(const Polynomial& holds, const Polynomial& a, const Polynomial& b) {
    return simplify_steps(b + product(holds, a - b));
  }
  /// v as it was at the last sample, for a plant that flows.
  virtual Polynomial hold(const Polynomial& v) { return v; }
  /// `value`, which was made of `operands`, with no value wherever one that has cancelled out of it has none.
  virtual Polynomial keep_domains(Polynomial value, const Values& /*operands*/) { return value; }
  /// v at the stated point, with everything unknown in its middle.
  virtual Rational middle(const Polynomial& v) const { return v.constant(); }
  /// The same value, in a form that is easier to prove: where a step multiplies its own argument it is a
  /// ReLU, and where it keeps a norm from 0 it says so to that norm's reciprocal.
  virtual Polynomial simplify_steps(Polynomial p);
  /// The same value, with limits in place of the switches whose branches meet.
  virtual Polynomial without_switches(const Polynomial& derivative) { return derivative; }
  /// v - sat(v, low, high).
  virtual Polynomial deadzone(const Polynomial& v, const Polynomial& low, const Polynomial& high);
  /// v, kept within two numbers.
  virtual Polynomial clamp(const Polynomial& v, const Interval& range) {
    return v - deadzone(v, range.low, range.high);
  }
  /// sat(value, low, high), recorded for the plots.
  Polynomial saturate(Command command);
  void open_at(Openings openings) { openings_ = std::move(openings); }
  bool opens_actuators() const { return openings_.place == Openings::Place::actuator; }
  /// The same value, in a line of its own if the loop is to be opened there.
  Polynomial pass(Openings::Place place, const std::string& name, const Polynomial& value);
  /// f(v), for a v that depends on the state, on constants, or on nothing.
  virtual Polynomial elementary(Elementary f, const Polynomial& v);
  /// sqrt(v). Its argument may be 0 if it is known not to be negative.
  Polynomial square_root(const Polynomial& v);
  /// A new unknown function of v; `kind` is sector or slope.
  Polynomial unknown(SignalKind kind, const Polynomial& v, const Interval& range, const std::string& name);
  /// 1/v. It needs no smooth signal if v is a product of parameters, or is affine in one of them.
  virtual Polynomial reciprocal(const Polynomial& v);
  /// The solution of s = max(0, D s + c).
  Values implicit_layer(const std::vector<std::vector<Rational>>& d, const Values& c);

  /// The value of `v`, which must be a known number; `role` starts the refusal, as in "the exponent".
  Rational constant(const Polynomial& v, const std::string& role) const;
  /// Refuses a `v` that may change from step to step; `use` says what it enters, as in "a tangent".
  void require_steady(const Polynomial& v, std::string_view use) const;
  bool depends_on_state(const Polynomial& v) const { return pace_of(v) == Pace::state; }
  /// Whether v depends on the state, or on a parameter that is not constant.
  bool changes(const Polynomial& v) const { return pace_of(v) != Pace::steady; }
  /// Records that `v` is never negative, by the way that it was made, and returns it.
  Polynomial nonnegative(Polynomial v);
  bool is_nonnegative(const Polynomial& v) const;
  /// Likewise for a value that is 0 or 1.
  Polynomial condition(Polynomial v);
  bool is_condition(const Polynomial& v) const;
  /// Whether v holds this variable, itself or through a signal.
  bool holds(const Polynomial& v, int variable) const;
  /// Holds v at the equilibrium, for every value of the parameters.
  Interval range_at_equilibrium(const Polynomial& v) const;

  /// Gives the next value of a state, or its derivative in continuous time.
  void set_next(size_t state, const Polynomial& value);
  void set_continuous() { loop_.continuous = true; }
  bool is_continuous() const { return loop_.continuous; }
  /// Says that these states, in rising order, get derivatives per sample in place of next values.
  void set_plant(std::vector<int> states) { loop_.plant = std::move(states); }
  bool is_flowing() const { return !loop_.plant.empty(); }
  /// Counts the branches of switches that the value under evaluation lies in. Such a value may be undefined.
  void enter_branches(int count) { branches_ += count; }
  /// Says that a fixed command or load may move the loop from its stated equilibrium.
  void allow_any_rest() { any_rest_ = true; }
  bool allows_any_rest() const { return any_rest_; }
  /// Adds a value that a requirement is about. The outputs come last: a limit in one is no command.
  void add_output(const Polynomial& value);

  void warn(std::string warning) { loop_.warnings.push_back(std::move(warning)); }
  const std::vector<State>& states() const { return loop_.states; }
  struct Limited {
    std::string name;
    Polynomial demand;  ///< before the limit
    Polynomial value;   ///< after it
  };
  /// The limited commands in their order, but for those that were made from a placeholder.
  std::vector<Limited> limited_commands() const;
  Rounder& rounder() { return rounder_; }

  /// Drops the signals that nothing uses, and numbers the variables as loop.h says. The builder may go on.
  Model finish();

 protected:
  /// Whether it may jump between two samples.
  bool switches(const Polynomial& derivative) const;
  /// Until finish(), signal j is variable kFirstSignal + j, so that a state may be added at any time.
  static constexpr int kFirstSignal = limits::kGraphStates;

  /// A new signal's variable.
  Polynomial append(Signal signal);
  const std::vector<Signal>& signals() const { return loop_.signals; }
  const Signal& signal_of(int variable) const { return loop_.signals[variable - kFirstSignal]; }
  bool is_parameter(int variable) const;
  bool is_placeholder(int variable) const;
  bool is_in_branch() const { return branches_ > 0; }
  /// Which variables the polynomials hold, themselves or through signals.
  std::vector<bool> reached(const Values& roots) const;
  /// Whether a value that does not depend on the state is positive for every value of the parameters.
  bool is_positive(const Polynomial& v) const;
  /// Whether range_at_equilibrium has an answer.
  bool is_bounded(const Polynomial& v) const { return rest_.range(v).has_value(); }
  void require_ordered(const Polynomial& low, const Polynomial& high) const;

 private:
  /// What a value may change with.
  enum class Pace { steady, parameter, state };

  /// beta + alpha s, for the one signal s in it that depends on the state.
  struct Line {
    int variable;
    Polynomial alpha;
    Polynomial beta;
  };
  /// Where the step `variable` is 1, the root signal `root` is at least `least`.
  struct Guard {
    int variable;
    int root;
    Polynomial least;
  };

  /// The variable of an equal signal if there is one, or else of a new one.
  Polynomial share(Signal signal);
  Pace pace_of(const Polynomial& v) const;
  /// The value that a parameter's variable stands for.
  Polynomial parameter_value(int variable) const;
  /// 1 / (that value + shift).
  Polynomial invert(int variable, const Rational& shift);
  /// 1/v as a product of parameters, if it is one.
  std::optional<Polynomial> reciprocal_parameters(const Polynomial& v);
  /// relu(v) and step(v) with no regard to what v is made of.
  Polynomial plain_relu(const Polynomial& v);
  Polynomial plain_step(const Polynomial& v);
  std::optional<Polynomial> step_of_relus(const Polynomial& v);

  // In builder_norms.cpp.
  /// v as a line in the whole value of a signal of this function, if it is one.
  std::optional<Line> line_in(Elementary f, const Polynomial& v);
  /// offset + argument, of a smooth signal.
  Polynomial inside(int variable) const { return signal_of(variable).argument + signal_of(variable).offset; }
  /// Whether the variable is the reciprocal of a norm that may be 0 at the equilibrium.
  bool is_singular(int variable) const;
  std::optional<Polynomial> relu_of_norm(const Polynomial& v);
  std::optional<Polynomial> step_of_norm(const Polynomial& v);
  Polynomial apply_guards(Polynomial p);
  /// Refuses a value that has none at the equilibrium; with `sloped`, also one that has no slope there.
  void require_regular(const Polynomial& v, bool sloped) const;

  /// The names of the user's parameters that `v` depends on; with `changing`, of those that are not constant.
  std::string parameter_names(const Polynomial& v, bool changing = false) const;

  /// The signals that are kept, with the variables' new `numbers`.
  std::vector<Signal> renumbered_signals(const std::vector<int>& numbers);

  Model loop_;
  Rest rest_{kFirstSignal};
  std::vector<Pace> paces_;  ///< of the signals
  /// For each command, what its limits take away.
  Values excesses_;
  std::optional<size_t> dynamic_commands_;  ///< how many there were at the first finish()
  /// What the last finish() made of the variables and the signals. The next one mostly only adds to them.
  std::vector<int> finished_numbers_;
  std::vector<Signal> finished_signals_;
  std::vector<Rational> point_;
  Values nonnegative_;
  Values conditions_;
  std::vector<Guard> guards_;
  Openings openings_;
  size_t uncertain_count_ = 0;
  bool any_rest_ = false;
  int branches_ = 0;
  Rounder rounder_;
};

}  // namespace roacert
