#include <fmt/core.h>

#include "client/cli/format.h"
#include "client/cli/terminal.h"
#include "client/remote/commands.h"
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

Query view_query(const Arguments& arguments) {
  Query query;
  for (const std::string name : {"x", "y", "units", "resolution", "steps"}) {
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
  return query;
}

}  // namespace

Exit run_certificate(const Arguments& arguments) {
  Service service(arguments, false);
  const std::string path = job_path(arguments.text("ID"));
  Query query;
  std::string name = "certificate.json";
  if (arguments.has("--value")) {
    query.emplace_back("value", std::to_string(arguments.integer("--value", 0, 1'000'000, 0)));
    name = fmt::format("certificate-{}.json", query.front().second);
  }
  const Json status = service.get_json(path);
  if (items_of(status.at("files")).empty()) {
    const std::string state = plain(status.at("state"));
    print_note(fmt::format("roacert: job {} has no certificate: {} {}", plain(status.at("id")),
                           state == "done" ? "its verdict is" : "its state is",
                           state == "done" ? plain(status.at("verdict")) : state));
    return state == "failed" ? Exit::failure : Exit::not_proved;
  }
  deliver(arguments, name, service.get(with_query(path + "/certificate", query)));
  return Exit::success;
}

Exit run_report(const Arguments& arguments) {
  deliver(arguments, "report.html",
          Service(arguments, false).get(job_path(arguments.text("ID")) + "/report"));
  return Exit::success;
}

Exit run_view(const Arguments& arguments) {
  const std::string_view view = arguments.command().name;
  const std::string format = view_format(arguments);
  Query query = view_query(arguments);
  query.emplace_back("format", format);
  const std::string path = with_query(fmt::format("{}/{}", job_path(arguments.text("ID")), view), query);
  std::string bytes = Service(arguments, false).get(path);
  if (!bytes.ends_with('\n')) bytes += '\n';
  deliver(arguments, fmt::format("{}.{}", view, format), bytes);
  return Exit::success;
}

}  // namespace roacert
