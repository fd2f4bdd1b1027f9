#include "proto/job/sweep.h"

#include <fmt/core.h>

#include <iterator>

#include "proto/exact/work_budget.h"
#include "proto/expression/limits.h"
#include "proto/expression/number.h"
#include "proto/expression/units.h"
#include "proto/io/errors.h"
#include "proto/io/intake/names.h"
#include "proto/io/strings.h"
#include "proto/job/controller.h"
#include "proto/job/job.h"
#include "proto/job/job_keys.h"
#include "proto/job/job_parameters.h"
#include "proto/job/tidy.h"
#include "proto/job/typed_values.h"

namespace roacert {
namespace {

constexpr size_t kMaxBytes = size_t{32} << 20;  // of all the jobs of a sweep together
constexpr size_t kPointNameBytes = 300;

/// A plain decimal as a JSON number, and anything else as a string for read_job to judge.
Json value_json(std::string_view text) {
  try {
    const auto number = parse_rational(text, limits::kNumberLength / 2, limits::kExponent);
    return number && abs(*number) <= limits::kMagnitude ? number_json(*number) : Json(text);
  } catch (const LimitError&) {
    return text;
  }
}

std::string shown(const Json& value) {
  return value.is_string() ? value.text() : value.dump();
}

std::vector<Json> spaced_values(const std::vector<std::string>& parts) {
  const auto end_of = [](std::string_view text) {
    Rounder rounder;
    const std::string_view amount = split_unit(text, "", rounder).amount;
    return std::pair(read_number(Field(Json(amount))), trim(text.substr(amount.size())));
  };
  const auto [first, first_unit] = end_of(parts[0]);
  const auto [last, last_unit] = end_of(parts[1]);
  const std::string_view unit = first == 0 && first_unit.empty() ? last_unit : first_unit;
  if (unit != last_unit && (last != 0 || !last_unit.empty())) {
    refuse_bare_beside_unit({parts[0], parts[1]}, false);
    throw InputError("", "both ends must have the same unit");
  }
  const Rational count = read_number(Field(Json(parts[2])));
  if (count.get_den() != 1 || count < (first == last ? 1 : 2) || count > kMaxSweepPoints) {
    throw InputError(
        "", fmt::format("the third number counts the values, so it must be a whole number from 2 to {}",
                        kMaxSweepPoints));
  }
  std::vector<Json> values;
  for (long i = 0; i < count; ++i) {
    const Json value = number_json(i == 0 ? first : Rational(first + (last - first) * i / (count - 1)));
    values.push_back(unit.empty() ? value : Json(fmt::format("{} {}", value.text(), unit)));
  }
  return values;
}

/// Collects the points of one sweep, each validated.
class Expander {
 public:
  Expander(const Json& job, const std::vector<std::string>& parameters, size_t points, bool hold_controller)
      : job_(tidy_job(job)), hold_controller_(hold_controller) {
    Field(job_).allow_keys(kJobKeys);
    if (parameters.empty()) throw InputError("", "a sweep needs a parameter to vary");
    if (points == 0) throw InputError("", "the sweep has no points");
    if (points > kMaxSweepPoints)
      throw InputError("", fmt::format("a sweep may have {} points at most", kMaxSweepPoints));
    if (points * job_.dump().size() > kMaxBytes)
      throw InputError("", "the jobs of a sweep may come to 32 MB at most");
    for (const std::string& given : parameters) {
      const std::string name = parameter_name(job_, given);
      if (std::ranges::count(sweep_.parameters, name) > 0)
        throw InputError("", "the sweep varies " + name + " twice");
      sweep_.parameters.push_back(name);
    }
  }

  /// A null value keeps the job's own. `place` names the point in a refusal.
  void add(const std::vector<Json>& values, const std::string& name, const std::string& place,
           Json kept = {}) {
    SweepPoint point{.name = name, .kept = std::move(kept), .document = job_};
    std::string label;
    Json changes = Json::object();
    for (size_t i = 0; i < values.size(); ++i) {
      if (values[i].is_null()) continue;
      set_parameter(point.document, sweep_.parameters[i], values[i]);
      changes[sweep_.parameters[i]] = values[i];
      label += fmt::format("{}{}={}", label.empty() ? "" : ", ", sweep_.parameters[i], shown(values[i]));
    }
    mind_controller(point.document, changes);
    try {
      const Job job = read_job(point.document);
      if (name.empty()) point.name = label.empty() ? job.name : fmt::format("{} ({})", job.name, label);
    } catch (const InputError& error) {
      check_budget();
      std::vector<Fault> faults = error.faults();
      faults[0].detail.insert(0, (place.empty() ? "at " + abridged(label, kPointNameBytes) : place) + ": ");
      throw InputError(std::move(faults));
    }
    point.document["name"] = point.name = abridged(point.name, kPointNameBytes);
    for (const std::string& parameter : sweep_.parameters) list_value(point, parameter);
    check_budget();
    sweep_.points.push_back(std::move(point));
  }

  Sweep take() { return std::move(sweep_); }

 private:
  /// Holds the controller's defaults that would follow this point's values, or warns of each once.
  void mind_controller(Json& document, const Json& changes) {
    if (sweep_.points.empty()) defaults_ = controller_defaults(job_, changes);
    for (const ControllerDefault& each : defaults_) {
      const std::string cause = each.moved_by(changes);
      if (cause.empty()) continue;
      if (hold_controller_) hold(document, each);
      std::vector<std::string>& notes = hold_controller_ ? sweep_.held : sweep_.warnings;
      const std::string note = hold_controller_ ? each.name : moved_controller_warning(each, cause);
      if (std::ranges::count(notes, note) == 0) notes.push_back(note);
    }
  }

