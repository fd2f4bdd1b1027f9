#include "proto/result/result.h"

#include <algorithm>

#include "proto/result/fields.h"

namespace roacert {

std::string_view name_of(Status status) {
  return names_of(status).at(static_cast<size_t>(status));
}

std::string_view name_of(Verdict verdict) {
  return names_of(verdict).at(static_cast<size_t>(verdict));
}

std::string_view name_of(Stop stop) {
  return names_of(stop).at(static_cast<size_t>(stop));
}

Verdict verdict_named(std::string_view name) {
  return enumerator_named<Verdict>(name).value_or(Verdict::unknown);
}

bool Result::Envelope::is_point() const {
  return !box.empty() &&
         std::ranges::all_of(box, [](const auto& side) { return side.second[0] == side.second[1]; });
}

std::optional<double> Result::seconds() const {
  const double* total = timing.find("total");
  return total != nullptr ? std::optional(*total) : std::nullopt;
}

Named<const Result::Limits*> Result::all_limits() const {
  Named<const Limits*> all;
  for (const auto& [key, requirement] : requirements) {
    if (requirement.step.empty()) all.emplace_back(key, &requirement);
    for (const auto& [figure, part] : requirement.step) all.emplace_back(key + "." + figure, &part);
  }
  return all;
}

Named<const Result::StepFigure*> Result::all_figures() const {
  Named<const StepFigure*> all;
  for (const auto& [key, requirement] : requirements) {
    for (const auto& [figure, part] : requirement.step) all.emplace_back(key + "." + figure, &part);
  }
  return all;
}

std::vector<std::string> Result::requirements_that_are(Status status) const {
  std::vector<std::string> names;
  for (const auto& [key, requirement] : requirements) {
    if (requirement.status == status) names.push_back(key);
  }
  return names;
}

Standing Result::standing() const {
  Standing made{std::string(name_of(verdict)), std::string(name_of(envelope.status))};
  for (const auto& [key, requirement] : requirements) {
    if (requirement.status != Status::proved) made.unmet.push_back(key);
  }
  made.lacks_margin = margin && !margin->proved;
  return made;
}

}  // namespace roacert
