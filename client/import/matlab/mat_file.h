#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "proto/exact/matrix.h"

namespace roacert {

/// The variables of a MATLAB file. A struct's fields are named as "s.field", and a cell's entries as "W1",
/// "W2" for W{1}, W{2}.
struct MatFile {
  std::map<std::string, Matrix> matrices;
  /// The rows of a character matrix, or the strings in a cell, without their padding.
  std::map<std::string, std::vector<std::string>> texts;
  /// Those that are neither, each with the reason, such as "is complex".
  std::map<std::string, std::string> others;
};

/// Reads version 4, 5, 7 and 7.3 files; `bytes` is the file's content. Throws InputError.
MatFile read_mat_file(const std::string& path, std::string_view bytes);

}  // namespace roacert
