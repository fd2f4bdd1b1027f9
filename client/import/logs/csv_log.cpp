// A log as a table with the columns time, setpoint, rate and command. Its start goes through the reader of
// all tables. If that agrees with a plain reading, which needs no memory and is many times faster, the rest
// is read plainly.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include "client/import/logs/flight.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/intake/names.h"

namespace roacert {
namespace {

const std::vector<std::string_view> kLogColumns = {"time", "setpoint", "rate", "command"};
using LogRow = std::array<double, 4>;

double cell_number(std::string_view cell) {
  while (cell.starts_with(' ') || cell.starts_with('+')) cell.remove_prefix(1);
  while (cell.ends_with(' ') || cell.ends_with('\r')) cell.remove_suffix(1);
  double value = NAN;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  return error == std::errc() && end == cell.data() + cell.size() ? value : NAN;
}

/// Where the four columns are, and what turns each into s, rad/s or a share.
struct LogColumns {
  explicit LogColumns(const Table& table) : count(table.header.size()) {
    constexpr double kDegree = std::numbers::pi / 180;
    using Units = std::map<std::string_view, double>;
    const Units rates{{"", 1}, {"rad/s", 1}, {"deg/s", kDegree}, {"\u00B0/s", kDegree}};
    const std::array<Units, 4> units{Units{{"", 1}, {"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"\u00B5s", 1e-6}},
                                     rates, rates, Units{{"", 1}, {"cmd", 1}, {"%", 0.01}}};
    places.fill(count);
    for (size_t i = 0; i < count; ++i) {
      const Heading heading = split_heading(table.header[i]);
      const std::optional<size_t> k = match_name(heading.name, kLogColumns);
      if (!k) continue;
      if (places[*k] < count)
        throw InputError("", fmt::format("the log has two columns {}", kLogColumns[*k]));
      if (!units[*k].contains(heading.unit)) {
        throw InputError(
            "", fmt::format("the column \"{}\" has a unit that is not known; the time is in s, ms or "
                            "us, rates are in rad/s or deg/s, and the command has none",
                            abridged(table.header[i], 80)));
      }
      places[*k] = i;
      scales[*k] = units[*k].at(heading.unit);
    }
    const size_t missing = std::ranges::find(places, count) - places.begin();
    if (missing == places.size()) return;
    throw InputError("",
                     fmt::format("the log has no column \"{}\". It must be a blackbox log, a ULog file, or a "
                                 "table with the columns time, setpoint, rate and command",
                                 kLogColumns[missing]));
  }

  template <typename Cell>
  LogRow row(const std::vector<Cell>& cells) const {
    LogRow values{};
    for (size_t k = 0; k < places.size(); ++k)
      values[k] = cells.size() == count ? scales[k] * cell_number(cells[places[k]]) : NAN;
    return values;
  }

  size_t count;
  std::array<size_t, 4> places{};
  LogRow scales{};
};

/// The lines of a text, split at a separator.
class PlainRows {
 public:
  PlainRows(std::string_view text, size_t first_line, char separator) : rest_(text), separator_(separator) {
    while (first_line-- > 1) take_line();
  }

  /// Of the next line that is not empty; none at the end.
  const std::vector<std::string_view>& next() {
    cells_.clear();
    std::string_view line;
    while (!rest_.empty() && (line.empty() || line == "\r")) line = take_line();
    if (line.empty() || line == "\r") return cells_;
    for (size_t at = 0; at <= line.size(); at += cells_.back().size() + 1)
      cells_.push_back(line.substr(at, line.find(separator_, at) - at));
    return cells_;
  }

 private:
  std::string_view take_line() {
    const std::string_view line = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
    return line;
  }

  std::string_view rest_;
  char separator_;
  std::vector<std::string_view> cells_;
};

/// The separator with which the text reads plainly as this table of its start.
std::optional<char> plain_separator(std::string_view text, const Table& start, const LogColumns& columns) {
  for (const char separator : {',', ';', '\t'}) {
    if (start.rows.empty()) break;
    PlainRows rows(text, start.rows[0].line, separator);
    const auto agrees = [&](const Table::Row& row) {
      return columns.row(rows.next()) == columns.row(row.cells);
    };
    if (std::ranges::all_of(start.rows, agrees)) return separator;
  }
  return std::nullopt;
}

/// Without its last line if that has no end, as a logger may have been cut off within a number.
std::string_view whole_lines(std::string_view bytes) {
  const size_t end = bytes.rfind('\n');
  const bool wide = bytes.substr(0, 8).find('\0') != std::string_view::npos;  // UTF-16 or UTF-32
  return end == std::string_view::npos || wide ? bytes : bytes.substr(0, end + 1);
}

}  // namespace

Flight read_csv_log(std::string_view bytes) {
  constexpr size_t kStartBytes = 1 << 14;
  // The reader of all tables takes about 10 times a file's size.
  constexpr size_t kLargestTable = 32 << 20;
  Flight flight;
  const std::string_view text = whole_lines(bytes);
  if (!trim(bytes.substr(text.size())).empty())
    flight.lost.emplace_back("The last line has no end, so it may be cut off, and is not used.");
  size_t rows = 0;
  const auto add = [&](const LogRow& row) {
    const auto command = static_cast<float>(row[3]);
    ++rows;
    return flight.add({row[0], static_cast<float>(row[1]), static_cast<float>(row[2]), command, command},
                      Flight::Status::free);
  };

  std::optional<Table> start;
  try {
    start = read_table(whole_lines(text.substr(0, kStartBytes)));
  } catch (const InputError&) {
    if (text.size() > kLargestTable) throw;  // or else the whole may read well
  }
  const std::optional<LogColumns> first = start ? std::optional(LogColumns(*start)) : std::nullopt;
  if (const auto separator = first ? plain_separator(text, *start, *first) : std::nullopt) {
    PlainRows plain(text, start->rows[0].line, *separator);
    for (const auto* cells = &plain.next(); !cells->empty() && add(first->row(*cells));)
      cells = &plain.next();
  } else if (text.size() > kLargestTable) {
    throw InputError(
        "", fmt::format("a table of over {} MB must be plain UTF-8, with decimal points and no quotes",
                        kLargestTable >> 20));
  } else {
    const Table table = read_table(text);
    const LogColumns columns(table);
    for (const Table::Row& row : table.rows) add(columns.row(row.cells));
  }
  if (rows > flight.samples.size()) {
    flight.lost.push_back(fmt::format("{} of the {} rows lack a number, or are no later than the row before.",
                                      rows - flight.samples.size(), rows));
  }
  return flight;
}

}  // namespace roacert
