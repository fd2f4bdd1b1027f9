#include <fmt/core.h>

#include <algorithm>

#include "client/cli/format.h"
#include "client/cli/job_input.h"
#include "client/cli/outcome.h"
#include "client/cli/terminal.h"
#include "client/remote/commands.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/strings.h"
#include "proto/result/digest.h"

namespace roacert {
namespace {

std::string format_of(const Arguments& arguments) {
  std::string format = arguments.text("--format", arguments.has("--json") ? "json" : "table");
  if (format != "json") arguments.forbid({"--json"}, "contradicts --format " + format);
  return format;
}

/// A grid's points are named by their values, so only a table's rows show a name.
void print_points(const Json& sweep) {
  const Json::Array& points = items_of(sweep.at("points"));
  const auto has_requirements = [](const Json& point) { return point.at("requirements").is_object(); };
  const bool any_requirements = std::ranges::any_of(points, has_requirements);
  const auto share = [](const Json& value) { return value.is_number() ? percent(value.as_double()) : ""; };
  std::vector<std::vector<std::string>> rows(1);
  for (const Json& point : points) {
    std::vector<std::string> row;
    const auto add = [&](const std::string& heading, const std::string& cell) {
      if (rows.size() == 1) rows[0].push_back(heading);
      row.push_back(cell);
    };
    if (sweep.at("grid").is_null()) add("name", plain(point.at("name")));
    for (const Json& name : items_of(sweep.at("parameters")))
      add(plain(name), rounded(point.at("values").at(plain(name))));
    add("verdict", plain(point.at(point.at("verdict").is_null() ? "state" : "verdict")));
    add("envelope", plain(point.at("envelope")));
    const std::string unmet = join(read_digest(point).standing().unmet, ", ");
    if (any_requirements)
      add("requirements", !has_requirements(point) ? "" : unmet.empty() ? "proved" : "not " + unmet);
    add("certified", share(point.at("certified")));
    add("converging", share(point.at("converging")));
    add("undecided", share(point.at("undecided")));
    add("radius", rounded(point.at("spectral_radius")));
    add("job", plain(point.at("id")));
    for (const auto& [heading, cell] : members_of(point.at("kept"))) add(heading, plain(cell));
    row.push_back(plain(point.at("error")));
    rows.push_back(std::move(row));
  }
  print_table(rows);
  print_line();
  print_entry("Points", sweep_tally(sweep));
  std::vector<std::string> held;
  for (const Json& name : items_of(sweep.at("held"))) held.push_back(plain(name));
  if (!held.empty()) print_entry("Held", "the controller keeps " + join(held, ", "));
  for (const Json& warning : items_of(sweep.at("warnings"))) print_entry("Warning", plain(warning));
}

}  // namespace

std::string sweep_tally(const Json& sweep) {
  std::vector<std::string> parts;
  const auto add = [&](const Json& count, std::string_view word) {
    if (count.is_number() && count.as_double() > 0) parts.push_back(fmt::format("{} {}", plain(count), word));
  };
  for (const auto& [verdict, count] : members_of(sweep.at("verdicts"))) add(count, verdict);
  for (const char* state : {"failed", "cancelled", "running", "queued"})
    add(sweep.at("counts").at(state), state);
  return fmt::format("{} ({} in all)", join(parts, ", "), plain(sweep.at("total")));
}

Exit judge_sweep(const Arguments& arguments, const Json& sweep) {
  const Json::Array& points = items_of(sweep.at("points"));
  if (points.empty()) throw std::runtime_error("the server's sweep has no points");
  const auto failed =
      std::ranges::count_if(points, [](const Json& point) { return plain(point.at("state")) == "failed"; });
  if (failed > 0) throw std::runtime_error(fmt::format("{} of {} jobs failed", failed, points.size()));
  const auto short_of = std::ranges::count_if(points, [&](const Json& point) {
    return shortfall(arguments, read_digest(point).standing()).has_value();
  });
  if (short_of == 0) return Exit::success;
  const bool any_unmet = std::ranges::any_of(
      points, [](const Json& point) { return !read_digest(point).standing().unmet.empty(); });
  print_note(fmt::format("roacert: {} of {} points do not meet --require {}{}", short_of, points.size(),
                         arguments.text("--require", "proved"),
                         any_unmet ? " with every requirement proved" : ""));
  return Exit::not_proved;
}

Exit await_sweep(const Arguments& arguments, Service& service, const std::string& path,
                 OutputFolder& folder) {
  const std::string format = format_of(arguments);
  {
    Progress progress(arguments.has("--quiet"));
    service.follow(path, progress, [&](const Json& sweep) { progress.show("points", sweep_tally(sweep)); });
  }
  const Json sweep = service.get_json(path);
  const auto fetch = [&](const std::string& as) {
    Query query{{"format", as}};
    if (as == "junit") query.emplace_back("require", arguments.text("--require", "proved"));
    return service.get(with_query(path, query));
  };
  if (folder)
    folder.write(
        {{"sweep.json", json_file(sweep)}, {"sweep.csv", fetch("csv")}, {"junit.xml", fetch("junit")}});
  if (format == "table") {
    print_points(sweep);
    folder.print_files();
  } else if (format == "json") {
    print_json(sweep);
  } else {
    write_output(fetch(format));
  }
  return judge_sweep(arguments, sweep);
}

Exit run_sweep(const Arguments& arguments) {
  if (arguments.has("--vary") == arguments.has("--table")) {
    throw InputError("", "a sweep needs either --vary NAME=FROM:TO:COUNT or --table FILE");
  }
  const bool waiting = !arguments.has("--no-wait");
  if (!waiting) arguments.forbid({"--wait", "--out", "--require", "--format"}, "contradicts --no-wait");
  format_of(arguments);
  one_standard_input(arguments, "JOB", "--table");

  // The job alone need not be valid: the sweep may supply a required parameter. The server validates each
  // point.
  auto [document, warnings] = load_document(arguments, "JOB");
  Json body = Json::object({{"job", document}});
  if (arguments.has("--hold-controller")) body["hold_controller"] = true;
  if (arguments.has("--keep")) body["keep"] = Json::array_of(arguments.all("--keep"));
  if (arguments.has("--vary")) {
    body["vary"] = Json::array_of(arguments.all("--vary"));
  } else {
    body["table"] = decode_text(read_bytes(arguments.text("--table")));
  }
  Service service(arguments, waiting);
  const Json receipt = service.queue("/v1/sweeps", body, idempotency_key(arguments));
  // A table of the points ends with the sweep's own warnings.
  if (!waiting || format_of(arguments) != "table") {
    for (const Json& warning : items_of(receipt.at("warnings"))) warnings.push_back(plain(warning));
  }
  print_warnings(warnings);
  if (!waiting) {
    print_receipt(arguments, receipt);
    return Exit::success;
  }
  const std::string id = plain(receipt.at("id"));
  if (!arguments.has("--quiet"))
    print_note(fmt::format("sweep {0}: {1}/#/sweeps/{0}", id, service.url().text()));
  OutputFolder folder(arguments, OutputFolder::Kind::sweep);
  return await_sweep(arguments, service, sweep_path(id), folder);
}

}  // namespace roacert
