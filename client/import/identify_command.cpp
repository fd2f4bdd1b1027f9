// `roacert identify`: the plant that a flight log supports.
#include <fmt/core.h>

#include <filesystem>

#include "client/cli/files.h"
#include "client/cli/terminal.h"
#include "client/import/flown_log.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

Json identification_json(const FlownLog& log, const Identification& found) {
  Json json = plant_json(found);
  json["mixer_gain"] = found.mixer_gain;
  json["log"] = std::filesystem::path(log.path).filename().string();
  json["axis"] = log.axis;
  json["firmware"] = log.flight.firmware.empty() ? Json() : Json(log.flight.firmware);
  json["log_rate"] = std::round(found.log_rate);
  json["seconds"] = found.seconds;
  json["excited_hz"] = Json::array({found.excited.low, found.excited.high});
  json["held_out"] = Json::object(
      {{"seconds", found.check.seconds}, {"explained", std::round(1000 * found.check.explained) / 1000}});
  json["lost"] = Json::array_of(log.flight.lost);
  json["warnings"] = Json::array_of(found.warnings);
  return json;
}

void print_identification(const FlownLog& log, const Identification& found, const Json& json) {
  const std::string& firmware = log.flight.firmware;
  print_entry("Log", fmt::format("{}, {} axis: {:g} s at {:.0f} Hz{}", log.path, log.axis, found.seconds,
                                 found.log_rate, firmware.empty() ? "" : ", " + firmware));
  print_line();
  std::vector<std::vector<std::string>> rows{{"parameter", "estimate", "range", "unit"}};
  for (const auto& [name, value] : json.at("estimate").members()) {
    if (name == "effectiveness_per_lag") continue;
    const double scale = name == "effectiveness" ? 1 : 1000;
    const Json::Array& ends = json.at("range").at(name).items();
    rows.push_back({name == "total_lag" ? "lag and dead time" : name,
                    fmt::format("{:g}", scale * value.as_double()),
                    fmt::format("{:g} to {:g}", scale * ends[0].as_double(), scale * ends[1].as_double()),
                    name == "effectiveness" ? "rad/s^2 per unit of command" : "ms"});
  }
  print_table(rows, "  ");
  print_line();
  if (found.mixer_gain != 1) {
    print_entry("Mixer",
                fmt::format("The unit of command is the motors' range. The firmware moves them by {:g} times "
                            "the sum of its PID terms.",
                            found.mixer_gain));
  }
  print_entry("Ranges",
              "Estimates, for the throttle, the battery and the load of this flight. The gyro's filters "
              "are in the lag and the dead time.");
  print_entry(
      "Check",
      fmt::format("A fit without {:g} s of the flight explains {} of the answer to the stick in them.",
                  found.check.seconds, percent(found.check.explained)));
  print_entry("Frequencies", unexcited_sentence(found));
  for (const std::string& sentence : log.flight.lost) print_entry("Not used", sentence);
  for (const std::string& sentence : found.warnings) print_entry("Warning", sentence);
}

}  // namespace

Exit run_identify(const Arguments& arguments) {
  const std::string path = arguments.text("LOG");
  const FlownLog log(arguments, path, read_large_file(path));
  const Identification found = log.identified();
  const Json json = identification_json(log, found);
  arguments.has("--json") ? print_json(json) : print_identification(log, found, json);
  if (!arguments.has("--out")) return Exit::success;
  const std::filesystem::path folder = writable_folder(arguments, "--out");
  write_file(folder / "plant.json", json.dump(true) + "\n");
  write_file(folder / "fit.svg", fit_svg(found));
  if (!arguments.has("--json"))
    print_entry("Files", fmt::format("plant.json and fit.svg, in {}", folder.string()));
  return Exit::success;
}

}  // namespace roacert
