#include "client/import/matlab/mat_variables.h"

#include <fmt/core.h>

#include <algorithm>

#include "proto/io/errors.h"
#include "proto/io/field.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

std::string without_underscores(std::string name) {
  std::erase(name, '_');
  return name;
}

std::string unsigned_name(const std::string& source) {
  return source.substr(source.starts_with('-') ? 1 : 0);
}

}  // namespace

MatVariables::MatVariables(const Arguments& arguments, const std::string& bytes)
    : file_(read_mat_file(arguments.text("FILE"), bytes)) {
  for (const auto& entry : file_.matrices) names_.push_back(entry.first);
  for (const auto& entry : file_.texts) names_.push_back(entry.first);
  for (const auto& entry : file_.others) names_.push_back(entry.first);
  for (const auto& [field, variable] : arguments.assignments("--map")) mapped_[field] = variable;
}

std::string MatVariables::source(const std::string& field) const {
  if (mapped_.contains(field)) return mapped_.at(field);
  if (std::ranges::count(names_, field) > 0) return field;
  std::vector<std::string> alike;
  for (const std::string& name : names_) {
    if (without_underscores(name.substr(name.rfind('.') + 1)) == without_underscores(field))
      alike.push_back(name);
  }
  if (alike.size() > 1) {
    throw InputError(
        "", fmt::format("{0} could be {1}; choose with --map {0}=VARIABLE", field, join(alike, " or ")));
  }
  return alike.empty() ? "" : alike[0];
}

std::string MatVariables::use(const std::string& field) {
  const std::string given = source(field);
  if (asked_.insert(field).second) taken_.push_back(given == field ? field : field + " = " + given);
  std::string name = unsigned_name(given);
  used_.insert(name);
  if (file_.others.contains(name))
    throw InputError("", fmt::format("the variable {} {}", name, file_.others.at(name)));
  if (std::ranges::count(names_, name) == 0) {
    throw InputError("", fmt::format("the file has no variable \"{}\"; {}", name,
                                     suggest(name, {names_.begin(), names_.end()})));
  }
  return name;
}

std::optional<Matrix> MatVariables::take(const std::string& field) {
  if (!has(field)) return std::nullopt;
  const std::string name = use(field);
  if (!file_.matrices.contains(name))
    throw InputError("", fmt::format("the variable {} is text, but {} must be numbers", name, field));
  return Rational(source(field) == name ? 1 : -1) * file_.matrices.at(name);
}

std::optional<std::vector<std::string>> MatVariables::take_text(const std::string& field) {
  if (!has(field)) return std::nullopt;
  const std::string name = use(field);
  if (!file_.texts.contains(name))
    throw InputError("", fmt::format("the variable {} is numbers, but {} must be text", name, field));
  return file_.texts.at(name);
}

std::optional<std::vector<Rational>> MatVariables::take_vector(const std::string& field) {
  const std::optional<Matrix> matrix = take(field);
  if (!matrix) return std::nullopt;
  if (matrix->rows() > 1 && matrix->columns() > 1) {
    throw InputError(
        "", fmt::format("{} is {} by {}, but must be a vector", field, matrix->rows(), matrix->columns()));
  }
  std::vector<Rational> values(matrix->rows() * matrix->columns());
  for (size_t i = 0; i < values.size(); ++i)
    values[i] = (*matrix)(i / matrix->columns(), i % matrix->columns());
  return values;
}

void MatVariables::report(Notes& notes) const {
  for (const auto& entry : mapped_) {
    if (asked_.contains(entry.first)) continue;
    throw InputError("", fmt::format("--map names {}, which is no field of this model", entry.first));
  }
  notes.read.push_back(fmt::format("The variables {}, each number at the exact value of its binary form.",
                                   join(taken_, ", ")));
  std::vector<std::string> unused = names_;
  std::erase_if(unused, [&](const std::string& name) { return used_.contains(name); });
  if (!unused.empty()) {
    notes.not_modelled.push_back(
        fmt::format("These variables of the file play no part: {}. If one scales, shifts or limits a signal, "
                    "add that to the job.",
                    join(unused, ", ")));
  }
}

void MatVariables::refuse_miss(const std::string& lacking) const {
  std::vector<std::string> listing;
  listing.reserve(names_.size());
  for (const auto& [name, matrix] : file_.matrices)
    listing.push_back(fmt::format("{} ({} by {})", name, matrix.rows(), matrix.columns()));
  for (const auto& entry : file_.texts) listing.push_back(entry.first + " (text)");
  std::string message = lacking + ".";
  if (!listing.empty()) message += " It has " + join(listing, ", ") + ".";
  for (const auto& [name, fault] : file_.others) message += fmt::format(" Its variable {} {}.", name, fault);

  std::map<std::string, std::string> fixed;
  for (const char* field : {"A", "B", "K"}) {
    if (has(field)) fixed[field] = unsigned_name(source(field));
  }
  const std::string options = suggested_map(file_.matrices, fixed);
  if (!options.empty()) message += " By their sizes, this would work: " + options;
  if (options.empty() && !listing.empty()) message += " Name each with --map FIELD=VARIABLE";
  throw InputError("", message);
}

}  // namespace roacert