  /// A point may have failed only because those before it used up the sweep's budget.
  void check_budget() const {
    try {
      WorkBudget::charge(0, 0, 0);
    } catch (const LimitError&) {
      throw InputError("",
                       fmt::format("the sweep is too much work to validate at once; split it into parts of "
                                   "fewer than {} points",
                                   sweep_.points.size() + 1));
    }
  }

  static void list_value(SweepPoint& point, const std::string& parameter) {
    const Json& model = point.document.at("model");
    const Json* given = model.at("parameters").find(parameter);
    Json& value = point.values[parameter] = given != nullptr ? *given : model.at(parameter);
    Json& number = point.numbers[parameter];
    try {
      const Interval range = parameter_value(point.document, parameter).value;
      if (range.low == range.high) number = to_double(range.low);
      if (value.is_null()) value = number_json(range.low);
    } catch (const InputError&) {
      number = nullptr;  // a choice such as "zoh", or an optional parameter that this point lacks
    }
  }

  WorkBudget budget_{10 * limits::kWork};
  Json job_;
  bool hold_controller_;
  std::vector<ControllerDefault> defaults_;
  Sweep sweep_;
};

std::vector<size_t> find_columns(const std::vector<std::string_view>& header,
                                 const std::vector<std::string>& names) {
  std::vector<size_t> columns;
  for (const std::string& name : names) {
    const std::optional<size_t> column = match_name(name, header);
    if (!column) {
      throw InputError("", fmt::format("the table has no column {} to keep; {}",
                                       Json(abridged(name, 80)).dump(), suggest(name, header)));
    }
    columns.push_back(*column);
  }
  return columns;
}

/// A column that is no parameter is refused, not skipped: it may be a misspelt one.
std::string parameter_of_column(const Json& job, const std::string& heading) {
  try {
    return parameter_name(job, split_heading(heading).name);
  } catch (const InputError& error) {
    if (!error.pointer().starts_with("/model/parameters/")) throw;
    throw InputError(error.pointer(), fmt::format("{} (to copy the column as it is, use --keep {})",
                                                  error.detail(), Json(abridged(heading, 80)).dump()));
  }
}

}  // namespace

SweepAxis parse_axis(std::string_view text) {
  try {
    const size_t equals = text.find('=');
    const std::string_view values = equals == std::string_view::npos ? "" : trim(text.substr(equals + 1));
    const std::vector<std::string> range = split(values, ':', 4);
    if (values.empty() || (range.size() != 1 && range.size() != 3)) {
      throw InputError("", "write NAME=FIRST:LAST:COUNT or NAME=A,B,C");
    }
    SweepAxis axis{std::string(trim(text.substr(0, equals)))};
    if (range.size() == 3) axis.values = spaced_values(range);
    if (range.size() == 1) {
      const std::vector<std::string> list = split(values, ',', kMaxSweepPoints + 1);
      refuse_bare_beside_unit(list, false);
      std::ranges::transform(list, std::back_inserter(axis.values), value_json);
    }
    return axis;
  } catch (const InputError& error) {
    throw InputError("", fmt::format("cannot vary {}: {}", Json(text.substr(0, 80)).dump(), error.detail()));
  }
}

Sweep expand_grid(const Json& job, const std::vector<SweepAxis>& axes, const SweepOptions& options) {
  if (!options.keep.empty()) throw InputError("", "only a table has columns to keep");
  std::vector<std::string> parameters;
  std::vector<size_t> shape;
  size_t points = 1;
  for (const SweepAxis& axis : axes) {
    parameters.push_back(axis.parameter);
    shape.push_back(axis.values.size());
    points = std::min(points * axis.values.size(), kMaxSweepPoints + 1);
  }
  Expander expander(job, parameters, points, options.hold_controller);
  std::vector<Json> values(axes.size());
  for (size_t point = 0; point < points; ++point) {
    for (size_t i = axes.size(), rest = point; i-- > 0; rest /= shape[i])
      values[i] = axes[i].values[rest % shape[i]];
    expander.add(values, "", "");
  }
  Sweep sweep = expander.take();
  sweep.shape = shape;
  return sweep;
}

Sweep expand_table(const Json& job, const Table& table, const SweepOptions& options) {
  const std::vector<std::string_view> header(table.header.begin(), table.header.end());
  const std::optional<size_t> name_column = match_name("name", header);
  const std::vector<size_t> kept_columns = find_columns(header, options.keep);
  std::vector<size_t> columns;
  std::vector<std::string> parameters;
  for (size_t i = 0; i < header.size(); ++i) {
    if (i == name_column || std::ranges::count(kept_columns, i) > 0) continue;
    columns.push_back(i);
    parameters.push_back(parameter_of_column(job, table.header[i]));
  }
  Expander expander(job, parameters, table.rows.size(), options.hold_controller);
  for (const Table::Row& row : table.rows) {
    const std::string place = fmt::format("line {} of the table", row.line);
    std::vector<Json> values;
    for (const size_t i : columns) {
      const std::string& cell = row.cells[i];
      try {
        values.push_back(cell.empty() ? Json() : value_json(cell_value(cell, split_heading(header[i]).unit)));
      } catch (const InputError& error) {
        throw InputError("", fmt::format("{}, column {}: {}", place, header[i], error.detail()));
      }
    }
    Json kept;
    for (const size_t i : kept_columns) kept[header[i]] = row.cells[i];
    expander.add(values, name_column ? row.cells[*name_column] : "", place, std::move(kept));
  }
  return expander.take();
}

}  // namespace roacert
