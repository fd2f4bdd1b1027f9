#include "client/cli/view_options.h"

#include <fmt/core.h>

#include <filesystem>

#include "client/cli/files.h"
#include "proto/io/errors.h"

namespace roacert {
namespace {

std::string view_format(const Arguments& arguments) {
  const std::string extension = std::filesystem::path(arguments.text("--out")).extension().string();
  const bool telling = !arguments.has("--json") && (extension == ".svg" || extension == ".csv");
  std::string format = arguments.text("--format", telling ? extension.substr(1) : "json");
  if (format != "json") arguments.forbid({"--json"}, "contradicts --format " + format);
  return format;
}

}  // namespace

std::vector<std::pair<std::string, std::string>> view_query(const Arguments& arguments) {
  std::vector<std::pair<std::string, std::string>> query;
  for (const std::string name : {"x", "y", "units", "resolution", "steps", "requirement"}) {
    if (arguments.has("--" + name)) query.emplace_back(name, arguments.text("--" + name));
  }
  for (const std::string name : {"simulate", "surface", "witness"}) {
    if (arguments.has("--" + name)) query.emplace_back(name, "true");
  }
  if (arguments.has("--no-simulate")) {
    arguments.forbid({"--simulate"}, "contradicts --no-simulate");
    query.emplace_back("simulate", "false");
  }
  for (const auto& [state, value] : arguments.assignments("--at")) query.emplace_back("at." + state, value);
  const std::vector<std::string> window = arguments.list("--window");
  if (!window.empty() && window.size() != 2 && window.size() != 4) {
    throw InputError(
        "", fmt::format("--window is \"{}\", but must be XMIN,XMAX,YMIN,YMAX", arguments.text("--window")));
  }
  const std::vector<std::string> edges{"x_min", "x_max", "y_min", "y_max"};
  for (size_t i = 0; i < window.size(); ++i) query.emplace_back(edges[i], window[i]);
  query.emplace_back("format", view_format(arguments));
  return query;
}

void deliver_view(const Arguments& arguments, std::string bytes) {
  if (!bytes.ends_with('\n')) bytes += '\n';
  deliver(arguments, fmt::format("{}.{}", arguments.command().name, view_format(arguments)), bytes);
}

}  // namespace roacert
