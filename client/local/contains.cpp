#include <fmt/core.h>

#include <algorithm>

#include "client/cli/evidence.h"
#include "client/cli/job_input.h"
#include "client/cli/terminal.h"
#include "client/local/commands.h"
#include "proto/certificate/membership.h"
#include "proto/expression/number.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/intake/names.h"
#include "proto/io/intake/quoting.h"
#include "proto/job/follow.h"

namespace roacert {
namespace {

struct Column {
  std::string title;
  std::optional<size_t> state;  ///< nothing for a column that is only copied
  std::string unit;             ///< of its numbers, if the header gives one that is not the state's
};

/// A header is a state's name, perhaps with a unit in brackets: "q (deg/s)".
Column state_column(const std::string& header, const Model& loop) {
  const std::vector<std::string_view> names = loop.state_names();
  const auto [name, unit] = split_heading(header);
  const std::optional<size_t> index = match_name(name, names);
  if (!index) {
    throw InputError("", fmt::format("the column \"{}\" is no state, and --keep does not name it; {}", header,
                                     suggest(name, names)));
  }
  const State& state = loop.states[*index];
  if (unit.empty()) return {state.name, index};
  return {header, index, std::string(match_name(unit, {loop.units[*index]}) ? "" : unit)};
}

std::vector<Column> read_columns(const Table& table, const Model& loop, std::vector<std::string> kept) {
  std::vector<Column> columns;
  for (const std::string& header : table.header) {
    const Column column = std::erase(kept, header) > 0 ? Column{header} : state_column(header, loop);
    if (column.state && std::ranges::count(columns, column.state, &Column::state) > 0) {
      throw InputError("", fmt::format("the header has the state {} twice", loop.states[*column.state].name));
    }
    columns.push_back(column);
  }
  if (!kept.empty())
    throw InputError("", fmt::format("--keep names \"{}\", which is no column of the table", kept[0]));
  if (std::ranges::none_of(columns, [](const Column& column) { return column.state.has_value(); })) {
    throw InputError("", "the table must have a column for some state");
  }
  return columns;
}

std::vector<Rational> read_state(const Table::Row& row, const std::vector<Column>& columns,
                                 const Model& loop) {
  std::vector<Rational> state;
  state.reserve(loop.states.size());
  for (const State& each : loop.states) state.push_back(each.equilibrium);
  for (size_t i = 0; i < columns.size(); ++i) {
    const auto& [title, index, unit] = columns[i];
    if (!index) continue;
    try {
      if (row.cells[i].empty()) throw InputError("", "is empty, but must be a number");
      Rounder rounder;
      const Json cell(cell_value(row.cells[i], unit));
      state[*index] = read_quantity(Field(cell, "/cell"), loop.units[*index], rounder);
    } catch (const InputError& error) {
      throw InputError("", fmt::format("line {}, column {}: {}", row.line, title, error.detail()));
    }
  }
  return state;
}

std::string csv_line(const std::vector<std::string>& cells, std::string_view last) {
  std::string line;
  for (const std::string& cell : cells) {
    const bool number = cell.find_first_not_of("0123456789+-.eE") == std::string::npos;
    line += (number ? cell : csv_text(cell)) + ',';
  }
  return line.append(last) + '\n';
}

}  // namespace

Exit run_contains(const Arguments& arguments) {
  one_standard_input(arguments, "CERTIFICATE", "POINTS");
  const std::string text = read_certificate_text(arguments.text("CERTIFICATE"));
  const CheckOutcome outcome = check_certificate_text(arguments, text);
  if (!outcome.proved) {
    print_note("roacert: the certificate is rejected: " + outcome.rejected.value_or(Rejection{}).reason);
    return Exit::not_proved;
  }
  const Model& loop = outcome.proved->compiled;
  const Table table = read_table(read_bytes(arguments.text("POINTS")));
  const std::vector<Column> columns = read_columns(table, loop, arguments.all("--keep"));
  const Membership membership(*outcome.proved);
  std::optional<StateFollower> follower;
  if (arguments.has("--follow")) {
    if (loop.continuous && (!outcome.proved->transit || outcome.proved->transit->homes.empty()))
      throw InputError("",
                       "in continuous time, --follow needs a certificate with a home; verify the job with "
                       "--method transit");
    follower.emplace(read_certificate(open_certificate(text), false));
  }
  if (outcome.proved->transit && !outcome.proved->transit->converges())
    print_note(
        "roacert: this certificate's cells are only bounded, so 1 means that the loop stays bounded from "
        "there");

  // Nothing is printed until every row has been read.
  std::vector<std::string> titles;
  titles.reserve(columns.size());
  for (const Column& column : columns) titles.push_back(column.title);
  std::string csv = csv_line(titles, "inside");
  Json answers = Json::array();
  for (const Table::Row& row : table.rows) {
    const std::vector<Rational> state = read_state(row, columns, loop);
    const bool inside = membership.contains(state) || (follower && follower->arrives(state));
    csv += csv_line(row.cells, inside ? "1" : "0");
    answers.push_back(inside);
  }
  arguments.has("--json") ? print_json(Json::object({{"inside", answers}})) : write_output(csv);
  return Exit::success;
}

}  // namespace roacert
