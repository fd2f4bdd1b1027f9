// Layers the files of one autopilot, and hands them to its importer.
#include <fmt/core.h>

#include <filesystem>

#include "client/import/autopilots/cli_text.h"
#include "client/import/autopilots/parameter_file.h"
#include "client/import/autopilots/pid_import.h"
#include "client/import/flown_log.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"

namespace roacert {
namespace {

/// The settings of several files, of which a later one wins.
struct Layers {
  CliText text;
  Settings parameters;
  ParameterFile file;
  bool has_text = false;
  bool of_indi = false;

  void add(const FlownLog& log) {
    Settings header;
    for (const auto& [name, value] : log.flight.settings) header.set(name, {name, value, log.path});
    if (log.flight.format == Flight::Format::blackbox) {
      text.read_header(log.path, header);
      has_text = true;
      of_indi = log.flight.of_indi;
    } else if (log.flight.format == Flight::Format::ulog) {
      for (const auto& [name, entry] : header.entries()) parameters.set(name, entry);
      file.version = log.flight.firmware;
    }
  }

  void add(const std::string& path, const std::string& bytes) {
    if (!cli_setting_names(bytes).empty()) {
      text.read(path, bytes);
      has_text = true;
    } else if (is_parameter_file(bytes)) {
      const ParameterFile read = read_parameter_file(path, bytes, parameters);
      if (!read.version.empty()) file.version = read.version;
      if (!read.address.empty()) file.address = read.address;
    } else {
      throw InputError(
          "", fmt::format("{} holds no settings of PX4, ArduPilot, Betaflight or Indiflight, and only "
                          "such files can be layered",
                          path));
    }
  }

