#pragma once

#include <string>
#include <vector>

#include "client/cli/program.h"
#include "proto/io/json.h"

namespace roacert {

Exit run_import(const Arguments& arguments);

/// What the user must know about an import.
struct Notes {
  std::vector<std::string> read;     ///< taken from the file, and from where
  std::vector<std::string> assumed;  ///< filled in or left out
  std::vector<std::string> unknown;  ///< what no such file can tell
};

// Each reads the command line's FILE, whose content is `bytes`, and returns a job or a part of one.
// They throw InputError naming whatever they cannot represent.

Json import_airframe(const Arguments& arguments, const std::string& bytes, Notes& notes);
Json import_onnx(const Arguments& arguments, const std::string& bytes, Notes& notes);
Json import_matlab(const Arguments& arguments, Notes& notes);

}  // namespace roacert
