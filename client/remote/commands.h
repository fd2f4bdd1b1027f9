#pragma once

#include "client/cli/files.h"
#include "client/cli/program.h"
#include "client/remote/service.h"

// The commands that talk to a server.

namespace roacert {

/// Also `margin`.
Exit run_submit(const Arguments& arguments);
Exit run_watch(const Arguments& arguments);
Exit run_sweep(const Arguments& arguments);

Exit run_status(const Arguments& arguments);
Exit run_list(const Arguments& arguments);
Exit run_cancel(const Arguments& arguments);
Exit run_delete(const Arguments& arguments);

Exit run_certificate(const Arguments& arguments);
Exit run_report(const Arguments& arguments);
/// `slice` and `trajectory`.
Exit run_view(const Arguments& arguments);

/// Follows a sweep to its end, and presents it.
Exit await_sweep(const Arguments& arguments, Service& service, const std::string& path, OutputFolder& folder);
/// Whether every point of a sweep meets --require.
Exit judge_sweep(const Arguments& arguments, const Json& sweep);
/// "10 global, 2 unstable, 4 queued (16 in all)".
std::string sweep_tally(const Json& sweep);

/// Prints what the server queued, for a command that does not wait.
void print_receipt(const Arguments& arguments, const Json& receipt);

}  // namespace roacert
