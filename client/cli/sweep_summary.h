#pragma once

#include "client/cli/files.h"
#include "client/cli/program.h"
#include "proto/io/json.h"

// A sweep, in the form that the API gives, for the terminal.
namespace roacert {

/// Checks what a sweep's options say together, and gives the format to print it in.
std::string sweep_format(const Arguments& arguments);

/// "10 proved, 2 refuted, 4 queued (16 in all)".
std::string sweep_tally(const Json& sweep);

/// Whether every point meets --require.
Exit judge_sweep(const Arguments& arguments, const Json& sweep);

/// Prints a finished sweep with its points, writes its files, and returns its exit code.
Exit present_sweep(const Arguments& arguments, const Json& sweep, OutputFolder& folder);

}  // namespace roacert
