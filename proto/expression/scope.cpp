#include "proto/expression/scope.h"

#include <fmt/core.h>

#include <utility>

#include "proto/exact/work_budget.h"
#include "proto/expression/functions.h"
#include "proto/expression/number.h"
#include "proto/expression/refusal.h"
#include "proto/expression/units.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

using Kind = Expression::Kind;

bool is_pi(std::string_view name) {
  return name == "pi" || name == "\u03C0";
}

/// A use of a name copies its value, so that is charged too: the budget then bounds memory as well.
Polynomial copied(Polynomial value) {
  size_t words = mpz_size(value.denominator().get_mpz_t());
  for (const auto& term : value.terms()) words += 8 + mpz_size(term.numerator.get_mpz_t());
  WorkBudget::charge(1, words, 100);
  return value;
}

}  // namespace

void Scope::define(const std::string& name, const Field& place, Definition definition) {
  const auto refuse = [&](const std::string& rule) {
    throw InputError(place.pointer(), fmt::format("the name {} {}", Json(name.substr(0, 80)).dump(), rule));
  };
  if (!is_identifier(name)) refuse(identifier_rule());
  if (is_pi(name) || (definition.network && is_reserved_function(name)))
    refuse("is built in; choose another");
  if (definitions_.size() >= limits::kDefinitions) {
    refuse(fmt::format("is past the limit of {} names", limits::kDefinitions));
  }
  if (!definitions_.emplace(name, std::move(definition)).second) {
    refuse("is given twice; states, parameters, signals and networks each need their own");
  }
}

void Scope::define_value(const std::string& name, const Field& place, Polynomial value) {
  define(name, place, {.value = std::move(value)});
}

void Scope::offer(const std::string& name, Polynomial value) {
  if (is_identifier(name) && !is_pi(name))
    definitions_.emplace(name, Definition{.value = std::move(value), .used = true});
}

void Scope::offer_command(const LoopBuilder::Limited& command) {
  offer(command.name, command.value);
  const std::string name = command.name + "_demand";
  if (is_identifier(name))
    definitions_.emplace(name, Definition{.value = command.demand, .used = true, .demand_of = command.name});
}

void Scope::define_signal(const std::string& name, const Field& expression, std::string unit) {
  define(name, expression, {.expression = expression, .unit = std::move(unit)});
}

void Scope::define_network(const std::string& name, const Field& place, Network network) {
  define(name, place, {.network = std::move(network)});
}

Polynomial Scope::evaluate(const Field& field, const std::string& label, const std::string& unit) {
  if (field.json().is_number()) return read_quantity(field, "", builder_.rounder());
  if (!field.json().is_string()) field.fail("must be an expression in a string");
  return visit(parse_expression(field.string(), field.pointer()),
               {field.string(), field.pointer(), label, unit});
}

Polynomial Scope::evaluate_at(Stage& stage, const Field& field, const std::string& label) {
  stage_ = &stage;
  Polynomial value = evaluate(field, label);
  stage_ = nullptr;
  return value;
}

Polynomial Scope::quantity(const Field& field, std::string_view unit) {
  if (!field.json().is_string()) return read_quantity(field, unit, builder_.rounder());
  return blame(field.pointer(), [&] {
    const auto [amount, factor] = split_unit(field.string(), unit, builder_.rounder());
    const std::string_view given = trim(trim(field.string()).substr(amount.size()));
    const Expression tree = parse_expression(amount, field.pointer());
    if (!given.empty() && tree.kind == Kind::sum && tree.offset == 0) {
      field.fail("a unit after a sum has two readings; put the whole sum in brackets");
    }
    if (definitions_.contains(std::string(given.substr(0, given.find_first_of(" /"))))) {
      field.fail("its unit is also the name of a parameter; write * for a product, or leave the unit out");
    }
    const std::string none;
    return visit(tree, {amount, field.pointer(), none, none}) * factor;
  });
}

std::vector<std::string> Scope::unused() const {
  std::vector<std::string> names;
  for (const auto& [name, definition] : definitions_) {
    if (!definition.used) names.push_back(name);
  }
  return names;
}

void Scope::check_unused() {
  filters_open_ = true;
  for (const auto& [name, definition] : definitions_) {
    if (definition.expression) value_of(name);
  }
}

