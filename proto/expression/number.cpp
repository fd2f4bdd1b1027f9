#include "proto/expression/number.h"

#include <fmt/core.h>

#include "proto/exact/work_budget.h"
#include "proto/expression/refusal.h"
#include "proto/expression/scope.h"

namespace roacert {
namespace {

/// The usual digits are kept if they are true to this share.
constexpr double kTrueShare = 1e-12;

}  // namespace

Rational read_quantity(const Field& field, std::string_view unit, Rounder& rounder) {
  const WorkBudget budget(limits::kWork / 30);
  Rational value = blame(field.pointer(), [&] {
    if (field.json().is_number()) {
      const auto exact = parse_rational(field.json().text(), limits::kNumberLength, limits::kExponent);
      if (!exact) field.fail("must be a number");
      rounder.note_literal(*exact);
      return *exact;
    }
    if (!field.json().is_string())
      field.fail("must be a number, or a string such as \"2*pi/9\" or \"10 ms\"");
    LoopBuilder builder;
    builder.rounder() = rounder;
    Rational result = builder.constant(Scope(builder).quantity(field, unit), "the value");
    rounder = builder.rounder();
    return result;
  });
  if (abs(value) > limits::kMagnitude) field.fail("may be 1e100 in size at most");
  return value;
}

Rational read_number(const Field& field) {
  Rounder rounder;
  return read_quantity(field, "", rounder);
}

Rational read_true_quantity(const Field& field, std::string_view unit) {
  Rounder usual;
  Rational value = read_quantity(field, unit, usual);
  if (!usual.used()) return value;
  Rounder reference(blame(field.pointer(), [&] { return reference_digits(usual.reach()); }));
  const Rational truth = read_quantity(field, unit, reference);
  if (abs(value - truth) <= kTrueShare * abs(truth)) return value;
  // What is this small is the reference's own rounding of 0.
  return abs(truth) * limits::kMagnitude < 1 ? Rational(0) : round_significant(truth, kUsualDigits);
}

Uncertain read_uncertain(const Field& field, const std::function<Rational(const Field&)>& read_end) {
  if (field.json().is_array()) field.fail(R"(must be a number, or an interval written {"min": a, "max": b})");
  if (!field.json().is_object()) {
    const Rational value = read_end(field);
    return {{value, value}};
  }
  field.allow_keys({"min", "max", "constant"});
  const Rational low = read_end(field.required("min"));
  const Rational high = read_end(field.required("max"));
  if (low > high) field.fail("min must not be above max");
  const auto constant = field.optional("constant");
  return {{low, high}, constant && constant->boolean()};
}

Uncertain read_uncertain(const Field& field, std::string_view unit, Rounder& rounder) {
  return read_uncertain(field, [&](const Field& end) { return read_quantity(end, unit, rounder); });
}

Interval read_range(const Field& field, std::string_view unit, Rounder& rounder) {
  if (field.json().is_object()) field.allow_keys({"min", "max"});
  return read_uncertain(field, unit, rounder).range;
}

Json uncertain_json(const Uncertain& value) {
  Json json = range_json(value.range);
  if (value.constant && json.is_object()) json["constant"] = true;
  return json;
}

Json number_json(const Rational& value) {
  const auto decimal = exact_decimal(value);
  return decimal ? Json::number(*decimal) : Json(value.get_str());
}

Json range_json(const Interval& range) {
  if (range.low == range.high) return number_json(range.low);
  return Json::object({{"min", number_json(range.low)}, {"max", number_json(range.high)}});
}

std::string brief(const Rational& value) {
  return fmt::format("{:.6g}", to_double(value));
}

}  // namespace roacert
