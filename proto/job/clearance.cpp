#include "proto/job/clearance.h"

#include <fmt/core.h>

#include "proto/job/catalog.h"
#include "proto/job/job_parameters.h"
#include "proto/job/openings.h"
#include "proto/job/value_unit.h"
#include "proto/models/pid_equations.h"

namespace roacert {
namespace {

/// The parameters that are a model's true gain and its true delay; empty if it has none.
struct PlantParameters {
  std::string_view model, gain, delay;
};
constexpr auto kPlantParameters =
    std::to_array<PlantParameters>({{"indi-rate", "true_effectiveness", "delay"},
                                    {"pid-rate", "effectiveness", "dead_time"},
                                    {"indi-pitch", "M_m", ""},
                                    {"state-space", "loop_gain", ""},
                                    {"ren", "loop_gain", ""}});

/// The one signal at which the classical margins open a `loop`; empty if there are none or several.
std::string broken_signal(const Job& job) {
  const Field model(job.document.at("model"), "/model");
  const OpenedLoop opened = open_loop(model, job.loop);
  const std::string name = opened.lines.size() == 1 ? opened.loop.signals[opened.lines[0]].name : "";
  return model.json().at("signals").at(name).is_string() ? name : "";
}

/// Puts a gain of 1, or a delay of 0 samples, on a signal of a `loop`, and returns its new parameter.
std::string insert_parameter(Json& model, const std::string& signal, bool gain) {
  std::string name = gain ? "added_gain" : "added_delay";
  while (model.dump().find(name) != std::string::npos) name += "_";
  const std::string text = model.at("signals").at(signal).text();
  model["signals"][signal] =
      gain ? fmt::format("{}*({})", name, text) : fmt::format("delay({}, {})", text, name);
  model["parameters"][name] = gain ? 1 : 0;
  return name;
}

/// A cap would hold a `pid-rate`'s plant still while its parameter moves. Its gain is then varied by a factor
/// that no cap holds. Its dead time loses the cap, which only adds plants.
std::string past_cap(Json& model, std::string_view parameter, ClearanceQuestion& question) {
  const std::string cap(cap_on(model, parameter));
  if (cap.empty()) return question.subject = parameter;
  Json& parameters = model["parameters"];
  if (question.kind == "gain") {
    if (parameters.find("mixer_gain") == nullptr) parameters["mixer_gain"] = 1;
    return question.subject = "mixer_gain";
  }
  parameters.erase(cap);
  question.subject = fmt::format("{}, without {}", parameter, cap);
  return std::string(parameter);
}

/// The parameter to vary, which `document` may have to be given. Throws InputError if there is none.
std::string parameter_for(const Job& job, Json& document, ClearanceQuestion& question) {
  const bool gain = question.kind == "gain";
  if (const Json& named = document.at("clear").at(question.kind); named.is_string())
    return question.subject = parameter_name(document, named.text());
  const auto* known =
      std::ranges::find(kPlantParameters, document.at("model").at("type").text(), &PlantParameters::model);
  if (known != kPlantParameters.end() && !(gain ? known->gain : known->delay).empty())
    return past_cap(document["model"], gain ? known->gain : known->delay, question);
  const bool in_equations = document.at("model").at("type") == "loop";
  const std::string signal = in_equations ? broken_signal(job) : "";
  if (signal.empty()) {
    throw InputError(
        "", fmt::format("the model has no one {0} to vary; name {1}its parameter with --{0}", question.kind,
                        in_equations ? R"(a signal as the model's "break", or )" : ""));
  }
  question.subject = fmt::format("a {} on the signal {}", question.kind, signal);
  return insert_parameter(document["model"], signal, gain);
}

/// A delay is a time, which is in seconds once it is read, or a number of samples.
Rational time_unit_of(const Job& job, const std::string& parameter, bool inserted) {
  const Json declared = describe_parameters(job).at(parameter).at("unit");
  const Field model(job.document.at("model"));
  const std::string unit = declared == "" ? value_unit(parameter, model, job.loop).symbol : declared.text();
  if (unit == "s" || unit == "ms") return 1;
  if (unit == "samples" || inserted) return job.loop.period.value_or(1);
  throw InputError(
      "", fmt::format(R"(the unit of {} is not known; give it as a time, such as "4 ms", or in "samples")",
                      parameter));
}

ClearanceQuestion question_about(const Job& job, std::string kind) {
  ClearanceQuestion question{std::move(kind)};
  try {
    Json document = job.document;
    const std::string parameter = parameter_for(job, document, question);
    const ParameterValue own = parameter_value(document, parameter);
    question.own = own.value;
    if (question.kind == "gain" && own.value.contains(0))
      throw InputError("", fmt::format("{} may be 0, of which there is no multiple", parameter));
    document.erase("clear");
    document["margin"] = Json::object({{"parameter", parameter}, {"constant", own.constant}});
    Job asked = read_job(document);
    if (question.kind == "delay")
      question.time_unit = time_unit_of(asked, parameter, question.subject != parameter);
    question.job = std::move(asked);
  } catch (const InputError& error) {
    question.lacking = error.detail();
  }
  return question;
}

}  // namespace

std::string ClearanceQuestion::file_name(const std::string& own_name) const {
  return std::string(own_name).insert(own_name.find_first_of("-."), "-" + kind);
}

bool asks_clearance(const Job& job) {
  const Json& clear = job.document.at("clear");
  return clear.is_object() || clear == true;
}

void check_clearance(const Job& job) {
  const Field root(job.document);
  const std::optional<Field> clear = root.optional("clear");
  if (!clear || (!clear->json().is_object() && !clear->boolean())) return;
  for (const char* other : {"margin", "tune"}) {
    if (root.optional(other)) clear->fail(fmt::format(R"(cannot be asked together with "{}")", other));
  }
  if (!clear->json().is_object()) return;
  clear->allow_keys({"gain", "delay"});
  for (const auto& [kind, name] : clear->members()) {
    const std::string& text = name.string();
    try {
      parameter_value(job, text);
    } catch (const InputError& error) {
      name.fail(error.detail());
    }
  }
}

std::array<ClearanceQuestion, 2> clearance_questions(const Job& job) {
  return {question_about(job, "gain"), question_about(job, "delay")};
}

}  // namespace roacert
