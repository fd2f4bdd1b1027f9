#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "proto/expression/algebra.h"
#include "proto/io/field.h"

namespace roacert {

/// Reads one entry; `name` is what its user calls it, such as "A[1,2]", counted from 1.
using EntryReader = std::function<Polynomial(const Field& entry, const std::string& name)>;

/// What the rest of the model says about a matrix.
struct Shape {
  std::optional<size_t> rows;
  std::optional<size_t> columns;
};

/// A list of rows. As MATLAB's jsonencode writes them, a single row or column may be a flat list and a
/// 1 x 1 matrix a bare number, wherever `shape` leaves one reading.
Grid read_matrix(const Field& field, const Shape& shape, const EntryReader& entry);

/// The rows of a list of lists, which are checked as read_matrix checks them, but not read.
std::vector<Field> nested_rows(const Field& field, const Shape& shape);

/// A flat list, a single row or column, or a bare number if `size` is 1.
Values read_vector(const Field& field, size_t size, const EntryReader& entry);

/// The items of a list, or else the field itself.
std::vector<Field> list_or_single(const Field& field);
/// Whether it is a list of lists.
bool is_nested(const Field& field);
size_t entry_count(const Field& field);

}  // namespace roacert
