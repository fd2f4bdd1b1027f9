#include <fmt/core.h>

#include "client/cli/files.h"
#include "client/cli/job_input.h"
#include "client/cli/outcome.h"
#include "client/cli/terminal.h"
#include "client/import/importers.h"
#include "client/import/indiflight/indiflight_settings.h"
#include "proto/expression/number.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

bool starts_as_xml(std::string_view bytes) {
  // Skips white space, and the marks and zero bytes of any Unicode encoding.
  using namespace std::string_view_literals;
  const size_t first = bytes.find_first_not_of(" \t\r\n\xEF\xBB\xBF\xFE\xFF\0"sv);
  return first != std::string_view::npos && bytes[first] == '<';
}

Json convert_by_kind(const Arguments& arguments, Notes& notes) {
  const std::string path = arguments.text("FILE");
  const std::string bytes = read_bytes(path);
  const bool matlab = bytes.starts_with("MATLAB") || path.ends_with(".mat");
  const bool xml = starts_as_xml(bytes);
  if (xml || (!matlab && is_indiflight_text(bytes))) {
    arguments.forbid({"--into", "--network", "--activation", "--continuous", "--map", "--output"},
                     "is not for an airframe file");
    arguments.forbid({xml ? "--profile" : "--target"},
                     xml ? "is for Indiflight's settings" : "is for a Paparazzi airframe");
    return xml ? import_airframe(arguments, bytes, notes) : import_indiflight(arguments, bytes, notes);
  }
  arguments.forbid({"--axis", "--attitude", "--target", "--profile", "--actuators", "--trim", "--ignore"},
                   "is for an airframe, and this file is neither XML nor Indiflight's settings");
  if (matlab) {
    if (path == "-") throw InputError("", "a MATLAB file cannot be read from standard input; give its path");
    arguments.forbid({"--output"}, "is for an ONNX graph");
    return import_matlab(arguments, bytes, notes);
  }
  arguments.forbid({"--activation", "--continuous", "--map"}, "is for a MATLAB file");
  return import_onnx(arguments, bytes, notes);
}

Json negated_limit(const Field& limit) {
  if (limit.json().is_object()) limit.fail("is an interval, which has no mirror image; give u_min too");
  if (limit.json().is_array()) {
    Json list = Json::array();
    for (const Field& item : limit.items()) list.push_back(negated_limit(item));
    return list;
  }
  if (!limit.json().is_string()) return number_json(-read_number(limit));
  const std::string text = trimmed(limit.string());
  // An amount with a unit takes a sign, and an expression needs brackets.
  const bool amount = parse_rational(text.substr(0, text.find(' ')), 100, 100) &&
                      text.find_first_of("+-") == std::string::npos;
  return amount ? "-" + text : "-(" + text + ")";
}

/// Comes after the overrides, so that a limit from --set is mirrored as a stored one is.
void mirror_input_limit(Json& model, Notes& notes) {
  if (model.find("u_max") == nullptr || model.find("u_min") != nullptr) return;
  const Json low = negated_limit(Field(model.at("u_max"), "/model/u_max"));
  model["u_min"] = low;
  notes.assumed.emplace_back("u_min is -u_max, as none is given.");
}

/// A job outlives the terminal on which it was imported, so it carries the list itself.
void describe_omissions(Json& job, const Notes& notes) {
  std::string description = job.at("description").is_string() ? job.at("description").text() : "";
  std::vector<std::string> fresh = notes.not_modelled;
  std::erase_if(fresh, [&](const std::string& note) { return description.find(note) != std::string::npos; });
  if (fresh.empty()) return;
  // A job's description may have 10,000 bytes. The notes stay whole.
  constexpr size_t kLongestDescription = 9900;
  job["description"] =
      abridged(description + (description.empty() ? "" : " ") + "Not modelled: " + join(fresh, " "),
               kLongestDescription);
}

Json notes_json(const Notes& notes) {
  return Json::object({{"Read", Json::array_of(notes.read)},
                       {"Assumed", Json::array_of(notes.assumed)},
                       {"Not modelled", Json::array_of(notes.not_modelled)},
                       {"Not in file", Json::array_of(notes.unknown)}});
}

}  // namespace

Json import_file(const Arguments& arguments, Notes& notes) {
  one_standard_input(arguments, "FILE", "--into");
  Json job = convert_by_kind(arguments, notes);
  if (job.find("model") == nullptr) return job;
  apply_overrides(arguments, job);
  for (const std::string& setting : arguments.all("--set")) {
    notes.read.push_back(fmt::format("{} is from --set, whatever else is said here.", setting));
  }
  mirror_input_limit(job["model"], notes);
  describe_omissions(job, notes);
  try {
    read_job(job);
  } catch (const InputError& error) {
    const char* advice = error.pointer().starts_with("/model") ? ". Values can be given with --set" : "";
    throw InputError("", fmt::format("the imported job is not valid: {}{}", error.what(), advice));
  }
  return job;
}

Exit run_import(const Arguments& arguments) {
  Notes notes;
  deliver(arguments, "job.json", json_file(import_file(arguments, notes)));
  const Json headed = notes_json(notes);
  if (arguments.has("--notes")) write_file(arguments.text("--notes"), json_file(headed));
  for (const auto& [heading, list] : headed.members()) {
    for (const Json& note : list.items()) print_entry(heading, note.text(), stderr);
  }
  return Exit::success;
}

}  // namespace roacert
