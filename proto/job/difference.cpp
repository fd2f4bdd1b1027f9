#include "proto/job/difference.h"

#include <fmt/core.h>

#include <set>

#include "proto/expression/units.h"
#include "proto/io/strings.h"
#include "proto/models/equilibrium.h"
#include "proto/models/model_type.h"

namespace roacert {
namespace {

constexpr size_t kNamedDifferences = 5;
constexpr size_t kShownValueBytes = 200;

std::string typed(const Json& value) {
  if (value.is_null()) return "not given";
  return abridged(value.is_string() ? value.text() : value.dump(), kShownValueBytes);
}

std::set<std::string> differing_keys(const Json& ours, const Json& theirs) {
  std::set<std::string> keys;
  for (const Json* side : {&ours, &theirs}) {
    if (!side->is_object()) continue;
    for (const auto& member : side->members()) {
      if (ours.at(member.first) != theirs.at(member.first)) keys.insert(member.first);
    }
  }
  return keys;
}

/// Where the two documents differ, for a reader to start from.
std::string in_documents(const Json& ours, const Json& theirs) {
  if (ours.at("type") != theirs.at("type")) {
    return fmt::format("the job's model is {}, the certificate's {}", typed(ours.at("type")),
                       typed(theirs.at("type")));
  }
  std::vector<std::string> parts;
  for (const std::string& key : differing_keys(ours.at("parameters"), theirs.at("parameters"))) {
    parts.push_back(fmt::format("{} is {} in the job and {} in the certificate", key,
                                typed(ours.at("parameters").at(key)),
                                typed(theirs.at("parameters").at(key))));
  }
  for (const std::string& key : differing_keys(ours, theirs)) {
    if (key != "parameters") parts.push_back(fmt::format("\"{}\" differs", key));
  }
  parts.resize(std::min(parts.size(), kNamedDifferences));
  return parts.empty() ? "the two compile to different loops" : join(parts, "; ");
}

/// A state with no unit is in SI, as every value without one is.
bool same_unit(const std::string& a, const std::string& b) {
  return a == b || (a.empty() && !is_scaled_unit(b)) || (b.empty() && !is_scaled_unit(a));
}

/// A proof has room for the rounding of its own model. It says nothing of another model that only rounds to
/// the same numbers.
bool same_before_rounding(const Model& ours, const Model& theirs) {
  if (!ours.rounded) return true;
  if (!ours.reference || !theirs.reference) return theirs.rounded && !ours.reference && !theirs.reference;
  return same_dynamics(*ours.reference, *theirs.reference);
}

}  // namespace

std::optional<std::string> difference(const Claim& claim, const Job& job) {
  const Json& model = job.document.at("model");
  // The check has compiled it to the claim's graph. An older claim is about the text as it was read then.
  if (model == claim.model && claim.loop.is_graph() && claim.loop.state_names() == job.loop.state_names())
    return std::nullopt;

  // An output may add signals to a loop, so the job's model is compiled with the claim's.
  const Json outputs = Json::array_of(claim.outputs);
  ModelOptions options{.outputs = Field(outputs, "/outputs").items(), .digits = claim.digits};
  const bool is_of_graph = claim.transit && !claim.older_transit;
  if (is_of_graph && !claim.set) options.origins = equilibrium_of(claim.loop);
  Model ours;
  try {
    ours = read_graph(Field(model, "/model"), options);
  } catch (const InputError&) {
    return in_documents(model, claim.model);
  }
  Model theirs = compile(claim);
  const auto agree = [](const Loop& a, const Loop& b) {
    return same_dynamics(a, b) && a.outputs == b.outputs;
  };
  if (ours.state_names() != job.loop.state_names())
    return "one of the two uses the time t, and the other does not";
  if (is_of_graph && !agree(claim.loop, ours)) return in_documents(model, claim.model);
  if (claim.set || claim.older_transit) {
    if (!ours.expansion)
      return "the certificate is about the model multiplied out, which is not all that the job asks";
    ours = Model(*ours.expansion);
    if (theirs.expansion) theirs = Model(*theirs.expansion);
    if (!agree(claim.expanded(), ours)) return in_documents(model, claim.model);
  }
  for (size_t i = 0; i < ours.states.size(); ++i) {
    if (same_unit(ours.units[i], theirs.units[i])) continue;
    const auto named = [](const std::string& unit) { return unit.empty() ? "no unit" : "the unit " + unit; };
    return fmt::format("{} has {} in the job and {} in the certificate", ours.states[i].name,
                       named(ours.units[i]), named(theirs.units[i]));
  }
  if (!same_before_rounding(ours, theirs))
    return "the two agree only after rounding; " + in_documents(model, claim.model);
  return std::nullopt;
}

}  // namespace roacert