Polynomial Scope::value_of(const std::string& name) {
  if (is_pi(name)) return builder_.rounder().pi();
  if (name == "t" && clock_ && !definitions_.contains(name)) offer(name, clock_());
  const auto found = definitions_.find(name);
  if (found == definitions_.end()) {
    if (definitions_.empty())
      throw Refusal(fmt::format("\"{}\" is not a number, nor a unit that follows one", name));
    if (name == "e") throw Refusal(R"(unknown name "e"; for a power of Euler's number, write exp(...))");
    std::vector<std::string_view> known;
    for (const auto& entry : definitions_) known.emplace_back(entry.first);
    throw Refusal(fmt::format("unknown name \"{}\"; {}", name, suggest(name, known)));
  }
  Definition& definition = found->second;
  definition.used = true;
  if (stage_ != nullptr) {
    if (const auto staged = stage_->values.find(name); staged != stage_->values.end()) return staged->second;
    if (!definition.demand_of.empty()) return demand_at_stage(definition);
    if (definition.expression && stage_->is_held(name)) {
      Stage* const stage = std::exchange(stage_, nullptr);
      Polynomial value = value_of(name);
      stage_ = stage;
      if (builder_.depends_on_state(value)) held_.insert(name);
      return builder_.hold(builder_.pass(Openings::Place::actuator, name, value));
    }
  }
  const bool follows = stage_ != nullptr && definition.expression;
  if (definition.value && !follows) return *definition.value;
  if (!definition.expression) throw Refusal(fmt::format("{0} is a network; call it as {0}(...)", name));
  if (const auto start = std::ranges::find(open_, name); start != open_.end()) {
    std::string cycle;
    for (auto step = start; step != open_.end(); ++step) cycle += *step + " -> ";
    throw Refusal("the signals form a cycle, " + cycle + name +
                  "; make one of them a state, or put a delay in it");
  }
  open_.push_back(name);
  Polynomial value =
      builder_.pass(Openings::Place::signal, name, evaluate(*definition.expression, name, definition.unit));
  open_.pop_back();
  follows ? void(stage_->values[name] = value) : void(definition.value = value);
  return value;
}

// A demand is held between the samples if its signal is, and otherwise follows with it.
Polynomial Scope::demand_at_stage(const Definition& demand) {
  if (stage_->is_held(demand.demand_of)) return builder_.hold(demand.value.value());
  value_of(demand.demand_of);
  return stage_->demands.at(demand.demand_of);
}

Values Scope::visit_all(const std::vector<Expression>& nodes, const Source& source) {
  Values values;
  for (const Expression& node : nodes) values.push_back(visit(node, source));
  return values;
}

Polynomial Scope::visit(const Expression& node, const Source& source) {
  const auto located = [&](const std::exception& error) {
    return InputError(source.pointer, at_place(source.text, node.offset, error.what()));
  };
  try {
    if (++depth_ > limits::kEvaluationDepth) {
      throw Refusal(
          fmt::format("signals and brackets nest deeper than the limit of {}", limits::kEvaluationDepth));
    }
    Polynomial value = combine(node, source);
    builder_.rounder().note(value);
    --depth_;
    return value;
  } catch (const Refusal& refusal) {
    throw located(refusal);
  } catch (const LimitError& limit) {
    throw located(limit);
  }
}

Values Scope::visit_list(const Expression& node, const Source& source) {
  return node.kind == Kind::list ? visit_all(node.operands, source) : Values{visit(node, source)};
}

Polynomial Scope::multiply_all(const Values& factors) {
  Polynomial value = factors[0];
  Values unsigned_factors;  // those of unknown sign, less any that come in pairs
  for (size_t i = 0; i < factors.size(); ++i) {
    if (i > 0) value = builder_.multiply(value, factors[i]);
    if (unsigned_factors.size() > Monomial::kMaxDegree || builder_.is_nonnegative(factors[i])) continue;
    if (std::erase(unsigned_factors, factors[i]) == 0) unsigned_factors.push_back(factors[i]);
  }
  value = value.is_zero() ? builder_.keep_domains(value, factors) : builder_.simplify_steps(value);
  if (!value.is_constant() &&
      std::ranges::all_of(factors, [&](const Polynomial& v) { return builder_.is_condition(v); }))
    return builder_.condition(value);
  return unsigned_factors.empty() ? builder_.nonnegative(value) : value;
}

