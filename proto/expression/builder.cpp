// The states of a LoopBuilder, and the Model that it ends with. Its signals are in the other builder_*.cpp.
#include "proto/expression/builder.h"

#include <fmt/core.h>

#include <stdexcept>

#include "proto/exact/work_budget.h"
#include "proto/expression/number.h"
#include "proto/expression/refusal.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// `numbers` gives each variable's new number, in the same order as the old.
Polynomial renumber(const Polynomial& p, const std::vector<int>& numbers) {
  const Integer most = Integer(limits::kMagnitude) * p.denominator();
  std::vector<Polynomial::Term> terms;
  terms.reserve(p.terms().size());
  for (const auto& term : p.terms()) {
    if (mpz_cmpabs(term.numerator.get_mpz_t(), most.get_mpz_t()) > 0)
      throw Refusal("a coefficient of the loop is above the limit of 1e100");
    Monomial monomial;
    for (const int factor : term.monomial.factors()) {
      const Monomial variable = Monomial::variable(numbers[factor]);
      monomial = monomial.degree() == 0 ? variable : monomial * variable;
    }
    terms.push_back({monomial, term.numerator});
  }
  return {std::move(terms), p.denominator()};
}

bool is_listed(const Values& list, const Polynomial& v) {
  WorkBudget::charge(list.size() / 16, 1, 1);
  return std::ranges::find(list, v) != list.end();
}

}  // namespace

Polynomial LoopBuilder::state(std::string name, std::string unit, const Rational& equilibrium) {
  if (const size_t most = makes_graph() ? limits::kGraphStates : limits::kStates; loop_.states.size() >= most)
    throw Refusal(fmt::format("a loop may have {} states at most", most));
  const size_t index = loop_.states.size();
  loop_.states.push_back({std::move(name), index < point_.size() ? point_[index] : equilibrium});
  loop_.units.push_back(std::move(unit));
  return Polynomial::variable(loop_.state_count() - 1) + loop_.states.back().equilibrium;
}

bool LoopBuilder::is_parameter(int variable) const {
  return variable >= kFirstSignal && signal_of(variable).kind == SignalKind::parameter;
}

bool LoopBuilder::is_placeholder(int variable) const {
  return variable >= kFirstSignal && signal_of(variable).kind == SignalKind::sector &&
         signal_of(variable).argument.is_zero();
}

LoopBuilder::Pace LoopBuilder::pace_of(const Polynomial& v) const {
  WorkBudget::charge(v.terms().size() / 8, 1, 1);
  Pace pace = Pace::steady;
  for (const Polynomial::Term& term : v.terms()) {
    for (const int variable : term.monomial.factors()) {
      if (variable < kFirstSignal || paces_[variable - kFirstSignal] == Pace::state) return Pace::state;
      pace = std::max(pace, paces_[variable - kFirstSignal]);
    }
  }
  return pace;
}

std::vector<bool> LoopBuilder::reached(const Values& roots) const {
  std::vector<bool> found(kFirstSignal + loop_.signals.size());
  const auto mark = [&](const Polynomial& p) {
    WorkBudget::charge(p.terms().size() / 8, 1, 1);
    for (const Polynomial::Term& term : p.terms()) {
      for (const int variable : term.monomial.factors()) found[variable] = true;
    }
  };
  for (const Polynomial& root : roots) mark(root);
  for (int variable = static_cast<int>(found.size()); variable-- > kFirstSignal;) {
    if (!found[variable]) continue;
    const Signal& signal = signal_of(variable);
    signal.for_each_operand(mark);
    if (signal.reciprocal_of) found[kFirstSignal + *signal.reciprocal_of] = true;
  }
  return found;
}

bool LoopBuilder::holds(const Polynomial& v, int variable) const {
  return reached({v})[variable];
}

Polynomial LoopBuilder::nonnegative(Polynomial v) {
  if (!v.is_constant()) nonnegative_.push_back(v);
  return v;
}

bool LoopBuilder::is_nonnegative(const Polynomial& v) const {
  if (v.is_constant()) return v.constant() >= 0;
  return is_listed(nonnegative_, v) || (v.degree() == 1 && is_positive(v));
}

