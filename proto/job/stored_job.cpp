#include "proto/job/stored_job.h"

#include "proto/expression/units.h"
#include "proto/io/errors.h"
#include "proto/job/tidy.h"
#include "proto/models/released_text.h"

namespace roacert {
namespace {

/// A blank was no limit, and a limit's unit was turned into SI unless the model had a state in another.
void respell_limits(Json& requirement, bool in_si) {
  for (const char* key : {"min", "max", "after"}) {
    if (requirement.at(key).is_null()) requirement.erase(key);
  }
  for (const char* key : {"min", "max"}) {
    const Json& limit = requirement.at(key);
    if (in_si && limit.is_string() && !typed_unit(limit.text()).empty())
      requirement[key] = number_json(read_number(Field(limit)));
  }
}

bool has_scaled_state(const Json& model) {
  const Json& units = model.at("units");
  return units.is_object() && std::ranges::any_of(units.members(), [&](const Json::Member& unit) {
           return model.at("signals").find(unit.first) == nullptr && unit.second.is_string() &&
                  is_scaled_unit(unit.second.text());
         });
}

}  // namespace

Job read_stored_job(const Json& document) {
  try {
    return read_job(document);
  } catch (const InputError&) {
    Json released = tidy_job(document);
    if (!released.at("model").is_object()) throw;
    released["model"] = released_model(released.at("model"));
    if (released.at("requirements").is_object()) {
      for (auto& member : released["requirements"].members()) {
        if (!member.second.is_object()) throw;
        member.second = respell_released(std::move(member.second));
        respell_limits(member.second, !has_scaled_state(released.at("model")));
      }
    }
    return read_job(released);
  }
}

}  // namespace roacert
