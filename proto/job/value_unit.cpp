#include "proto/job/value_unit.h"

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <numbers>
#include <set>
#include <span>

#include "proto/expression/expression.h"
#include "proto/expression/functions.h"
#include "proto/expression/number.h"
#include "proto/expression/units.h"
#include "proto/io/strings.h"
#include "proto/models/model_type.h"

namespace roacert {
namespace {

/// The functions whose value is in the unit of all their operands, and of their first one.
constexpr auto kKeepsUnit =
    std::to_array<std::string_view>({"sat", "deadzone", "relu", "abs", "min", "max", "hypot"});
constexpr auto kKeepsFirstUnit = std::to_array<std::string_view>({"delay", "floor", "round", "ceil"});

/// Signals are followed this deep; a longer chain has no known unit.
constexpr int kDeepestUnit = 200;

class UnitFinder {
 public:
  UnitFinder(const Field& model, const Model& loop) : model_(model.json()) {
    for (const ParameterSpec& spec : type_of(model).parameters) known_[spec.name] = {spec.unit};
    for (const Command& command : loop.commands) {
      if (!command.unit.empty()) known_[command.name] = known_[command.name + "_demand"] = {command.unit};
    }
    for (size_t i = 0; i < loop.states.size(); ++i) known_[loop.states[i].name] = {loop.units[i]};
  }

  ValueUnit of(const Expression& node, int depth) {
    using enum Expression::Kind;
    if (depth > kDeepestUnit) return {};
    if (node.kind == name) return of_name(node.name, depth + 1);
    if (node.kind == negative) return of(node.operands[0], depth + 1);
    if (node.kind == sum) return shared(node.operands, depth + 1);
    if (node.kind == product) return of_product(node.operands, depth + 1);
    const Function* function = node.kind == call ? find_function(node.name) : nullptr;
    if (function == nullptr) return {};
    if (function->name == "if") return shared(std::span(node.operands).subspan(1), depth + 1);
    if (std::ranges::count(kKeepsUnit, function->name) > 0) return shared(node.operands, depth + 1);
    if (std::ranges::count(kKeepsFirstUnit, function->name) > 0) return of(node.operands[0], depth + 1);
    return {};
  }

 private:
  ValueUnit of_name(const std::string& name, int depth) {
    const auto [entry, added] = known_.try_emplace(name);  // a cycle through a delay finds it unknown
    if (!added) return entry->second;
    if (const Json& declared = model_.at("units").at(name); declared.is_string())
      return entry->second = {declared.text()};
    if (const Json& signal = model_.at("signals").at(name); signal.is_string())
      return entry->second = of(parse_expression(signal.text(), ""), depth);
    const Json& value = model_.at("parameters").at(name);
    for (const Json* text : {&value, &value.at("min"), &value.at("max")}) {
      const std::string_view typed = text->is_string() ? typed_unit(text->text()) : "";
      if (!typed.empty()) entry->second = {std::string(si_unit(typed))};
    }
    return entry->second;
  }

  ValueUnit shared(std::span<const Expression> operands, int depth) {
    ValueUnit whole;
    for (const Expression& operand : operands) {
      const ValueUnit part = of(operand, depth);
      if (!part.symbol.empty() && !whole.symbol.empty() && part.symbol != whole.symbol) return {};
      if (!part.symbol.empty()) whole.symbol = part.symbol;
      whole.quotient = whole.quotient || part.quotient;
      if (whole.factor == 1) whole.factor = part.factor;
    }
    return whole;
  }

