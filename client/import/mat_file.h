#pragma once

#include <map>
#include <string>

#include "proto/exact/matrix.h"

namespace roacert {

/// The variables of a MATLAB file. A struct's fields are named as "s.field", and a cell's entries as "W1",
/// "W2" for W{1}, W{2}.
struct MatFile {
  std::map<std::string, Matrix> matrices;
  /// Those that are no real matrix, each with the reason, such as "is complex".
  std::map<std::string, std::string> others;
};

/// Reads version 4, 5, 7 and 7.3 files. Throws InputError.
MatFile read_mat_file(const std::string& path);

}  // namespace roacert