Polynomial LoopBuilder::condition(Polynomial v) {
  conditions_.push_back(v);
  return v;
}

bool LoopBuilder::is_condition(const Polynomial& v) const {
  return v.is_zero() || v == 1 || is_listed(conditions_, v);
}

Interval LoopBuilder::range_at_equilibrium(const Polynomial& v) const {
  if (const auto range = rest_.range(v)) return *range;
  require_regular(v, false);
  throw Refusal(
      fmt::format("at the equilibrium, a function may leave its domain or pass 1e100 within the interval of "
                  "{}; narrow it",
                  parameter_names(v)));
}

std::string LoopBuilder::parameter_names(const Polynomial& v, bool changing) const {
  const std::vector<bool> found = reached({v});
  std::vector<std::string> names;
  for (int variable = kFirstSignal; variable < std::ssize(found); ++variable) {
    const Signal& signal = signal_of(variable);
    const bool users = is_parameter(variable) && !signal.reciprocal_of && !signal.remainder;
    if (found[variable] && users && !(changing && signal.constant)) names.push_back(signal.name);
  }
  return join(names, ", ");
}

Rational LoopBuilder::constant(const Polynomial& v, const std::string& role) const {
  if (v.is_constant()) return v.constant();
  if (depends_on_state(v)) throw Refusal(role + " must be a constant, but depends on the state");
  throw Refusal(
      fmt::format("{} must be a known number, so {} cannot be an interval", role, parameter_names(v)));
}

void LoopBuilder::require_steady(const Polynomial& v, std::string_view use) const {
  if (depends_on_state(v))
    throw Refusal(fmt::format("a value that enters {} must not depend on the state", use));
  if (!changes(v)) return;
  throw Refusal(fmt::format(
      R"({} cannot be an interval that changes at each step, because it enters {}; if it is unknown but )"
      R"(fixed, add "constant": true to the interval, or --constant to a margin)",
      parameter_names(v, true), use));
}

// What is held, and what depends on constants alone, does not switch between two samples.
bool LoopBuilder::switches(const Polynomial& derivative) const {
  std::vector<bool> found(kFirstSignal + loop_.signals.size());
  const auto mark = [&](const Polynomial& p) {
    for (const int variable : p.variables()) found[variable] = true;
  };
  mark(derivative);
  for (int variable = static_cast<int>(found.size()); variable-- > kFirstSignal;) {
    const Signal& signal = signal_of(variable);
    if (!found[variable] || signal.kind == SignalKind::held ||
        (makes_graph() && paces_[variable - kFirstSignal] == Pace::steady))
      continue;
    if (signal.kind == SignalKind::step || signal.kind == SignalKind::test ||
        signal.kind == SignalKind::floor) {
      return true;
    }
    signal.for_each_operand(mark);
  }
  return false;
}

void LoopBuilder::set_next(size_t state, const Polynomial& given) {
  const State& own = loop_.states.at(state);
  const bool flows = loop_.flows(static_cast<int>(state));
  const Polynomial value = flows ? without_switches(given) : given;
  require_regular(value, true);
  if (flows && switches(value)) {
    throw Refusal(
        loop_.continuous
            ? R"(a switch needs discrete time, as a differential equation with one may have no solution; )"
              R"(give "T_s", or write it with sat or tanh)"
            : R"(a differential equation with a switch may have no solution; put the switch in a signal that is )"
              R"(held between samples, or write it with sat or tanh)");
  }
  loop_.next.resize(loop_.states.size());
  loop_.next[state] = bounded(flows ? value : value - own.equilibrium);
}

void LoopBuilder::add_output(const Polynomial& value) {
  require_regular(value, false);
  loop_.outputs.push_back(bounded(value));
}

