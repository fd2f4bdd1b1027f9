#pragma once

#include <array>
#include <string>
#include <string_view>
#include <utility>

#include "client/cli/commands.h"

// The table of commands, written out for people and for shells.

namespace roacert {

using Definition = std::pair<std::string_view, std::string_view>;

inline constexpr std::array<Definition, 4> kExitCodes{{
    {"0", "proved, and --require is met; or a command that proves nothing did its work"},
    {"1", "not proved, or the certificate is rejected"},
    {"2", "bad input"},
    {"3", "the service or the solver failed"},
}};

inline constexpr std::array<Definition, 4> kEnvironment{{
    {"ROACERT_URL", "the server, unless --server names one"},
    {"ROACERT_TOKEN", "its access token, unless --token-file holds one"},
    {"ROACERT_CA_FILE", "the authorities to trust for HTTPS, unless --ca-file names them"},
    {"NO_COLOR", "if set, no colour on a terminal"},
}};

/// "roacert verify JOB [options]".
std::string synopsis(const Subcommand& command);
/// "-o, --out DIR".
std::string option_label(const Option& option);
/// Its help, with its choices and whether it repeats.
std::string option_help(const Option& option);

std::string general_help();
std::string command_help(const Subcommand& command);
/// roacert(1), in roff.
std::string manual_page();
std::string bash_completion();
std::string zsh_completion();

}  // namespace roacert