Polynomial Scope::combine(const Expression& node, const Source& source) {
  switch (node.kind) {
    case Kind::number:
      builder_.rounder().note_literal(node.number);
      return node.number;
    case Kind::name:
      return copied(value_of(node.name));
    case Kind::sum: {
      const Values terms = visit_all(node.operands, source);
      const bool known =
          std::ranges::all_of(terms, [&](const Polynomial& v) { return builder_.is_nonnegative(v); });
      const Polynomial sum = builder_.keep_domains(bounded(Polynomial::sum(terms)), terms);
      return known ? builder_.nonnegative(sum) : sum;
    }
    case Kind::product:
      return multiply_all(visit_all(node.operands, source));
    case Kind::negative:
      return -visit(node.operands[0], source);
    case Kind::reciprocal:
      return builder_.reciprocal(visit(node.operands[0], source));
    case Kind::power: {
      const Values operands = visit_all(node.operands, source);
      const Polynomial value = power(operands[0], operands[1], builder_);
      return value.is_constant() ? builder_.keep_domains(value, operands) : value;
    }
    case Kind::list:
      throw Refusal("only interp and tf take a list, and after their first argument");
    case Kind::call:
    case Kind::index:
      break;
  }
  const Expression& called = node.kind == Kind::index ? node.operands[0] : node;
  Values outputs = call(called, source);
  if (node.kind == Kind::call) {
    if (outputs.size() == 1) return outputs[0];
    throw Refusal(
        fmt::format("{0} has {1} outputs; choose one, as in {0}(...)[0]", called.name, outputs.size()));
  }
  const Rational index = builder_.constant(visit(node.operands[1], source), "an index");
  if (index.get_den() != 1 || index < 0 || index >= outputs.size()) {
    throw Refusal(fmt::format("the index must be a whole number from 0 to {}", outputs.size() - 1));
  }
  return outputs[index.get_num().get_ui()];
}

Values Scope::call(const Expression& node, const Source& source) {
  if (const auto found = definitions_.find(node.name); found != definitions_.end() && found->second.network) {
    found->second.used = true;
    Definition& definition = found->second;
    const Values inputs = visit_all(node.operands, source);
    if (definition.last_call.first != inputs)
      definition.last_call = {inputs, run_network(*definition.network, inputs, builder_)};
    return definition.last_call.second;
  }
  const Function* function = find_function(node.name);
  if (function == nullptr) refuse_call(node);
  check_arguments(*function, node.operands.size());
  if (function->evaluate != nullptr) {
    const int branches = function->name == "if" || function->name == "and" || function->name == "or" ? 1 : 0;
    builder_.enter_branches(branches);
    const Values arguments = visit_all(node.operands, source);
    builder_.enter_branches(-branches);
    if (stage_ != nullptr && !open_.empty() && function->name == "sat")
      stage_->demands.try_emplace(source.label, arguments[0]);
    return {bounded(function->evaluate({builder_, arguments, source.label, source.unit}))};
  }
  if (function->name != "interp") return {call_filter(node, source)};
  const Polynomial v = visit(node.operands[0], source);
  const Values x = visit_list(node.operands[1], source);
  return {bounded(interpolate(v, x, visit_list(node.operands[2], source), builder_))};
}

void Scope::refuse_call(const Expression& node) const {
  const std::string& name = node.name;
  const Expression& first = node.operands[0];
  const bool defined = definitions_.contains(name);
  if (first.kind == Kind::number && node.operands.size() == 1) {
    const std::string numbered = name + first.number.get_str();
    if (definitions_.contains(numbered))
      throw Refusal(fmt::format("a name has no index; write {}", numbered));
    if (!defined && name.size() == 1)
      throw Refusal(fmt::format(
          R"(a name has no index; list each entry in "states" under its own name, such as {}1)", name));
  }
  if (defined) {
    throw Refusal(
        fmt::format("{0} is no function, and has no index; write {0} for its present value, delay({0}, n) "
                    "for an earlier one, "
                    "or {0}*(...) for a product",
                    name));
  }
  std::vector<std::string_view> networks;
  for (const auto& [other, definition] : definitions_) {
    if (definition.network) networks.emplace_back(other);
  }
  const std::string near = suggest(name, networks);
  throw Refusal(fmt::format("unknown function \"{}\"; {}", name,
                            near.ends_with("?") ? near : advise_on_function(name)));
}

}  // namespace roacert
