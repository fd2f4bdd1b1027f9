#include "proto/result/result.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "proto/io/strings.h"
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
    for (const auto& [figure, part] : requirement.step) all.emplace_back(join({key, figure}, "."), &part);
  }
  return all;
}

Named<const Result::StepFigure*> Result::all_figures() const {
  Named<const StepFigure*> all;
  for (const auto& [key, requirement] : requirements) {
    for (const auto& [figure, part] : requirement.step) all.emplace_back(join({key, figure}, "."), &part);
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

double Result::LoopMargins::least_gain_db() const {
  return std::min(std::abs(gain_db[0].value_or(HUGE_VAL)), gain_db[1].value_or(HUGE_VAL));
}

bool Result::has_gain_margin(double db) const {
  return !linear.margins || linear.margins->least_gain_db() >= db;
}

bool Result::has_phase_margin(double degrees) const {
  return !linear.margins || linear.margins->phase_deg.value_or(HUGE_VAL) >= degrees;
}

Standing Result::standing() const {
  Standing made{std::string(name_of(verdict)), std::string(name_of(envelope.status))};
  for (const auto& [key, requirement] : requirements) {
    if (requirement.status != Status::proved) made.unmet.push_back(key);
  }
  if (tuning) {
    const auto& [gain, phase] = std::tie(tuning->gain_margin, tuning->phase_margin);
    made.lacks_tuned_margin = (gain.required && !(linear.margins && has_gain_margin(gain.least))) ||
                              (phase.required && !(linear.margins && has_phase_margin(phase.least)));
  }
  made.lacks_margin = margin && !margin->proved;
  made.beside_the_point = verdict == Verdict::bounded && envelope.status != Status::proved && !envelope.scale;
  return made;
}

}  // namespace roacert
