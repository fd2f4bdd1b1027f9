#include "proto/job/requirements.h"

#include <fmt/core.h>

#include <cctype>

#include "proto/expression/limits.h"
#include "proto/expression/number.h"
#include "proto/expression/units.h"
#include "proto/io/strings.h"
#include "proto/job/job_keys.h"
#include "proto/job/value_unit.h"

namespace roacert {
namespace {

constexpr size_t kMostRequirements = 32;  // each is bounded at every step of every cell
constexpr long kLatestStep = 1'000'000;   // a proof follows each cell at least this far

/// A name becomes part of a file's name, of a route and of a column's heading.
bool is_requirement_name(std::string_view name) {
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  return !name.empty() && name.size() <= limits::kNameLength && std::ranges::all_of(name, plain);
}

/// A key with nothing after it is a slip: taken for no limit, it would be "proved".
void refuse_blanks(const Field& requirement) {
  for (const auto& [key, field] : requirement.members()) {
    if (field.json().is_null())
      throw InputError(field.pointer(), "is blank; give it a value, or leave the key out");
  }
}

/// The first sample at or past the time.
long read_after(const Field& field, const Model& loop) {
  Rounder rounder;
  const std::string_view unit = field.json().is_string() ? typed_unit(field.string()) : "";
  const bool in_samples = unit.empty() || unit == "samples";
  Rational steps = read_quantity(field, in_samples ? "samples" : "s", rounder);
  if (steps < 0) field.fail("must not be negative");
  if (in_samples && steps.get_den() != 1) {
    field.fail(fmt::format(R"(must be a whole number of samples, or a time with its unit, such as "{} s")",
                           brief(steps)));
  }
  if (!in_samples) {
    if (!loop.period) field.fail("must be in samples, as the model has no one known period; or give it T_s");
    steps /= *loop.period;
  }
  if (steps > kLatestStep) field.fail(fmt::format("may be {} samples at most", kLatestStep));
  return to_long(steps, Rounding::up);
}

}  // namespace

std::vector<Field> requirement_values(const Field& requirements) {
  const auto members = requirements.members();
  if (members.size() > kMostRequirements)
    requirements.fail(fmt::format("may hold {} requirements at most", kMostRequirements));
  std::vector<Field> values;
  Faults faults;
  for (const auto& member : members) {
    faults.check([&] {
      const Field& requirement = member.second;
      if (!is_requirement_name(member.first)) {
        throw InputError(requirement.pointer(), fmt::format("a requirement's name must be 1 to {} letters, "
                                                            "digits, hyphens or underscores",
                                                            limits::kNameLength));
      }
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

std::vector<Requirement> read_requirements(const Field& requirements, const Field& model, const Model& loop) {
  std::vector<Requirement> list;
  Faults faults;
  for (const auto& member : requirements.members()) {
    const Field& field = member.second;
    Requirement read{member.first, field.required("value").string()};
    if (const auto min = field.optional("min"))
      faults.check([&] { read.min = read_limit(*min, read.value, model, loop); });
    if (const auto max = field.optional("max"))
      faults.check([&] { read.max = read_limit(*max, read.value, model, loop); });
    if (const auto after = field.optional("after"))
      faults.check([&] { read.after = read_after(*after, loop); });
    if (read.min && read.max && *read.min > *read.max)
      faults.check([&] { field.required("min").fail("must not be above max, " + brief(*read.max)); });
    list.push_back(std::move(read));
  }
  faults.raise();
  return list;
}

}  // namespace roacert
