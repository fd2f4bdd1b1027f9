#include "proto/models/user_model.h"

#include <fmt/core.h>

#include <set>

#include "proto/expression/number.h"
#include "proto/expression/refusal.h"
#include "proto/expression/units.h"

namespace roacert {
namespace {

/// The equilibrium as a list in the states' order, or by name.
std::optional<Field> equilibrium_field(const Field& model, const std::vector<std::string>& names,
                                       size_t state) {
  const auto given = model.optional("equilibrium");
  if (!given) return std::nullopt;
  if (given->json().is_object()) {
    given->allow_keys({names.begin(), names.end()});
    return given->optional(names[state]);
  }
  return names.size() == 1 && !given->json().is_array() ? *given : given->items(names.size())[state];
}

/// A parameter's unit turns it into SI, so "30 deg" beside a state in deg would silently be 0.52 deg.
void refuse_mixed_units(const Field& value, const std::string& unit) {
  if (value.json().is_object()) {
    for (const auto& member : value.members()) refuse_mixed_units(member.second, unit);
  }
  if (!value.json().is_string()) return;
  Rounder rounder;
  try {
    if (split_unit(value.string(), unit, rounder).factor == split_unit(value.string(), "", rounder).factor)
      return;
  } catch (const Refusal&) {
    return;  // a unit of another kind
  }
  value.fail(fmt::format(
      "a parameter's unit turns it into SI, while the loop has values in {}; give a plain number", unit));
}

}  // namespace

std::vector<Field> state_fields(const Field& model, std::optional<size_t> count) {
  const Field list = model.required("states");
  std::vector<Field> fields = list_or_single(list);
  if (fields.empty() || fields.size() > limits::kNamedStates) {
    list.fail(fmt::format("must have 1 to {} states, not {}", limits::kNamedStates, fields.size()));
  }
  if (count && fields.size() != *count) list.fail(fmt::format("must have {} names, one per state", *count));
  return fields;
}

std::vector<std::string> state_names(const Field& model, const std::vector<std::string>& usual) {
  if (!usual.empty() && !model.optional("states")) return usual;
  std::vector<std::string> names;
  for (const Field& field : state_fields(model, usual.empty() ? std::nullopt : std::optional(usual.size()))) {
    if (!is_identifier(field.string())) field.fail(identifier_rule());
    if (std::ranges::count(names, field.string()) > 0) field.fail("that state is named twice");
    names.push_back(field.string());
  }
  return names;
}

std::vector<std::string> numbered(const std::string& prefix, size_t count) {
  std::vector<std::string> names;
  while (names.size() < count) names.push_back(prefix + std::to_string(names.size() + 1));
  return names;
}

std::string unit_of(const Field& model, const std::string& name) {
  const auto units = model.optional("units");
  const auto unit = units ? units->optional(name) : std::nullopt;
  if (!unit) return "";
  const auto control = [](unsigned char c) { return c < ' ' || c == 0x7F; };
  if (unit->string().size() > limits::kNameLength || std::ranges::any_of(unit->string(), control)) {
    unit->fail(fmt::format("must be one line of {} bytes at most", limits::kNameLength));
  }
  return unit->string();
}

Values add_states(ModelSource& source, const std::vector<std::string>& names,
                  const std::vector<std::string>& others) {
  if (const auto units = source.model.optional("units")) {
    std::vector<std::string_view> known(names.begin(), names.end());
    known.insert(known.end(), others.begin(), others.end());
    units->allow_keys(known);
    std::set<std::string> declared;
    for (const auto& member : units->members()) declared.insert(unit_of(source.model, member.first));
    if (const auto parameters = source.model.optional("parameters")) {
      for (const std::string& unit : declared) {
        if (is_scaled_unit(unit)) refuse_mixed_units(*parameters, unit);
      }
    }
  }
  Values values;
  for (size_t i = 0; i < names.size(); ++i) {
    const std::string unit = unit_of(source.model, names[i]);
    Rational equilibrium;
    if (const auto field = equilibrium_field(source.model, names, i)) {
      equilibrium = blame(field->pointer(), [&] {
        return source.builder.constant(source.scope.quantity(*field, unit), "the equilibrium");
      });
      if (abs(equilibrium) > limits::kMagnitude) field->fail("may be 1e100 in size at most");
    }
    values.push_back(source.builder.state(names[i], unit, equilibrium));
  }
  return values;
}

EntryReader entry_reader(ModelSource& source) {
  return [&source](const Field& field, const std::string& name) {
    if (!field.json().is_object()) return source.scope.quantity(field, "");
    const Uncertain value = read_uncertain(field, "", source.builder.rounder());
    // A ren has a matrix A in both its plant and its controller.
    const bool controller = field.pointer().find("/controller/") != std::string::npos;
    return blame(field.pointer(), [&] {
      return source.builder.parameter((controller ? "controller." : "") + name, value.range, value.constant);
    });
  };
}

LinearPlant read_plant(const Field& holder, ModelSource& source) {
  const EntryReader entry = entry_reader(source);
  const Field a = holder.required("A");
  const size_t n = is_nested(a) ? a.json().items().size() : 1;
  if (n > limits::kNamedStates)
    a.fail(fmt::format("a loop may have {} states at most", limits::kNamedStates));
  if (!is_nested(a) && entry_count(a) > 1) a.fail("must be a square matrix, as a list of rows");
  LinearPlant plant{read_matrix(a, {n, n}, entry), read_matrix(holder.required("B"), {.rows = n}, entry)};
  if (plant.b[0].size() > limits::kInputs) {
    holder.required("B").fail(fmt::format("a plant may have {} inputs at most", limits::kInputs));
  }
  const auto continuous = source.model.optional("continuous");
  if (!continuous || !continuous->boolean()) {
    if (const auto unused = source.model.optional("T_s"))
      unused->fail(R"(applies only with "continuous": true)");
    return plant;
  }
  const auto field = source.model.optional("T_s");
  if (!field) {
    source.builder.set_continuous();
    return plant;
  }
  const Polynomial period = read_period(*field, source);
  blame(field->pointer(), [&] { source.builder.require_steady(period, "a matrix exponential"); });
  return blame(a.pointer(), [&] { return sample_exactly(plant, period, source.builder); });
}

Polynomial read_period(const Field& field, ModelSource& source) {
  return blame(field.pointer(), [&] {
    Polynomial period;
    if (field.json().is_object()) {
      const Uncertain value = read_uncertain(field, "s", source.builder.rounder());
      period = source.builder.parameter("T_s", value.range, value.constant);
    } else {
      period = source.scope.quantity(field, "s");
    }
    if (source.builder.range_at_equilibrium(period).low <= 0) field.fail("must be positive");
    source.period = period;
    return period;
  });
}

InputLimits read_input_limits(size_t inputs, ModelSource& source) {
  const auto read = [&](std::string_view key) {
    const Field field = source.model.required(key);
    if (field.json().is_array()) return read_vector(field, inputs, entry_reader(source));
    return Values(inputs, entry_reader(source)(field, std::string(key)));
  };
  InputLimits bounds{read("u_min"), read("u_max")};
  const bool about_zero = !source.model.optional("equilibrium");
  for (size_t i = 0; i < inputs; ++i) {
    if (source.builder.range_at_equilibrium(bounds.high[i] - bounds.low[i]).low <= 0) {
      source.model.required("u_min").fail("must be below u_max");
    }
    const char* rule = "the limits must hold zero, the input at the equilibrium";
    if (about_zero && source.builder.range_at_equilibrium(bounds.low[i]).high > 0)
      source.model.required("u_min").fail(rule);
    if (about_zero && source.builder.range_at_equilibrium(bounds.high[i]).low < 0)
      source.model.required("u_max").fail(rule);
  }
  return bounds;
}

std::string input_name(size_t index, size_t count) {
  return count == 1 ? "u" : fmt::format("u{}", index + 1);
}

Values InputLimits::apply(Values inputs, LoopBuilder& builder) const {
  for (size_t i = 0; i < inputs.size(); ++i) {
    inputs[i] = builder.saturate({input_name(i, inputs.size()), "", inputs[i], low[i], high[i]});
  }
  return inputs;
}

Values with_loop_gain(Values inputs, ModelSource& source) {
  for (size_t i = 0; i < inputs.size(); ++i)
    inputs[i] = source.builder.pass(Openings::Place::actuator, input_name(i, inputs.size()), inputs[i]);
  const auto field = source.model.optional(kLoopGain.name);
  if (!field) return inputs;
  const Polynomial gain = entry_reader(source)(*field, std::string(kLoopGain.name));
  for (Polynomial& input : inputs) input = product(gain, input);
  return inputs;
}

}  // namespace roacert
