#include "client/import/matlab/mat_file.h"

#include <fmt/core.h>
#include <matio.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include "client/import/matlab/mat_objects.h"
#include "client/import/network.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

constexpr int kDeepestStruct = 4;

using File = std::unique_ptr<mat_t, decltype(&Mat_Close)>;
using Variable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

/// matio reports some damage only to a log callback, which takes no context.
std::string& complaint() {
  thread_local std::string text;
  return text;
}

size_t entries(const matvar_t& variable) {
  size_t count = 1;
  for (int i = 0; i < variable.rank; ++i) {
    count = std::min(count * std::min(variable.dims[i], kMaxMatrixEntries + 1), kMaxMatrixEntries + 1);
  }
  return count;
}

/// The fields of a single struct or the entries of a cell, with their names.
std::vector<std::pair<std::string, matvar_t*>> parts(matvar_t& variable, const std::string& name) {
  std::vector<std::pair<std::string, matvar_t*>> found;
  if (variable.data == nullptr) return found;
  if (variable.class_type == MAT_C_STRUCT && entries(variable) == 1) {
    for (size_t i = 0; i < Mat_VarGetNumberOfFields(&variable); ++i) {
      found.emplace_back(name + "." + Mat_VarGetStructFieldnames(&variable)[i],
                         Mat_VarGetStructFieldByIndex(&variable, i, 0));
    }
  }
  for (size_t i = 0; variable.class_type == MAT_C_CELL && i < entries(variable); ++i) {
    found.emplace_back(name + std::to_string(i + 1), Mat_VarGetCell(&variable, static_cast<int>(i)));
  }
  std::erase_if(found, [](const auto& part) { return part.second == nullptr; });
  return found;
}

size_t total_entries(matvar_t& variable, int depth) {
  size_t count = entries(variable);
  if (depth == kDeepestStruct) return count;
  for (const auto& part : parts(variable, "")) count += total_entries(*part.second, depth + 1);
  return count;
}

template <typename Type>
std::optional<Rational> stored(const void* data, size_t index) {
  const Type value = static_cast<const Type*>(data)[index];
  if constexpr (std::is_floating_point_v<Type>) {
    return std::isfinite(value) ? std::optional<Rational>(static_cast<double>(value)) : std::nullopt;
  } else {
    return Rational(Integer(std::to_string(value)));
  }
}

using ElementReader = std::optional<Rational> (*)(const void*, size_t);

ElementReader entry_reader(matio_types type) {
  static const std::map<matio_types, ElementReader> readers{
      {MAT_T_DOUBLE, stored<double>},  {MAT_T_SINGLE, stored<float>},    {MAT_T_INT8, stored<int8_t>},
      {MAT_T_UINT8, stored<uint8_t>},  {MAT_T_INT16, stored<int16_t>},   {MAT_T_UINT16, stored<uint16_t>},
      {MAT_T_INT32, stored<int32_t>},  {MAT_T_UINT32, stored<uint32_t>}, {MAT_T_INT64, stored<int64_t>},
      {MAT_T_UINT64, stored<uint64_t>}};
  const auto found = readers.find(type);
  return found == readers.end() ? nullptr : found->second;
}

std::string object_fault(const std::string& name, const std::string& type) {
  return fmt::format(
      "is an object{}, which only MATLAB can read; save plain matrices in its place, as in [A, B] = "
      "ssdata({})",
      type.empty() ? "" : " of the class " + abridged(type, 80), name);
}

/// Nothing unless the variable is text, or a cell of it. Only ASCII is kept, which is all that names need.
std::optional<std::vector<std::string>> text_rows(matvar_t& variable) {
  std::vector<std::string> rows;
  if (variable.class_type == MAT_C_CELL) {
    for (const auto& [name, part] : parts(variable, "")) {
      const auto inner = part->class_type == MAT_C_CHAR ? text_rows(*part) : std::nullopt;
      if (!inner || inner->size() != 1) return std::nullopt;
      rows.push_back(inner->front());
    }
    return rows.empty() ? std::nullopt : std::optional(rows);
  }
  const size_t count = entries(variable);
  if (variable.class_type != MAT_C_CHAR || variable.rank != 2 || variable.data == nullptr || count == 0)
    return std::nullopt;
  const size_t width = Mat_SizeOf(variable.data_type);
  if ((width != 1 && width != 2) || variable.nbytes < count * width) return std::nullopt;
  rows.resize(variable.dims[0]);
  for (size_t i = 0; i < count; ++i) {
    const unsigned code = width == 1 ? static_cast<const uint8_t*>(variable.data)[i]
                                     : static_cast<const uint16_t*>(variable.data)[i];
    rows[i % rows.size()] += code == 0 ? ' ' : code < 0x80 ? static_cast<char>(code) : '?';
  }
  for (std::string& row : rows) row = trimmed(row);
  return rows;
}

