#include "client/cli/outcome.h"

#include <fmt/core.h>

#include "client/cli/format.h"
#include "client/cli/summary.h"
#include "client/cli/terminal.h"
#include "proto/io/strings.h"
#include "proto/result/json.h"

namespace roacert {

std::optional<std::string> shortfall(const Arguments& arguments, const Standing& standing) {
  const std::string_view name = arguments.command().name;
  return standing.shortfall(
      arguments.text("--require", name == "clear" || name == "tune" ? "envelope" : "proved"));
}

Exit gate(const Arguments& arguments, const Standing& standing) {
  const std::optional<std::string> why = shortfall(arguments, standing);
  if (!why) return Exit::success;
  if (arguments.has("--require")) {
    print_note(fmt::format("roacert: --require {} is not met: {}", arguments.text("--require"), *why));
  } else if (standing.has_proof()) {
    print_note("roacert: " + *why);
  }
  return Exit::not_proved;
}

void add_warnings(Json& result, const std::vector<std::string>& warnings) {
  if (warnings.empty()) return;
  Json all = Json::array_of(warnings);
  for (const Json& own : items_of(result.at("warnings"))) all.push_back(own);
  result["warnings"] = std::move(all);
}

std::string json_file(const Json& json) {
  return json.dump(true) + '\n';
}

namespace {

/// The file is meant to be loaded into an aircraft, so it needs a proof.
void write_settings(const std::string& path, const Result& result, Exit code) {
  if (code == Exit::success && result.answer == Status::proved && result.tuning) {
    write_file(path, join(result.tuning->settings, "\n") + "\n");
  } else {
    print_note("roacert: " + path + " is not written, as the values are not proved");
  }
}

}  // namespace

Exit present(const Arguments& arguments, const Json& result, const OutputFolder& folder) {
  if (arguments.has("--json")) {
    print_json(result);
  } else {
    print_summary(read_result(result));
    folder.print_files();
    if (!folder && arguments.command().name == "clear")
      print_entry("Files", "none; --out DIR writes the report and the certificates");
  }
  const Exit code = gate(arguments, read_result(result).standing());
  if (arguments.has("--settings")) write_settings(arguments.text("--settings"), read_result(result), code);
  return code;
}

}  // namespace roacert