  bool has_parameters(std::string_view patterns) const {
    return std::ranges::any_of(parameters.entries(),
                               [&](const auto& each) { return matches_any(patterns, each.first); });
  }
};

/// The settings of the profile that --profile names, or else of the one that flies.
Settings betaflight_settings(const CliText& text, const Arguments& arguments, Notes& notes) {
  const std::vector<std::string> profiles = text.profiles();
  const long profile = arguments.integer("--profile", 0, 99, text.profile());
  if (arguments.has("--profile") && std::ranges::count(profiles, std::to_string(profile)) == 0) {
    throw InputError(
        "", fmt::format("--profile is {}, but {}", profile,
                        profiles.empty() ? "the files number no profile; a log has only the one that flew"
                                         : "the files' profiles are " + join(profiles, ", ")));
  }
  if (profiles.size() > 1) {
    notes.read.push_back(fmt::format("The gains are those of profile {}{}.", profile,
                                     arguments.has("--profile") ? "" : ", which the files leave selected"));
  }
  return text.settings(profile, std::nullopt);
}

/// Betaflight's relatives share many of its settings' names, and give them other scales and laws.
void refuse_other_firmware(const std::string& firmware) {
  if (firmware.empty() || matches_any("betaflight* indiflight*", in_small_letters(firmware))) return;
  throw InputError(
      "",
      fmt::format("the firmware is {}, whose controller the importer does not know. It knows those of PX4, "
                  "ArduPilot, Betaflight and Indiflight; write another as a pid-rate or a loop model",
                  firmware));
}

/// `settings` are those of the layers, in one profile.
Json pid_controller(const Layers& layers, const Settings& settings, const Axis& axis,
                    const Arguments& arguments, Notes& notes) {
  const bool px4 = layers.has_parameters("MC_*RATE_? MC_ROLL_P MC_PITCH_P MC_YAW_P");
  const bool ardupilot = layers.has_parameters("ATC_RAT_* ATC_ANG_*");
  if ((px4 && ardupilot) || (layers.has_text && !layers.parameters.entries().empty()))
    throw InputError("", "the files are of different autopilots, and cannot be layered");
  if (!layers.has_text && !px4 && !ardupilot) {
    throw InputError(
        "", "the files have no gains of a multicopter's rate loop, such as MC_ROLLRATE_P or ATC_RAT_RLL_P");
  }
  refuse_other_firmware(layers.text.firmware());
  if (!layers.has_text) arguments.forbid({"--profile"}, "is for Betaflight and Indiflight");
  const std::string version =
      arguments.text("--firmware", layers.has_text ? layers.text.firmware() : layers.file.version);
  if (arguments.has("--firmware") && version_in(version) == Version{})
    throw InputError("", fmt::format("--firmware is \"{}\", but must be a version, such as 4.5", version));
  PidImport pid(settings, axis, arguments, notes);
  if (px4) add_px4(pid, version, layers.file.address);
  if (ardupilot) add_ardupilot(pid, version);
  if (layers.has_text) add_betaflight(pid, version);
  return pid.model;
}

/// The gyro's filters, which a log's plant has in it.
Json gyro_filters(const Json& model) {
  Json filters = Json::object();
  for (const Json* part : {&model, &model.at("parameters")}) {
    for (const auto& [name, value] : part->members()) {
      if (name.starts_with("gyro_")) filters[name] = value;
    }
  }
  return filters;
}

void compare_gyro_filters(const Json& model, const FlownLog& log, const Axis& axis,
                          const Arguments& arguments, Notes& notes) {
  Layers alone;
  alone.add(log);
  if (!alone.has_text && !alone.has_parameters("MC_*RATE_?")) return;
  Notes unused;
  const Settings flown = alone.has_text ? alone.text.settings(std::nullopt, std::nullopt) : alone.parameters;
  if (gyro_filters(pid_controller(alone, flown, axis, arguments, unused)) == gyro_filters(model)) return;
  notes.not_modelled.emplace_back(
      "The settings' gyro filters differ from those that the log flew with. The plant has the log's in it, "
      "so the job lacks the change: fly a log with the new filters.");
}

}  // namespace

Json import_autopilot(const Arguments& arguments, const std::string& bytes, const FlownLog* log,
                      Notes& notes) {
  const std::vector<std::string> paths = arguments.all("FILE");
  Layers layers;
  if (log != nullptr) layers.add(*log);
  for (size_t i = 0; i < paths.size(); ++i) {
    if (log == nullptr || paths[i] != log->path) layers.add(paths[i], i == 0 ? bytes : read_bytes(paths[i]));
  }
  notes.not_modelled = layers.text.unfollowed();
  if (!layers.text.indi_profiles().empty()) {
    arguments.forbid({"--firmware"}, "is for PX4, ArduPilot and Betaflight");
    return import_indiflight(arguments, layers.text, notes);
  }
  if (layers.of_indi) {
    throw InputError(
        "",
        "the log was flown by Indiflight's INDI controller, whose profile it does not hold. Give "
        "the profile's text with it");
  }
  arguments.forbid({"--actuators", "--trim", "--ignore"}, "is for an INDI controller, and this is a PID");
  const Axis axis = chosen_axis(arguments, notes);
  const Settings settings =
      layers.has_text ? betaflight_settings(layers.text, arguments, notes) : layers.parameters;
  const Json model = pid_controller(layers, settings, axis, arguments, notes);
  if (log != nullptr && !log->plant_is_given) compare_gyro_filters(model, *log, axis, arguments, notes);
  if (!arguments.has("--attitude"))
    notes.assumed.emplace_back("The job is the rate loop alone; --attitude adds the outer loop.");
  notes.assumed.push_back(
      fmt::format("The other axes are at rest, and the state q is the {} rate. For a step of the stick, set "
                  "rate_command and start from q = 0; any other start is a sudden jump of the rate.",
                  axis.word));
  const std::string name = std::filesystem::path(paths.back()).stem().string();
  return Json::object({{"name", fmt::format("{}, {} axis", name, axis.word)}, {"model", model}});
}

}  // namespace roacert
