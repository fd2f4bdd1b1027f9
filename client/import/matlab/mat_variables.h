#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "client/import/importers.h"
#include "client/import/matlab/mat_file.h"

namespace roacert {

/// Finds the variable of a MATLAB file for each field of a model, and remembers which are used.
class MatVariables {
 public:
  MatVariables(const Arguments& arguments, const std::string& bytes);

  bool has(const std::string& field) const { return !source(field).empty(); }
  std::optional<Matrix> take(const std::string& field);
  std::optional<std::vector<std::string>> take_text(const std::string& field);
  /// Likewise for a row or a column.
  std::optional<std::vector<Rational>> take_vector(const std::string& field);

  /// Refuses a --map that no field answered to, and notes what was used and what was not.
  void report(Notes& notes) const;
  /// Throws an InputError that says what is `lacking`, lists the variables, and shows a --map if one would
  /// work.
  [[noreturn]] void refuse_miss(const std::string& lacking) const;

 private:
  /// The variable that --map gives, or the one of that name, or the only one like it: u_max, umax, sys.u_max.
  std::string source(const std::string& field) const;
  /// Marks the field's variable as used, and returns its name without a sign.
  std::string use(const std::string& field);

  MatFile file_;
  std::vector<std::string> names_;
  std::map<std::string, std::string> mapped_;
  std::vector<std::string> taken_;
  std::set<std::string> asked_;  ///< fields
  std::set<std::string> used_;   ///< variables
};

/// The layers W1, b1, ..., with the activations that the file or --activation states.
Json import_mat_network(const Arguments& arguments, MatVariables& variables, Notes& notes);

/// The --map options that would make the matrices a network or a state feedback, judged by their sizes and
/// then their names. Empty if there are none. `fixed` has the fields whose variables are already known.
std::string suggested_map(const std::map<std::string, Matrix>& matrices,
                          const std::map<std::string, std::string>& fixed);

}  // namespace roacert
