#include "server/solve/finer_step.h"

#include <fmt/core.h>

#include "proto/result/quantities.h"
#include "server/simulate/extremes.h"
#include "server/solve/step_figures.h"

namespace roacert {
namespace {

/// Seconds. The corners nearly always show the difference.
constexpr double kFinerPatience = 0.1;

struct FinerModel {
  std::string rule;         ///< the job's own
  std::string key, choice;  ///< in the model, for the plant itself
};

std::optional<FinerModel> finer_model(const Job& job) {
  const Json& model = job.document.at("model");
  if (model.at("type") == "indi-pitch" && model.at("discretization") != "zoh")
    return {{"euler", "discretization", "zoh"}};
  const std::string& rule = job.loop.integrator;
  if (rule.empty() || rule == "zoh" || rule == "flow") return std::nullopt;
  return {{rule, "integrator", "flow"}};
}

std::optional<Job> job_with(const Job& job, const FinerModel& finer) {
  Json document = job.document;
  document["model"][finer.key] = finer.choice;
  for (const char* key : {"margin", "clear", "tune"}) document.erase(key);
  try {
    return read_job(document);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace

void warn_of_coarse_step(const Job& job, const Deadline& deadline, Result& result) {
  const std::optional<FinerModel> finer = job.requirements.empty() ? std::nullopt : finer_model(job);
  const std::optional<Job> exact = finer ? job_with(job, *finer) : std::nullopt;
  if (!finer || !exact || exact->envelope.empty() || exact->requirements.size() != job.requirements.size())
    return;
  const Box box(exact->envelope, exact->envelope_shape);
  const std::vector<OutputExtremes> extremes = find_extremes(exact->loop, box, WorstCase(exact->loop, box),
                                                             exact->requirements, deadline, kFinerPatience);
  const Named<const Result::Limits*> all = result.all_limits();
  for (size_t k = 0; k < extremes.size(); ++k) {
    const Requirement& wanted = exact->requirements[k];
    const Result::Limits* const* limits = all.find(wanted.name);
    if (limits == nullptr || std::isnan(extremes[k].highest.value)) continue;
    const Extreme* broken = breach_of(wanted, extremes[k]);
    if (broken != nullptr && !is_broken_by(*exact, k, broken)) continue;  // which leaves a rise time open
    const bool refuted = (*limits)->status == Status::refuted;
    if (refuted == (broken != nullptr) || (refuted && deadline.passed())) continue;
    const std::string finding =
        broken == nullptr
            ? "meets it"
            : "breaks it, at " + Measure((*limits)->unit, (*limits)->typed).estimate(broken->value);
    result.warnings.push_back(fmt::format(
        R"(A finer step changes the answer for {}: the job samples its plant by {}, but in simulation the differential equation itself {}. To ask about that, set "{}": "{}".)",
        wanted.name, finer->rule, finding, finer->key, finer->choice));
  }
}

}  // namespace roacert
