#include "proto/expression/matrices.h"

#include <fmt/core.h>

#include "proto/expression/limits.h"

namespace roacert {
namespace {

using Fields = std::vector<Field>;

std::string key_of(const Field& field) {
  return field.pointer().substr(field.pointer().rfind('/') + 1);
}

std::string plural(size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string describe(const Shape& shape) {
  const std::string rows = shape.rows ? plural(*shape.rows, "row") : "";
  const std::string columns = shape.columns ? plural(*shape.columns, "column") : "";
  return rows + (shape.rows && shape.columns ? " and " : "") + columns;
}

bool fits(const Shape& shape, size_t rows, size_t columns) {
  return shape.rows.value_or(rows) == rows && shape.columns.value_or(columns) == columns;
}

std::vector<Fields> unflatten(const Field& field, const Shape& shape) {
  const Fields flat = list_or_single(field);
  const bool row = fits(shape, 1, flat.size());
  const bool column = fits(shape, flat.size(), 1);
  if (!row && !column) field.fail("must be a list of rows with " + describe(shape));
  if (row && column && flat.size() > 1) {
    field.fail("a flat list may be a row or a column here; write it as [[a, b]] or as [[a], [b]]");
  }
  if (row) return {flat};
  std::vector<Fields> rows;
  for (const Field& entry : flat) rows.push_back({entry});
  return rows;
}

void check_entry_count(const Field& field) {
  const size_t count = entry_count(field);
  if (count == 0) field.fail("must not be empty");
  if (count > limits::kWeights) {
    field.fail(fmt::format("a matrix may have {} entries at most", limits::kWeights));
  }
}

std::vector<Fields> cells(const Field& field, const Shape& shape) {
  if (!is_nested(field)) {
    check_entry_count(field);
    return unflatten(field, shape);
  }
  std::vector<Fields> rows;
  for (const Field& row : nested_rows(field, shape)) rows.push_back(row.items());
  return rows;
}

}  // namespace

Fields list_or_single(const Field& field) {
  return field.json().is_array() ? field.items() : Fields{field};
}

bool is_nested(const Field& field) {
  return field.json().is_array() && !field.json().items().empty() && field.json().items()[0].is_array();
}

size_t entry_count(const Field& field) {
  if (!field.json().is_array()) return 1;
  size_t count = 0;
  for (const Json& item : field.json().items()) count += item.is_array() ? item.items().size() : 1;
  return count;
}

Fields nested_rows(const Field& field, const Shape& shape) {
  check_entry_count(field);
  Fields rows = field.items();
  const size_t columns = rows[0].json().items().size();
  for (const Field& row : rows) {
    if (!row.json().is_array() || row.json().items().size() != columns) row.items(columns);  // refuses it
  }
  if (!fits(shape, rows.size(), columns))
    field.fail(fmt::format("must have {}, not {}", describe(shape), describe({rows.size(), columns})));
  return rows;
}

Grid read_matrix(const Field& field, const Shape& shape, const EntryReader& entry) {
  const std::string key = key_of(field);
  Grid grid;
  for (const Fields& row : cells(field, shape)) {
    Values& values = grid.emplace_back();
    for (const Field& cell : row)
      values.push_back(entry(cell, fmt::format("{}[{},{}]", key, grid.size(), values.size() + 1)));
  }
  return grid;
}

Values read_vector(const Field& field, size_t size, const EntryReader& entry) {
  if (const size_t count = entry_count(field); count != size) {
    field.fail(fmt::format("must have {}, not {}", plural(size, "number"), count));
  }
  const bool column = is_nested(field) && field.json().items().size() > 1;
  const std::string key = key_of(field);
  Values values;
  for (const Fields& row : cells(field, column ? Shape{size, 1} : Shape{1, size})) {
    for (const Field& cell : row)
      values.push_back(entry(cell, size == 1 ? key : fmt::format("{}[{}]", key, values.size() + 1)));
  }
  return values;
}

}  // namespace roacert