std::vector<LoopBuilder::Limited> LoopBuilder::limited_commands() const {
  if (excesses_.empty()) return {};
  std::vector<bool> probes(kFirstSignal + loop_.signals.size());
  const auto is_probe = [&](const Polynomial& p) {
    return std::ranges::any_of(p.variables(), [&](int variable) { return probes[variable]; });
  };
  bool has_placeholder = false;
  for (int variable = kFirstSignal; variable < std::ssize(probes); ++variable) {
    bool own = is_placeholder(variable);
    has_placeholder = has_placeholder || own;
    if (has_placeholder)
      signal_of(variable).for_each_operand(
          [&](const Polynomial& operand) { own = own || is_probe(operand); });
    probes[variable] = own;
  }
  std::vector<Limited> limited;
  for (size_t k = 0; k < excesses_.size(); ++k) {
    const Command& command = loop_.commands[k];
    if (!is_probe(command.value) && !is_probe(excesses_[k]))
      limited.push_back({command.name, command.value, command.value - excesses_[k]});
  }
  return limited;
}

std::vector<Signal> LoopBuilder::renumbered_signals(const std::vector<int>& numbers) {
  for (size_t variable = 0; variable < finished_numbers_.size(); ++variable) {
    if (finished_numbers_[variable] >= 0 && finished_numbers_[variable] != numbers[variable])
      finished_signals_.clear();
  }
  const int n = loop_.state_count();
  for (int variable = kFirstSignal; variable < std::ssize(numbers); ++variable) {
    if (numbers[variable] < n + std::ssize(finished_signals_)) continue;  // dropped, or done
    Signal signal = signal_of(variable);
    signal.argument = renumber(signal.argument, numbers);
    for (Polynomial& other : signal.others) other = renumber(other, numbers);
    if (signal.kind == SignalKind::step) signal.offset = 0;
    if (signal.reciprocal_of) signal.reciprocal_of = numbers[kFirstSignal + *signal.reciprocal_of] - n;
    finished_signals_.push_back(std::move(signal));
  }
  finished_numbers_ = numbers;
  return finished_signals_;
}

Model LoopBuilder::finish() {
  if (loop_.next.size() != loop_.states.size()) throw std::logic_error("a state has no next value");
  if (!dynamic_commands_) dynamic_commands_ = excesses_.size();
  Values roots = loop_.next;
  roots.insert(roots.end(), loop_.outputs.begin(), loop_.outputs.end());
  // An implicit layer always stays: only the certificate shows that it has a solution at all.
  for (int j = 0; j < loop_.signal_count(); ++j) {
    if (loop_.signals[j].implicit) roots.push_back(Polynomial::variable(kFirstSignal + j));
  }
  std::vector<bool> used = reached(roots);
  used.erase(used.begin(), used.begin() + kFirstSignal);
  if (const size_t count = std::ranges::count(used, true); count > limits::kSignals && !makes_graph()) {
    throw Refusal(fmt::format("the loop has {} ReLUs and other nonlinear signals, but the limit is {}", count,
                              limits::kSignals));
  }
  const int n = loop_.state_count();
  std::vector<int> numbers(kFirstSignal + used.size(), -1);
  for (int i = 0, count = 0; i < static_cast<int>(numbers.size()); ++i) {
    if (i < kFirstSignal ? i < n : used[i - kFirstSignal]) numbers[i] = count++;
  }

  Model loop;
  loop.states = loop_.states;
  loop.units = loop_.units;
  loop.warnings = loop_.warnings;
  loop.rounded = rounder_.used();
  loop.digits = rounder_.digits();
  loop.continuous = loop_.continuous;
  loop.plant = loop_.plant;
  for (const Polynomial& output : loop_.outputs) loop.outputs.push_back(renumber(output, numbers));
  for (const Polynomial& next : loop_.next) loop.next.push_back(renumber(next, numbers));
  loop.signals = renumbered_signals(numbers);
  const auto kept = [&](const Polynomial& p) {
    return std::ranges::all_of(p.variables(), [&](int variable) { return numbers[variable] >= 0; });
  };
  for (size_t k = 0; k < *dynamic_commands_; ++k) {
    const auto& [name, unit, value, low, high] = loop_.commands[k];
    if (excesses_[k].is_constant() || !kept(excesses_[k]) || !kept(value) || !kept(low) || !kept(high))
      continue;
    loop.commands.push_back(
        {name, unit, renumber(value, numbers), renumber(low, numbers), renumber(high, numbers)});
  }
  return loop;
}

}  // namespace roacert
