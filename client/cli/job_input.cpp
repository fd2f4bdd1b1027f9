#include "client/cli/job_input.h"

#include <fmt/core.h>

#include <algorithm>

#include "client/cli/format.h"
#include "client/cli/requirement_option.h"
#include "client/cli/terminal.h"
#include "proto/expression/units.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/intake/names.h"
#include "proto/io/strings.h"
#include "proto/job/controller.h"
#include "proto/job/firmware_gains.h"
#include "proto/job/tidy.h"
#include "proto/job/typed_values.h"

namespace roacert {
namespace {

/// A typed value, with LOW..HIGH as {"min": LOW, "max": HIGH}. ":constant" may follow a range.
Json typed_range(std::string text, bool scaled_units = false) {
  constexpr std::string_view kConstant = "constant";
  const size_t dots = text.find("..");
  if (dots == std::string::npos) return typed_value(text);
  if (text.find("...") != std::string::npos) {
    throw InputError("", fmt::format("the range \"{}\" must have two dots, as in 0.1..0.5", text));
  }
  const size_t mark = text.find_last_of(":, ");
  const bool constant = mark != std::string::npos && mark > dots && text.substr(mark + 1) == kConstant;
  if (constant) text.resize(text.find_last_not_of(":, ", mark) + 1);
  const std::vector ends{trimmed(text.substr(0, dots)), trimmed(text.substr(dots + 2))};
  refuse_bare_beside_unit(ends, scaled_units);
  Json range = Json::object({{"min", typed_value(ends[0])}, {"max", typed_value(ends[1])}});
  if (constant) range["constant"] = true;
  return range;
}

void set_envelope(Json& document, const std::string& state, const Json& extent) {
  if (extent.find("constant") != nullptr)
    throw InputError("", "--envelope gives initial states, which cannot be constant");
  std::string key = state;
  if (const auto envelope = Field(document).optional("envelope")) {
    for (const auto& given : envelope->members()) {
      // The same name in another case may be another state; only the model knows.
      if (given.first != state && match_name(state, {given.first})) {
        const Loop loop = read_graph(Field(document).required("model"), {.has_horizon = true});
        const auto is_state = [&](const std::string& name) {
          return std::ranges::count(loop.states, name, &State::name) > 0;
        };
        if (!is_state(state) || !is_state(given.first)) key = given.first;
      }
    }
  }
  document["envelope"][key] = extent.is_object() ? Json::array({extent.at("min"), extent.at("max")}) : extent;
}

/// Another method's options do not carry over.
void set_method(Json& document, const std::string& type) {
  if (plain(document.at("method").at("type")) != type) document["method"] = Json::object({{"type", type}});
}

/// One with a name replaces the job's own of that name.
void add_requirement(Json& document, const std::string& text) {
  auto [name, requirement] = parse_requirement(text, declares_scaled_unit(document.at("model")));
  if (const auto given = Field(document).optional("requirements")) given->members();  // must be an object
  Json& requirements = document["requirements"];
  for (int number = 1; name.empty(); ++number) {
    const std::string unnamed = fmt::format("requirement-{}", number);
    if (requirements.find(unnamed) == nullptr) name = unnamed;
  }
  requirements[name] = std::move(requirement);
}

/// Any --free takes the place of all the job's own.
void set_tuning(const Arguments& arguments, Json& document) {
  if (read_firmware_gains(document).empty())
    arguments.forbid({"--settings"},
                     "is for a job that was imported from PX4, ArduPilot, Betaflight or Indiflight");
  if (!document.at("tune").is_object()) document["tune"] = Json::object();
  Json& tune = document["tune"];
  if (arguments.has("--free")) tune["free"] = Json::object();
  for (const auto& [name, text] : arguments.assignments("--free")) {
    const Json range = typed_range(text);
    if (range.find("min") == nullptr || range.find("constant") != nullptr)
      throw InputError(
          "", fmt::format("--free {0} is \"{1}\", but must be a range, as in {0}=1..10", name, text));
    if (tune.at("free").find(name) != nullptr)
      throw InputError("", fmt::format("--free {} is given twice", name));
    tune["free"][name] = Json::array({range.at("min"), range.at("max")});
  }
  if (tune.find("free") == nullptr)
    throw InputError("", "tune needs a parameter to choose: --free NAME=LOW..HIGH");
  for (const std::string kind : {"gain", "phase"}) {
    if (arguments.has("--" + kind + "-margin"))
      tune[kind + "_margin"] = typed_value(arguments.text("--" + kind + "-margin"));
  }
}

}  // namespace

Json typed_value(const std::string& text) {
  try {
    return Json::parse(text);
  } catch (const InputError&) {
    return text;
  }
}

std::vector<std::string> apply_overrides(const Arguments& arguments, Json& document) {
  Field(document).members();  // refuses anything but an object
  document = tidy_job(std::move(document));
  Json::Object values;
  for (const auto& [name, value] : arguments.assignments("--set"))
    values.emplace_back(name, typed_range(value));
  std::vector<std::string> warnings;
  if (!values.empty()) warnings = set_parameters(document, values, arguments.has("--hold-controller"));
  for (const auto& [state, text] : arguments.assignments("--envelope")) {
    set_envelope(document, state, typed_range(text, declares_scaled_unit(document.at("model"))));
  }
  for (const std::string& text : arguments.all("--requirement")) add_requirement(document, text);
  if (arguments.has("--method")) set_method(document, arguments.text("--method"));
  if (arguments.has("--time-limit")) document["time_limit"] = typed_value(arguments.text("--time-limit"));
  if (arguments.command().name == "margin") {
    const bool constant = arguments.has("--constant") || document.at("margin").at("constant") == true;
    document["margin"] = Json::object({{"parameter", arguments.text("--parameter")}});
    if (constant) document["margin"]["constant"] = true;
  }
  if (arguments.command().name == "tune") set_tuning(arguments, document);
  if (arguments.command().name == "clear") {
    if (!document.at("clear").is_object()) document["clear"] = Json::object();
    for (const std::string kind : {"gain", "delay"}) {
      if (arguments.has("--" + kind)) document["clear"][kind] = arguments.text("--" + kind);
    }
  }
  return warnings;
}

LoadedDocument load_document(const Arguments& arguments, std::string_view argument) {
  const std::string path = arguments.text(argument);
  const std::string bytes = read_bytes(path);
  if (const std::string_view kind = importable_kind(bytes); !kind.empty() && path != "-") {
    throw InputError(
        "", fmt::format("{0} is {1}, not a job. To make a job of it: roacert import {0} -o job.json", path,
                        kind));
  }
  LoadedDocument loaded{read_document(bytes)};
  loaded.warnings = apply_overrides(arguments, loaded.document);
  return loaded;
}

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) print_note("roacert: warning: " + warning);
}

void one_standard_input(const Arguments& arguments, std::string_view first, std::string_view second) {
  if (arguments.text(first) == "-" && arguments.text(second) == "-") {
    throw InputError("", fmt::format("{} and {} cannot both come from standard input", first, second));
  }
}

}  // namespace roacert
