#include "client/cli/sweep_summary.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "client/cli/format.h"
#include "client/cli/outcome.h"
#include "client/cli/terminal.h"
#include "client/cli/text.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"
#include "proto/result/digest.h"
#include "proto/result/sweep_export.h"

namespace roacert {
namespace {

using Cells = Named<std::string>;

/// With requirements, they are the question; without, the shares of the envelope are.
void add_findings(const Digest& digest, const std::vector<std::string>& requirements, Cells& cells) {
  const auto share = [](const std::optional<double>& value) { return value ? percent(*value) : ""; };
  cells.emplace_back("envelope", digest.envelope ? name_of(*digest.envelope) : "");
  for (const std::string& name : requirements) {
    const Digest::Requirement* entry = digest.each_requirement.find(name);
    cells.emplace_back(name, entry == nullptr ? ""
                             : entry->words.empty()
                                 ? std::string(name_of(entry->status))
                                 : fmt::format("{}: {}", name_of(entry->status), entry->words));
  }
  if (requirements.empty()) {
    cells.emplace_back("not proved", join(digest.unmet, ", "));
    cells.emplace_back("certified", share(digest.certified));
    cells.emplace_back("converging", share(digest.converging));
    cells.emplace_back("undecided", share(digest.undecided));
  }
  cells.emplace_back("radius", digest.spectral_radius ? rounded(*digest.spectral_radius) : "");
}

/// A grid's points are named by their values, so only a table's rows show a name.
Cells cells_of(const Json& sweep, const Json& point, const std::vector<std::string>& requirements) {
  const Digest digest = read_digest(point);
  Cells cells{{"rank", plain(point.at("rank"))}};
  if (sweep.at("grid").is_null()) cells.emplace_back("name", plain(point.at("name")));
  for (const Json& name : items_of(sweep.at("parameters")))
    cells.emplace_back(plain(name), rounded(point.at("values").at(plain(name))));
  cells.emplace_back("answer", plain(point.at(point.at("verdict").is_null() ? "state" : "answer")));
  cells.emplace_back("room",
                     digest.room ? fmt::format("{:.1f} %", std::floor(1000 * *digest.room) / 10) : "");
  cells.emplace_back("verdict", plain(point.at("verdict")));
  add_findings(digest, requirements, cells);
  cells.emplace_back("job", plain(point.at("id")));
  for (const auto& [heading, cell] : members_of(point.at("kept"))) cells.emplace_back(heading, plain(cell));
  cells.emplace_back("error", plain(point.at("error")));
  return cells;
}

void print_points(const Json& sweep) {
  Json::Array points = items_of(sweep.at("points"));
  std::ranges::stable_sort(points, {}, [](const Json& point) {
    return point.at("rank").is_number() ? point.at("rank").as_double() : HUGE_VAL;
  });
  const std::vector<std::string> requirements = requirement_names(sweep);
  std::vector<std::vector<std::string>> rows(1);
  for (const Json& point : points) {
    rows.emplace_back();
    for (auto& [heading, cell] : cells_of(sweep, point, requirements)) {
      if (rows.size() == 2) rows[0].push_back(heading);
      rows.back().push_back(std::move(cell));
    }
  }
  print_table(without_empty_columns(std::move(rows)));
  print_line();
  print_entry("Points", sweep_tally(sweep));
  std::vector<std::string> held;
  for (const Json& name : items_of(sweep.at("held"))) held.push_back(plain(name));
  if (!held.empty()) print_entry("Held", "the controller keeps " + join(held, ", "));
  for (const Json& warning : items_of(sweep.at("warnings"))) print_entry("Warning", plain(warning));
}

}  // namespace

std::string sweep_format(const Arguments& arguments) {
  if (arguments.command().name == "sweep" && arguments.has("--vary") == arguments.has("--table"))
    throw InputError("", "a sweep needs either --vary NAME=FROM:TO:COUNT or --table FILE");
  std::string format = arguments.text("--format", arguments.has("--json") ? "json" : "table");
  if (format != "json") arguments.forbid({"--json"}, "contradicts --format " + format);
  return format;
}

std::string sweep_tally(const Json& sweep) {
  std::vector<std::string> parts;
  const auto add = [&](const Json& count, std::string_view word) {
    if (count.is_number() && count.as_double() > 0) parts.push_back(fmt::format("{} {}", plain(count), word));
  };
  // A server of an earlier release counts only the verdicts.
  for (const auto& [word, count] :
       members_of(sweep.at(sweep.at("answers").is_object() ? "answers" : "verdicts")))
    add(count, word);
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

Exit present_sweep(const Arguments& arguments, const Json& sweep, OutputFolder& folder) {
  const std::string format = sweep_format(arguments);
  const auto junit = [&] { return sweep_junit(sweep, arguments.text("--require", "proved")); };
  if (folder)
    folder.write({{"sweep.json", json_file(sweep)}, {"sweep.csv", sweep_csv(sweep)}, {"junit.xml", junit()}});
  if (format == "table") {
    print_points(sweep);
    folder.print_files();
  } else if (format == "json") {
    print_json(sweep);
  } else {
    write_output(format == "csv" ? sweep_csv(sweep) : junit());
  }
  return judge_sweep(arguments, sweep);
}

}  // namespace roacert
