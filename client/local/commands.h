#pragma once

#include "client/cli/program.h"

// The commands that need no server.

namespace roacert {

/// Also `margin` and `clear`.
Exit run_verify(const Arguments& arguments);
Exit run_local_sweep(const Arguments& arguments);
Exit run_check(const Arguments& arguments);
Exit run_contains(const Arguments& arguments);
Exit run_export(const Arguments& arguments);
/// `slice`, `trajectory` and `tube` of a certificate file.
Exit run_local_view(const Arguments& arguments);
Exit run_example(const Arguments& arguments);
Exit run_models(const Arguments& arguments);
Exit run_generate(const Arguments& arguments);

}  // namespace roacert
