#include <fmt/core.h>

#include <fstream>

#include "client/cli/files.h"
#include "client/cli/job_input.h"
#include "client/cli/outcome.h"
#include "client/cli/terminal.h"
#include "client/import/autopilots/cli_text.h"
#include "client/import/autopilots/parameter_file.h"
#include "client/import/flown_log.h"
#include "client/import/importers.h"
#include "proto/expression/number.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/strings.h"
#include "proto/job/source.h"

namespace roacert {
namespace {

bool starts_as_xml(std::string_view bytes) {
  // Skips white space, and the marks and zero bytes of any Unicode encoding.
  using namespace std::string_view_literals;
  const size_t first = bytes.find_first_not_of(" \t\r\n\xEF\xBB\xBF\xFE\xFF\0"sv);
  return first != std::string_view::npos && bytes[first] == '<';
}

/// Why bytes that look like an autopilot's settings are no text, to end a sentence; or else nothing.
std::string text_fault(std::string_view bytes) {
  if (bytes.find("MC_") == std::string_view::npos && bytes.find("ATC_") == std::string_view::npos) return "";
  try {
    decode_text(bytes);
  } catch (const InputError& error) {
    return fmt::format(": {}", error.what());
  }
  return "";
}

/// That of --log, or else the FILE that is a log. `bytes`, the first FILE's, is freed if it is that one.
std::optional<FlownLog> flown_log(const Arguments& arguments, std::string& bytes) {
  constexpr size_t kStartBytes = 4096;
  const std::vector<std::string> paths = arguments.all("FILE");
  std::vector<std::string> logs = arguments.all("--log");
  for (size_t i = 0; i < paths.size(); ++i) {
    std::string start = i == 0 ? bytes.substr(0, kStartBytes) : std::string(kStartBytes, '\0');
    if (i > 0) std::ifstream(paths[i], std::ios::binary).read(start.data(), kStartBytes);
    if (binary_log_format(start) && std::ranges::count(logs, paths[i]) == 0) logs.push_back(paths[i]);
  }
  if (logs.size() > 1)
    throw InputError("", fmt::format("{} are all flight logs; give one", join(logs, ", ")));
  if (logs.empty()) {
    arguments.forbid({"--recording"}, "is for a flight log, and there is none; give --log");
    return std::nullopt;
  }
  const std::string content = logs[0] == paths[0] ? std::move(bytes) : read_large_file(logs[0]);
  return FlownLog(arguments, logs[0], content);
}

Json convert_aircraft(const Arguments& arguments, const std::string& bytes, const FlownLog* log,
                      Notes& notes) {
  const bool xml = starts_as_xml(bytes);
  arguments.forbid({"--into", "--network", "--activation", "--continuous", "--map", "--output"},
                   "is not for an airframe file");
  if (xml) arguments.forbid({"--profile", "--firmware"}, "is for Indiflight's settings or a PID autopilot's");
  if (!xml) arguments.forbid({"--target", "--include"}, "is for a Paparazzi airframe");
  Json job = xml ? import_airframe(arguments, bytes, notes) : import_autopilot(arguments, bytes, log, notes);
  if (log != nullptr) {
    join_log(job, *log, arguments, notes);
  } else if (job.at("model").at("type") == Json("pid-rate") && !sets_plant(arguments)) {
    throw InputError(
        "",
        "the settings have the controller, but not the aircraft. Give a flight log with --log, or the "
        "plant as in --set effectiveness=120 --set actuator_lag=30ms --set dead_time=5ms");
  }
  return job;
}

Json convert_by_kind(const Arguments& arguments, Notes& notes) {
  constexpr size_t kLargestFile = size_t{64} << 20;
  const std::string path = arguments.text("FILE");
  std::string bytes = read_large_file(path);
  if (bytes.size() > kLargestFile && !binary_log_format(bytes))
    throw InputError("", fmt::format("{} is larger than the limit of {} MB", path, kLargestFile >> 20));
  const std::optional<FlownLog> log = flown_log(arguments, bytes);
  const bool matlab = bytes.starts_with("MATLAB") || path.ends_with(".mat");
  const bool xml = starts_as_xml(bytes);
  const bool autopilot =
      !matlab && !xml &&
      ((log && log->path == path) || !cli_setting_names(bytes).empty() || is_parameter_file(bytes));
  if (!autopilot && arguments.all("FILE").size() > 1)
    throw InputError("", fmt::format("only an autopilot's settings can be layered, and {} is none", path));
  if (xml || autopilot) return convert_aircraft(arguments, bytes, log ? &*log : nullptr, notes);
  if (bytes.empty()) throw InputError("", fmt::format("{} is empty", path));
  arguments.forbid({"--axis", "--attitude", "--target", "--profile", "--actuators", "--trim", "--ignore",
                    "--log", "--firmware", "--include"},
                   fmt::format("is for an airframe, and {} is neither XML nor an autopilot's settings{}",
                               path, text_fault(bytes)));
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

/// Adds to the source of the job of --into, if that has one.
void record_source(Json& job, const Arguments& arguments, const Notes& notes) {
  const auto add = [](std::vector<std::string>& list, const std::string& text) {
    // A file can make a note as long as it likes, and a job's source has a limit.
    constexpr size_t kLongestNote = 2000;
    constexpr size_t kMostNotes = 45;
    const std::string item = abridged(text, kLongestNote);
    if (list.size() > kMostNotes || std::ranges::count(list, item) > 0) return;
    list.push_back(list.size() < kMostNotes ? item : "More, which the import lists.");
  };
  Source source = read_source(job);
  for (const char* argument : {"FILE", "--include", "--log"}) {
    for (const std::string& path : arguments.all(argument))
      add(source.files, path == "-" ? "standard input" : std::filesystem::path(path).filename().string());
  }
  if (!notes.estimated.empty()) source.estimated = notes.estimated;
  for (const std::string& note : notes.not_modelled) add(source.not_modelled, note);
  job["source"] = source_json(source);
  if (!notes.plant.is_null()) job["source"]["plant"] = notes.plant;
  if (!notes.gains.empty()) job["source"]["gains"] = firmware_gains_json(notes.gains);
}

Json notes_json(const Notes& notes) {
  Json json = Json::object({{"Read", Json::array_of(notes.read)},
                            {"Assumed", Json::array_of(notes.assumed)},
                            {"Not modelled", Json::array_of(notes.not_modelled)},
                            {"Not in file", Json::array_of(notes.unknown)}});
  if (!notes.estimated.empty()) json["Estimated"] = Json::array_of(notes.estimated);
  return json;
}

}  // namespace

Json import_file(const Arguments& arguments, Notes& notes) {
  one_standard_input(arguments, "FILE", "--into");
  one_standard_input(arguments, "FILE", "--log");
  Json job = convert_by_kind(arguments, notes);
  if (job.find("model") == nullptr) return job;
  apply_overrides(arguments, job);
  for (const std::string& setting : arguments.all("--set")) {
    notes.read.push_back(fmt::format("{} is from --set, whatever else is said here.", setting));
  }
  mirror_input_limit(job["model"], notes);
  describe_omissions(job, notes);
  record_source(job, arguments, notes);
  if (!notes.estimated.empty())
    notes.estimated = read_source(job).estimated;  // --set may have changed the plant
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
  print_warnings(notes.warnings);
  return Exit::success;
}

}  // namespace roacert
