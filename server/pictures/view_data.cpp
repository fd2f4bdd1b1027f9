// Slices, trajectories and tubes as JSON and CSV.

#include <fmt/format.h>

#include <cmath>
#include <iterator>

#include "proto/io/intake/quoting.h"
#include "server/pictures/slice.h"
#include "server/pictures/tube.h"

namespace roacert::picture {
namespace {

const char* units_name(Units units) {
  constexpr std::array kNames{"physical", "normalised", "degrees", "typed"};
  return kNames.at(static_cast<size_t>(units));
}

using Columns = std::vector<std::pair<std::string, std::vector<double>>>;

/// A row for each value of the first column. A value that is missing or not finite is left empty.
std::string columns_csv(const Columns& columns) {
  std::string csv;
  for (const auto& [name, values] : columns) csv += csv_text(name) + ',';
  csv.back() = '\n';
  for (size_t row = 0; row < columns[0].second.size(); ++row) {
    for (const auto& [name, values] : columns) {
      if (row < values.size() && std::isfinite(values[row]))
        fmt::format_to(std::back_inserter(csv), "{}", values[row]);
      csv += ',';
    }
    csv.back() = '\n';
  }
  return csv;
}

std::vector<double> ends_of(const std::vector<Span>& spans, double Span::*end) {
  std::vector<double> values;
  values.reserve(spans.size());
  for (const Span& span : spans) values.push_back(span.*end);
  return values;
}

template <typename Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

Json named(const Scale& scale, Json::Object more) {
  more.insert(more.begin(), {{"name", scale.name}, {"unit", scale.unit}, {"label", scale.label()}});
  return Json::object(std::move(more));
}

Json axis_json(const Scale& scale, const Span& span, bool state) {
  return named(scale,
               {{"min", span.low}, {"max", span.high}, {"equilibrium", scale.offset}, {"state", state}});
}

Json path_json(const Path& path) {
  Json vertices = Json::array();
  for (const Vertex& vertex : path) vertices.push_back(Json::array({vertex.x, vertex.y}));
  return vertices;
}

Json paths_json(const std::vector<Path>& paths) {
  Json all = Json::array();
  for (const Path& path : paths) all.push_back(path_json(path));
  return all;
}

Json surface_json(const Slice::Surface& surface, bool one_state) {
  const Grid& grid = surface.grid;
  Json json = Json::object({{"x", {}}, {"y", {}}, {"v", {}}});
  for (int column = 0; column < grid.columns; ++column) json["x"].push_back(grid.at(column, 0).x);
  for (int row = 0; row < (one_state ? 1 : grid.rows); ++row) {
    if (!one_state) json["y"].push_back(grid.at(0, row).y);
    Json::Array values;
    for (int column = 0; column < grid.columns; ++column) {
      const double value = surface.values[row * grid.columns + column];
      values.push_back(std::isfinite(value) ? Json::number(fmt::format("{:.7g}", value)) : Json());
    }
    json["v"].push_back(Json::array(std::move(values)));
  }
  return json;
}

}  // namespace

Json slice_json(const Slice& slice) {
  Json json = Json::object({{"name", slice.name},
                            {"verdict", slice.verdict},
                            {"units", units_name(slice.units)},
                            {"x", axis_json(slice.x, slice.window.x, true)},
                            {"y", axis_json(slice.y, slice.window.y, !slice.one_state)},
                            {"fixed", Json::array()},
                            {"gamma", or_null(slice.gamma)},
                            {"layers", Json::array()},
                            {"note", slice.note}});
  for (const Slice::Fixed& fixed : slice.fixed) {
    json["fixed"].push_back(named(fixed.scale, {{"value", fixed.value},
                                                {"equilibrium", fixed.scale.offset},
                                                {"min", fixed.range.low},
                                                {"max", fixed.range.high}}));
  }
  for (const Layer& layer : slice.layers) {
    json["layers"].push_back(Json::object({{"id", layer.id},
                                           {"label", layer.label},
                                           {"areas", paths_json(layer.areas)},
                                           {"lines", paths_json(layer.lines)},
                                           {"points", path_json(layer.points)}}));
  }
  json["surface"] = slice.surface ? surface_json(*slice.surface, slice.one_state) : Json();
  return json;
}

std::string slice_csv(const Slice& slice) {
  std::string csv =
      fmt::format("layer,label,kind,path,{},{}\n", csv_text(slice.x.name), csv_text(slice.y.name));
  size_t number = 0;
  for (const Layer& layer : slice.layers) {
    const std::string label = csv_text(layer.label);
    const auto add = [&](std::string_view kind, const Path& path) {
      ++number;
      for (const Vertex& vertex : path) {
        fmt::format_to(std::back_inserter(csv), "{},{},{},{},{},{}\n", layer.id, label, kind, number,
                       vertex.x, vertex.y);
      }
    };
    for (const Path& area : layer.areas) add("area", area);
    for (const Path& line : layer.lines) add("line", line);
    for (const Vertex& point : layer.points) add("point", {point});
  }
  return csv;
}

Json trace_json(const Trace& trace) {
  Json json = Json::object(
      {{"name", trace.name},
       {"units", units_name(trace.units)},
       {"fate", trace.only_bounded && trace.fate == Fate::converges ? "bounded" : name_of(trace.fate)},
       {"inside", or_null(trace.inside)},
       {"time", named(trace.time.scale, {{"values", Json::array_of(trace.time.values)}})},
       {"states", Json::array()},
       {"commands", Json::array()},
       {"lyapunov", trace.lyapunov.empty() ? Json() : Json::array_of(trace.lyapunov)},
       {"gamma", or_null(trace.gamma)}});
  for (const Series& state : trace.states) {
    json["states"].push_back(named(state.scale, {{"values", Json::array_of(state.values)}}));
  }
  for (const Trace::Limited& limited : trace.commands) {
    json["commands"].push_back(
        named(limited.command.scale, {{"values", Json::array_of(limited.command.values)},
                                      {"low", Json::array_of(limited.low)},
                                      {"high", Json::array_of(limited.high)}}));
  }
  return json;
}

std::string trace_csv(const Trace& trace) {
  Columns columns{{trace.time.scale.name, trace.time.values}};
  for (const Series& state : trace.states) columns.emplace_back(state.scale.name, state.values);
  for (const Trace::Limited& limited : trace.commands) {
    const std::string& name = limited.command.scale.name;
    columns.emplace_back(name + " before limit", limited.command.values);
    columns.emplace_back(name + " low", limited.low);
    columns.emplace_back(name + " high", limited.high);
  }
  if (!trace.lyapunov.empty()) columns.emplace_back("Lyapunov V", trace.lyapunov);
  return columns_csv(columns);
}

Json tube_json(const Tube& tube) {
  Json json = Json::object({{"name", tube.name},
                            {"requirement", tube.requirement},
                            {"value", tube.value.name},
                            {"unit", tube.value.unit},
                            {"label", tube.value.label()},
                            {"status", tube.status},
                            {"min", or_null(tube.min)},
                            {"max", or_null(tube.max)},
                            {"after", tube.after},
                            {"until", or_null(tube.until)},
                            {"bound", tube.bound ? Json::array({tube.bound->low, tube.bound->high}) : Json()},
                            {"time", named(tube.time.scale, {{"values", Json::array_of(tube.time.values)}})},
                            {"proved", nullptr},
                            {"runs", Json::array()},
                            {"note", tube.note}});
  if (!tube.proved.empty()) {
    json["proved"] = Json::object({{"low", Json::array_of(ends_of(tube.proved, &Span::low))},
                                   {"high", Json::array_of(ends_of(tube.proved, &Span::high))},
                                   {"label", tube.proved_label}});
  }
  for (const Tube::Curve& curve : tube.curves) {
    json["runs"].push_back(Json::object(
        {{"kind", curve.kind}, {"label", curve.label}, {"values", Json::array_of(curve.values)}}));
  }
  return json;
}

std::string tube_csv(const Tube& tube) {
  const auto from_after = [&](const std::optional<double>& limit) {
    std::vector<double> values = tube.time.values;
    for (double& value : values)
      value = limit && value >= tube.after && value <= tube.until.value_or(value) ? *limit : std::nan("");
    return values;
  };
  // Without a bound the tube is that of the claimed cells, which do not cover the envelope.
  const std::string proved = tube.bound ? "proved" : "partly proved";
  Columns columns{{tube.time.scale.name, tube.time.values},
                  {"min", from_after(tube.min)},
                  {"max", from_after(tube.max)},
                  {proved + " low", ends_of(tube.proved, &Span::low)},
                  {proved + " high", ends_of(tube.proved, &Span::high)}};
  int ordinary = 0;
  for (const Tube::Curve& curve : tube.curves) {
    columns.emplace_back(curve.kind == "ordinary" ? fmt::format("run {}", ++ordinary) : curve.kind + " run",
                         curve.values);
  }
  return columns_csv(columns);
}

}  // namespace roacert::picture
