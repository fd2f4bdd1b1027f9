#include "proto/expression/units.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <optional>

#include "proto/expression/refusal.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// One `symbol` is numerator / denominator * pi^pi_power of `base`.
struct Unit {
  std::string_view symbol;
  std::string_view base;
  long numerator = 1;
  long denominator = 1;
  int pi_power = 0;
};

// Hz and rad/s are kept apart: a corner frequency in the wrong one is out by 2 pi.
constexpr auto kUnits = std::to_array<Unit>({
    {"s", "s"},
    {"ms", "s", 1, 1000},
    {"us", "s", 1, 1'000'000},
    {"\u00B5s", "s", 1, 1'000'000},
    {"Hz", "Hz"},
    {"kHz", "Hz", 1000},
    {"samples", "samples"},
    {"rad", "rad"},
    {"mrad", "rad", 1, 1000},
    {"deg", "rad", 1, 180, 1},
    {"\u00B0", "rad", 1, 180, 1},
    {"rad/s", "rad/s"},
    {"1/s", "rad/s"},
    {"deg/s", "rad/s", 1, 180, 1},
    {"\u00B0/s", "rad/s", 1, 180, 1},
    {"rpm", "rad/s", 1, 30, 1},
    {"rad/s^2", "rad/s^2"},
    {"rad/s\u00B2", "rad/s^2"},
    {"deg/s^2", "rad/s^2", 1, 180, 1},
    {"deg/s\u00B2", "rad/s^2", 1, 180, 1},
    {"m", "m"},
    {"cm", "m", 1, 100},
    {"mm", "m", 1, 1000},
    {"m/s", "m/s"},
    {"m/s^2", "m/s^2"},
    {"kg", "kg"},
    {"kg m^2", "kg m^2"},
    {"kg m\u00B2", "kg m^2"},
    {"N", "N"},
    {"N m", "N m"},
    {"N m/rad", "N m/rad"},
    {"N m/deg", "N m/rad", 180, 1, -1},
    {"N m s/rad", "N m s/rad"},
    {"1", "1"},
    {"%", "1", 1, 100},
});

/// What stands before the unit, if `text` ends with it: a plain number, or a whole operand and a space.
std::optional<std::string_view> amount_before(std::string_view text, std::string_view symbol) {
  if (symbol.empty() || symbol == "1" || !text.ends_with(symbol)) return std::nullopt;
  const std::string_view before = text.substr(0, text.size() - symbol.size());
  const std::string_view amount = trim(before);
  if (amount.empty()) return std::nullopt;
  const auto last = static_cast<unsigned char>(amount.back());
  if (amount.size() < before.size()) {
    const bool operand = std::isalnum(last) != 0 || last == ')' || last == '.' || amount.ends_with("\u03C0");
    return operand ? std::optional(amount) : std::nullopt;
  }
  const bool plain = std::isdigit(last) != 0 && std::isdigit(static_cast<unsigned char>(symbol[0])) == 0 &&
                     std::isalpha(static_cast<unsigned char>(amount[0])) == 0 &&
                     amount.find_first_not_of("0123456789.eE+-\u2212\u2013") == std::string_view::npos;
  return plain ? std::optional(amount) : std::nullopt;
}

std::string symbols_of(std::string_view base) {
  std::string list;
  for (const Unit& unit : kUnits) {
    if (unit.base == base && unit.symbol != "1") list.append(list.empty() ? "" : ", ").append(unit.symbol);
  }
  return list;
}

}  // namespace

bool is_scaled_unit(std::string_view symbol) {
  const auto* const unit = std::ranges::find(kUnits, symbol, &Unit::symbol);
  return unit != kUnits.end() && unit->numerator != unit->denominator;
}

bool declares_scaled_unit(const Json& model) {
  const Json& units = model.at("units");
  return units.is_object() && std::ranges::any_of(units.members(), [](const auto& member) {
           return member.second.is_string() && is_scaled_unit(member.second.text());
         });
}

std::string_view typed_unit(std::string_view text) {
  Rounder rounder;
  text = trim(text);
  return trim(text.substr(split_unit(text, "", rounder).amount.size()));
}

std::string_view si_unit(std::string_view symbol) {
  const auto* const unit = std::ranges::find(kUnits, symbol, &Unit::symbol);
  return unit != kUnits.end() ? unit->base : symbol;
}

Quantity split_unit(std::string_view text, std::string_view wanted, Rounder& rounder) {
  text = trim(text);
  const Unit own{wanted, wanted};
  const auto* const listed = std::ranges::find(kUnits, wanted, &Unit::symbol);
  const Unit& to = listed != kUnits.end() ? *listed : own;
  const Unit* from = nullptr;
  std::string_view amount = text;
  const auto consider = [&](const Unit& unit) {
    const auto before = amount_before(text, unit.symbol);
    if (before && before->size() < amount.size()) from = &unit, amount = *before;
  };
  consider(to);
  std::ranges::for_each(kUnits, consider);
  if (from == nullptr) return {text};

  const bool any = wanted.empty() || wanted.find(kCommandUnit) != std::string_view::npos;
  if (!any && from->base != to.base) {
    throw Refusal(fmt::format("is in {}, but must be a plain number or in {}", from->symbol,
                              listed != kUnits.end() ? symbols_of(to.base) : std::string(wanted)));
  }
  Rational factor = ratio(from->numerator * to.denominator, from->denominator * to.numerator);
  if (from->pi_power > to.pi_power) factor *= rounder.pi();
  if (from->pi_power < to.pi_power) factor /= rounder.pi();
  return {amount, factor};
}

}  // namespace roacert
