#include "proto/job/requirements.h"

#include <fmt/core.h>

#include <cctype>

#include "proto/expression/limits.h"
#include "proto/expression/number.h"
#include "proto/expression/units.h"
#include "proto/io/strings.h"
#include "proto/job/job_keys.h"
#include "proto/job/times.h"
#include "proto/job/value_unit.h"

namespace roacert {
namespace {

constexpr size_t kMostRequirements = 32;  // each is bounded at every step of every cell

}  // namespace

void check_requirement_name(std::string_view name, const Field& requirement) {
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  if (!name.empty() && name.size() <= limits::kNameLength && std::ranges::all_of(name, plain)) return;
  throw InputError(requirement.pointer(),
                   fmt::format("a requirement's name must be 1 to {} letters, digits, hyphens or underscores",
                               limits::kNameLength));
}

void refuse_blanks(const Field& requirement) {
  for (const auto& [key, field] : requirement.members()) {
    if (field.json().is_null())
      throw InputError(field.pointer(), "is blank; give it a value, or leave the key out");
  }
}

void check_requirement_count(const Field& requirements) {
  if (requirements.members().size() > kMostRequirements)
    requirements.fail(
        fmt::format("may hold {} requirements at most, where a step counts as three", kMostRequirements));
}

std::vector<Field> requirement_values(const Field& requirements) {
  check_requirement_count(requirements);
  std::vector<Field> values;
  Faults faults;
  for (const auto& member : requirements.members()) {
    faults.check([&] {
      const Field& requirement = member.second;
      if (!requirement.json().is_object())
        requirement.fail(R"(must be an object such as {"value": "q", "max": 1})");
      requirement.allow_keys(kRequirementKeys);
      refuse_blanks(requirement);
      const Field value = requirement.required("value");
      if (!value.json().is_string())
        value.fail("must be an expression in the states, signals and parameters");
      values.push_back(value);
    });
  }
  faults.raise();
  return values;
}

std::vector<Requirement> read_requirements(const Field& requirements, const Field& model, const Model& loop,
                                           const std::optional<Window>& horizon) {
  std::vector<Requirement> list;
  Faults faults;
  for (const auto& member : requirements.members()) {
    const Field& field = member.second;
    Requirement read{member.first, field.required("value").string()};
    if (const auto min = field.optional("min"))
      faults.check([&] { read.min = read_limit(*min, read.value, model, loop); });
    if (const auto max = field.optional("max"))
      faults.check([&] { read.max = read_limit(*max, read.value, model, loop); });
    faults.check([&] { read.window = read_window(field, loop, horizon); });
    read.after = loop.continuous ? 0 : to_long(read.window.from, Rounding::up);
    if (read.min && read.max && *read.min > *read.max)
      faults.check([&] { field.required("min").fail("must not be above max, " + brief(*read.max)); });
    list.push_back(std::move(read));
  }
  faults.raise();
  return list;
}

}  // namespace roacert
