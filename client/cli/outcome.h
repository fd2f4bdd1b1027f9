#pragma once

#include <string>

#include "client/cli/files.h"
#include "client/cli/program.h"
#include "proto/io/json.h"

namespace roacert {

/// How much is proved, as far as --require cares.
struct Proved {
  bool anything = false;
  bool envelope = false;
  bool global = false;
};

/// What a verdict and the status of its envelope say.
Proved proved_by(const Json& verdict, const Json& envelope_status);

/// What a result says of itself. A margin proves something only if it has a proved range.
Proved proved_by(const Json& result);

/// Whether --require is met; by default, whether anything is proved.
bool meets_requirement(const Arguments& arguments, const Proved& proved);

/// The exit code, with a note if it is --require that makes it 1.
Exit gate(const Arguments& arguments, const Proved& proved);

/// The text of result.json.
std::string json_file(const Json& json);

/// Prints a result as a summary or as JSON, and returns its exit code.
Exit present(const Arguments& arguments, const Json& result, const OutputFolder& folder);

}  // namespace roacert
