#pragma once

#include "client/cli/arguments.h"

namespace roacert {

enum class Exit { success = 0, not_proved = 1, bad_input = 2, failure = 3 };

/// The whole of a main(): parses the command line, runs the command here if it belongs to `self` or else
/// hands over to the program it belongs to, and turns exceptions into messages and exit codes.
int run_program(int argc, char** argv, Subcommand::Program self, Exit (*run)(const Arguments&)) noexcept;

}  // namespace roacert