/// Fills `matrix`, or returns why the variable is no real matrix.
std::string convert(const matvar_t& variable, Matrix& matrix) {
  if (variable.class_type == MAT_C_SPARSE) return "is sparse; save full() of it";
  const ElementReader read = entry_reader(variable.data_type);
  if (variable.class_type == MAT_C_OBJECT || variable.class_type == MAT_C_OPAQUE)
    return object_fault("sys", "");
  if (variable.class_type < MAT_C_DOUBLE || variable.class_type > MAT_C_UINT64) {
    return "is no numeric matrix; if it is an object, save its matrices as plain variables";
  }
  if (variable.isComplex != 0) return "is complex";
  if (variable.rank != 2) return fmt::format("has {} dimensions", variable.rank);
  const size_t count = entries(variable);
  if (count == 0) return "";
  if (read == nullptr || variable.data == nullptr || variable.nbytes < count * Mat_SizeOf(variable.data_type))
    return "is damaged";
  matrix = Matrix(variable.dims[0], variable.dims[1]);
  for (size_t i = 0; i < count; ++i) {
    const std::optional<Rational> value = read(variable.data, i);
    if (!value) return "holds Inf or NaN";
    matrix(i % matrix.rows(), i / matrix.rows()) = *value;  // stored column by column
  }
  return "";
}

void collect(matvar_t& variable, const std::string& name, int depth, MatFile& file) {
  if (auto rows = text_rows(variable)) {
    file.texts[name] = std::move(*rows);
    return;
  }
  const auto inner = parts(variable, name);
  if (!inner.empty() && depth < kDeepestStruct) {
    for (const auto& [part_name, part] : inner) collect(*part, part_name, depth + 1, file);
    return;
  }
  Matrix matrix;
  if (const std::string fault = convert(variable, matrix); !fault.empty()) {
    file.others[name] = fault;
  } else if (!file.matrices.emplace(name, matrix).second) {
    throw InputError("", fmt::format("the file has {} twice, as a variable or in a cell", name));
  }
}

}  // namespace

MatFile read_mat_file(const std::string& path, std::string_view bytes) {
  MatFile content;
  std::optional<MatDirectory> directory = mat_directory(path, bytes);
  complaint().clear();
  Mat_LogInitFunc("roacert", [](int level, char* message) {
    if (level <= MATIO_LOG_LEVEL_WARNING && complaint().empty()) complaint() = message;
  });
  const auto require = [&](bool holds) {
    if (holds && complaint().empty()) return;
    throw InputError("", fmt::format("{} is no readable MATLAB file ({}); save it again with -v7", path,
                                     complaint().empty() ? "damaged, or text" : complaint()));
  };
  std::optional<MatCopy> copy;
  File file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
  require(file != nullptr);
  if (!directory) {
    directory.emplace();
    while (const Variable info{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
      if (info->name != nullptr && *info->name != '\0') directory->names.emplace_back(info->name);
    }
    require(true);
  }
  for (const auto& [name, type] : directory->objects) content.others[name] = object_fault(name, type);
  // A variable that cannot be read matters only if it is used.
  constexpr size_t kMostCopies = 32;
  std::vector<std::string> unread;
  for (const std::string& name : directory->names) {
    const Variable info(Mat_VarReadInfo(file.get(), name.c_str()), Mat_VarFree);
    const bool large = info != nullptr && total_entries(*info, 0) > kMaxMatrixEntries;
    const Variable variable(info != nullptr && !large ? Mat_VarRead(file.get(), name.c_str()) : nullptr,
                            Mat_VarFree);
    if (variable != nullptr && complaint().empty()) {
      collect(*variable, name, 0, content);
    } else {
      content.others[name] = large ? "is too large" : "cannot be read: it is damaged, or no plain matrix";
    }
    if (info == nullptr && Mat_GetVersion(file.get()) == MAT_FT_MAT73 && unread.size() < kMostCopies) {
      unread.push_back(name);
      file.reset(Mat_Open(copy.emplace(bytes, unread).path().c_str(), MAT_ACC_RDONLY));
      complaint().clear();
      require(file != nullptr);
    }
    complaint().clear();
  }
  require(!content.matrices.empty() || !content.texts.empty() || !content.others.empty());
  return content;
}

}  // namespace roacert
