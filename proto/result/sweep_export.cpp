#include "proto/result/sweep_export.h"

#include <fmt/core.h>

#include <array>
#include <map>

#include "proto/io/intake/quoting.h"
#include "proto/io/strings.h"
#include "proto/result/digest.h"

namespace roacert {
namespace {

std::string plain(const Json& value) {
  return value.is_string() ? value.text() : value.is_null() ? "" : value.dump();
}

std::string cell(const Json& value) {
  return value.is_number() || value.is_null() ? plain(value) : csv_text(plain(value));
}

/// The element that a test case holds, and its message; no element if it passes.
std::pair<std::string, std::string> judge(const Json& point, const std::string& require) {
  const std::string state = plain(point.at("state"));
  if (state == "failed") return {"error", plain(point.at("error"))};
  if (state != "done") return {"skipped", "the job is " + state};
  if (const auto shortfall = read_digest(point).standing().shortfall(require)) return {"failure", *shortfall};
  return {};
}

/// The columns that follow the fixed ones, which keep their places. Each point of a sweep has the same.
/// Bounds are in the model's units.
Json::Object further_cells(const Json& point, const std::vector<std::string>& requirements) {
  const Json& counts = point.at("requirements");
  const Json status = counts.is_null()            ? Json()
                      : counts.at("refuted") != 0 ? "refuted"
                      : counts.at("open") != 0    ? "open"
                                                  : "proved";
  Json::Object cells{{"envelope_fails_at", point.at("envelope_fails_at")},
                     {"undecided", point.at("undecided")},
                     {"requirements", status},
                     {"unmet", join(read_digest(point).standing().unmet, " ")}};
  if (const Json& kept = point.at("kept"); kept.is_object())
    cells.insert(cells.end(), kept.members().begin(), kept.members().end());
  for (const char* key : {"answer", "room", "rank"}) cells.emplace_back(key, point.at(key));
  for (const std::string& name : requirements) {
    const Json& entry = point.at("each_requirement").at(name);
    const Json& bound = entry.at("bound");
    cells.emplace_back(name + ".status", entry.at("status"));
    cells.emplace_back(name + ".low", bound.is_array() ? bound.items().at(0) : Json());
    cells.emplace_back(name + ".high", bound.is_array() ? bound.items().at(1) : Json());
  }
  return cells;
}

}  // namespace

std::vector<std::string> requirement_names(const Json& sweep) {
  std::vector<std::string> names;
  for (const Json& point : sweep.at("points").items()) {
    const Json& each = point.at("each_requirement");
    if (!each.is_object() || each.members().empty()) continue;
    for (const auto& member : each.members()) names.push_back(member.first);
    break;
  }
  return names;
}

std::string sweep_csv(const Json& sweep) {
  constexpr std::array columns{
      "state",           "verdict", "envelope", "envelope_scale", "certified", "converging",
      "spectral_radius", "seconds", "id",       "name",           "error"};
  const Json::Array& parameters = sweep.at("parameters").items();
  const std::vector<std::string> requirements = requirement_names(sweep);
  std::string out;
  for (const Json& parameter : parameters) out += cell(parameter) + ',';
  for (const char* column : columns) out += std::string(column) + ',';
  const Json::Array& points = sweep.at("points").items();
  for (const auto& further : further_cells(points.empty() ? Json() : points[0], requirements))
    out += cell(further.first) + ',';
  out.back() = '\n';
  for (const Json& point : points) {
    for (const Json& parameter : parameters) {
      // A spreadsheet would take "10/3" for a date.
      const Json& number = point.at("numbers").at(parameter.text());
      const Json& typed = point.at("values").at(parameter.text());
      out += cell(typed.is_number() || number.is_null() ? typed : number) + ',';
    }
    for (const char* column : columns) out += cell(point.at(column)) + ',';
    for (const auto& further : further_cells(point, requirements)) out += cell(further.second) + ',';
    out.back() = '\n';
  }
  return out;
}

std::string sweep_junit(const Json& sweep, const std::string& require) {
  const std::string suite = markup_text(sweep.at("name").text());
  std::map<std::string, int> counts;
  std::string cases;
  double total_seconds = 0;
  for (const Json& point : sweep.at("points").items()) {
    const double seconds = point.at("seconds").is_number() ? point.at("seconds").as_double() : 0;
    total_seconds += seconds;
    const auto [element, message] = judge(point, require);
    ++counts[element];
    cases += fmt::format(R"(    <testcase classname="{}" name="{}" time="{:.3f}">)", suite,
                         markup_text(point.at("name").text()), seconds);
    if (!element.empty()) cases += fmt::format(R"(<{} message="{}"/>)", element, markup_text(message));
    if (point.at("id").is_string())
      cases += fmt::format("<system-out>job {}</system-out>", point.at("id").text());
    cases += "</testcase>\n";
  }
  const std::string totals =
      fmt::format(R"(name="{}" tests="{}" failures="{}" errors="{}" skipped="{}" time="{:.3f}")", suite,
                  sweep.at("points").items().size(), counts["failure"], counts["error"], counts["skipped"],
                  total_seconds);
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {0}>\n  <testsuite {0}>\n{1}  </testsuite>\n"
      "</testsuites>\n",
      totals, cases);
}

}  // namespace roacert
