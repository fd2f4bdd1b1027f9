#pragma once

#include "client/cli/files.h"
#include "client/cli/program.h"
#include "client/remote/service.h"

// The commands that talk to a server.

namespace roacert {

/// Also `margin` and `clear`.
Exit run_submit(const Arguments& arguments);
Exit run_watch(const Arguments& arguments);
Exit run_sweep(const Arguments& arguments);

Exit run_status(const Arguments& arguments);
Exit run_list(const Arguments& arguments);
Exit run_cancel(const Arguments& arguments);
Exit run_stop(const Arguments& arguments);
Exit run_delete(const Arguments& arguments);

Exit run_certificate(const Arguments& arguments);
Exit run_report(const Arguments& arguments);
/// `slice`, `trajectory` and `tube`.
Exit run_view(const Arguments& arguments);

/// Follows a sweep to its end, and presents it.
Exit await_sweep(const Arguments& arguments, Service& service, const std::string& path, OutputFolder& folder);

/// Prints what the server queued, for a command that does not wait.
void print_receipt(const Arguments& arguments, const Json& receipt);

}  // namespace roacert
