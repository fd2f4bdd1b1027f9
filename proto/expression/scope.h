#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "proto/expression/builder.h"
#include "proto/expression/expression.h"
#include "proto/expression/filter.h"
#include "proto/expression/network.h"
#include "proto/io/field.h"

namespace roacert {

/// The names that a model's expressions may use, and the evaluation of those expressions: depth first
/// and from left to right, a named signal once, at its first use. That order numbers the loop's signals.
class Scope {
 public:
  explicit Scope(LoopBuilder& builder) : builder_(builder) {}

  /// Each throws an InputError at `place` if the name is malformed, reserved or taken.
  void define_value(const std::string& name, const Field& place, Polynomial value);
  void define_signal(const std::string& name, const Field& expression, std::string unit);
  void define_network(const std::string& name, const Field& place, Network network);

  /// Defines a name that requirements may use, unless it is malformed or taken.
  void offer(const std::string& name, Polynomial value);
  /// Offers a limited command, and as NAME_demand its value before the limit.
  void offer_command(const LoopBuilder::Limited& command);
  bool defines(const std::string& name) const { return definitions_.contains(name); }

  /// The value of a number or an expression. Its limits and unknown functions are named after `label`.
  Polynomial evaluate(const Field& field, const std::string& label, const std::string& unit = "");
  /// Likewise, for text that may end with a unit; the value is in `unit`.
  Polynomial quantity(const Field& field, std::string_view unit);

  /// Other values of some states, for an equation between two samples.
  struct Stage {
    std::map<std::string, Polynomial> values;
    /// Whether a named signal keeps the value that it had at the sample. The others follow those states.
    std::function<bool(const std::string&)> is_held;
    /// For each signal that follows and is limited, its value before the limit.
    std::map<std::string, Polynomial> demands;
  };
  /// As `evaluate`, at that stage, to whose values it adds the signals that follow.
  Polynomial evaluate_at(Stage& stage, const Field& field, const std::string& label);
  /// The held signals that a stage has used, and that depend on the state.
  const std::set<std::string>& held() const { return held_; }

  /// Gives `t` a meaning, unless the model defines that name. The function is called at its first use.
  void open_clock(std::function<Polynomial()> clock) { clock_ = std::move(clock); }

  /// Makes the filters of a graph start empty, unless their input is a measured state. Otherwise each starts
  /// where its input at the stated point would leave it.
  void start_filters_empty() { filters_empty_ = true; }
  /// Whether that would make a difference to the filters so far.
  bool has_primed_filter() const { return has_primed_filter_; }
  /// Lets tf and delay add states, until `close_filters`. A tf in s needs the period, in discrete time.
  void open_filters(std::optional<Polynomial> period);
  /// Gives those states their equations.
  void close_filters();
  size_t added_states() const { return added_states_; }

  /// The names that no expression has used so far, sorted.
  std::vector<std::string> unused() const;
  /// Evaluates the signals that nothing has used, for their faults.
  void check_unused();

 private:
  struct Definition {
    std::optional<Polynomial> value;
    std::optional<Field> expression;
    std::optional<Network> network;
    std::string unit;
    bool used = false;
    std::string demand_of;                          ///< for a NAME_demand that was offered: that NAME
    std::optional<std::vector<std::string>> names;  ///< in the expression, once they have been asked for
    /// Of a network: its inputs and outputs, as each output is asked for by a call of its own.
    std::pair<Values, Values> last_call;
  };
  /// A filter whose input is evaluated last, because it depends on the filter's output.
  struct Feedback {
    Filter filter;
    size_t first_state;
    Expression input;
    std::string_view text;
    std::string pointer;
    std::string label;
  };
  /// The text under evaluation.
  struct Source {
    std::string_view text;
    const std::string& pointer;
    const std::string& label;
    const std::string& unit;
  };

  void define(const std::string& name, const Field& place, Definition definition);
  Polynomial value_of(const std::string& name);
  Polynomial demand_at_stage(const Definition& demand);
  Polynomial visit(const Expression& node, const Source& source);
  Polynomial combine(const Expression& node, const Source& source);
  Polynomial multiply_all(const Values& factors);
  Values visit_all(const std::vector<Expression>& nodes, const Source& source);
  Values visit_list(const Expression& node, const Source& source);
  Values call(const Expression& node, const Source& source);
  [[noreturn]] void refuse_call(const Expression& node) const;

  // In scope_filters.cpp.
  Polynomial call_filter(const Expression& node, const Source& source);
  Filter read_transfer_function(const Expression& node, const Source& source);
  /// Whether the expression needs a signal that is under evaluation.
  bool closes_cycle(const Expression& node);
  Polynomial call_delay(const Expression& node, const Source& source);
  /// The input at which a filter has been resting before the start.
  Rational resting_input(const Polynomial& input);
  bool is_measured(const Polynomial& input) const;
  /// Adds the filter's states. Returns its output, its further states, and last its input, which is known
  /// only if the caller `needs_input` or it closes no cycle.
  Values add_filter(const Filter& filter, const Expression& node, const Source& source,
                    bool needs_input = false);
  void drive(const Filter& filter, size_t first_state, const Polynomial& input);

  LoopBuilder& builder_;
  std::map<std::string, Definition> definitions_;
  std::vector<std::string> open_;  ///< the signals under evaluation, outermost first
  int depth_ = 0;
  Stage* stage_ = nullptr;
  std::set<std::string> held_;
  bool filters_open_ = false;
  std::optional<Polynomial> period_;
  std::vector<Feedback> feedback_;
  size_t added_states_ = 0;
  std::map<std::string, int> last_numbers_;  ///< of the states that filters added, by the rest of their names
  bool filters_empty_ = false;
  bool has_primed_filter_ = false;
  Values measured_;  ///< the outputs of filters of measured states
  std::function<Polynomial()> clock_;
};

}  // namespace roacert