  ValueUnit of_product(const std::vector<Expression>& factors, int depth) {
    ValueUnit whole;
    std::vector<std::string> symbols;
    for (const Expression& factor : factors) {
      const bool divides = factor.kind == Expression::Kind::reciprocal;
      const Expression& operand = divides ? factor.operands[0] : factor;
      const ValueUnit part = of(operand, depth);
      const bool pi =
          operand.kind == Expression::Kind::name && (operand.name == "pi" || operand.name == "\u03C0");
      const double size = pi                                         ? std::numbers::pi
                          : operand.kind == Expression::Kind::number ? to_double(operand.number)
                                                                     : part.factor;
      whole.factor *= divides ? 1 / size : size;
      whole.quotient = whole.quotient || divides || part.quotient;
      symbols.push_back(part.symbol);
    }
    const bool is_ratio = factors.size() == 2 && factors[1].kind == Expression::Kind::reciprocal &&
                          !symbols[0].empty() && symbols[0] == symbols[1];
    if (is_ratio) whole.symbol = "1";
    return whole;
  }

  const Json& model_;
  std::map<std::string, ValueUnit> known_;
};

/// A signal whose declared unit is not SI, and which the expression reads, itself or through others.
std::optional<std::string> scaled_signal_in(const std::string& expression, const Json& model) {
  std::set<std::string> seen;
  for (std::vector<std::string> open = names_in(parse_expression(expression, "")); !open.empty();) {
    const std::string name = std::move(open.back());
    open.pop_back();
    if (!seen.insert(name).second) continue;
    if (const Json& unit = model.at("units").at(name); unit.is_string() && is_scaled_unit(unit.text()))
      return name;
    if (const Json& signal = model.at("signals").at(name); signal.is_string())
      std::ranges::move(names_in(parse_expression(signal.text(), "")), std::back_inserter(open));
  }
  return std::nullopt;
}

}  // namespace

ValueUnit value_unit(const std::string& expression, const Field& model, const Model& loop) {
  return UnitFinder(model, loop).of(parse_expression(expression, ""), 0);
}

Rational read_limit(const Field& limit, const std::string& expression, const Field& model,
                    const Model& loop) {
  if (!limit.json().is_string()) return read_true_quantity(limit, "");
  const ValueUnit unit = value_unit(expression, model, loop);
  const std::string_view typed = typed_unit(limit.string());
  const std::string value = Json(abridged(expression, 80)).dump();

  const bool may_be_ratio = unit.symbol.empty() ? unit.quotient : si_unit(unit.symbol) == "1";
  if (typed == "%" && !may_be_ratio) {
    limit.fail(fmt::format(
        "{} is {}, and the limit does not say of what it is a share. For {} itself, write that number; for a "
        "share of a command, divide the value by the command",
        value, unit.symbol.empty() ? "not known to be a ratio" : "in " + unit.symbol,
        brief(read_number(limit))));
  }
  const bool own_scale = unit.symbol.find(kCommandUnit) != std::string::npos;
  if (typed.empty() || (!unit.symbol.empty() && !own_scale)) return read_true_quantity(limit, unit.symbol);

  // The limit is turned into SI, which is right only if the value is in SI too.
  if (const auto scaled = std::ranges::find_if(loop.units, is_scaled_unit); scaled != loop.units.end()) {
    limit.fail(
        fmt::format("must be a plain number: the model has a state in {}, so the unit of {} is not known",
                    *scaled, value));
  }
  if (const std::optional<std::string> signal = scaled_signal_in(expression, model.json())) {
    limit.fail(fmt::format("must be a plain number: the signal {} is in {}, so the unit of {} is not known",
                           *signal, model.json().at("units").at(*signal).text(), value));
  }
  Rounder rounder;
  constexpr double kTypedConversion = 0.01;  // 57 and 57.3 both stand for 180/pi
  const double to_si = to_double(split_unit(limit.string(), "", rounder).factor);
  if (to_si != 1 && std::abs(unit.factor * to_si - 1) < kTypedConversion) {
    limit.fail(
        fmt::format("it would be turned into SI, {}, while {} seems to be in {} already; give a plain number",
                    brief(read_number(limit)), value, typed));
  }
  return read_true_quantity(limit, "");
}

}  // namespace roacert
