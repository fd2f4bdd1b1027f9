#pragma once

#include <vector>

#include "client/cli/commands.h"

// The options that the table of commands is put together from.

namespace roacert {

using Options = std::vector<Option>;

Option certificate_argument();
Option file_option();
Option json_option();
Option quiet_option();
Option recording_option();
Option require_option();
Option sweep_format_option();
Option threads_option();
Option start_option();

Options import_options();
Options job_options();
Options list_options();
Options override_options();
Options result_options();
Options server_options();
Options slice_options();
Options solver_options();
Options sweep_options();
Options view_options();

}  // namespace roacert
