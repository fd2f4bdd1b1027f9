#include <fmt/core.h>

#include "client/cli/help.h"

namespace roacert {
namespace {

/// One line of text for roff, in which hyphens and quotes stay as a shell needs them.
std::string roff(std::string_view text) {
  std::string line = "\\&";
  for (const char c : text) {
    line += c == '-' ? "\\-" : c == '\'' ? "\\(aq" : c == '\\' ? "\\e" : std::string(1, c);
  }
  return line;
}

std::string definition(std::string_view term, std::string_view meaning) {
  return fmt::format(".TP\n.B {}\n{}\n", roff(term), roff(meaning));
}

}  // namespace

std::string manual_page() {
  std::string page = R"(.TH ROACERT 1 "" "roacert )" ROACERT_VERSION R"(" "User Commands"
.SH NAME
roacert \- prove saturated control loops stable
.SH SYNOPSIS
.B roacert
.I command
.RI [ options ]
.SH DESCRIPTION
.B roacert
reads a job: a sampled control loop with limits, and a box of initial states, the envelope.
It searches for a set of states that all converge, and gives a certificate that anyone can re-prove
in exact arithmetic.
The verdict is
.B global
(every state converges),
.B regional
(every state of the proved set converges),
.B bounded
(its runs stay bounded for ever),
.B finite
(they are followed up to a horizon),
.B unstable
or
.B unknown
(no proof was found, which says nothing about the loop).
.PP
Results go to standard output; progress, notes and errors go to standard error.
.SH COMMANDS
)";
  for (const Subcommand& command : commands()) {
    page += fmt::format(".SS {}\n{}\n", roff(synopsis(command)),
                        roff(fmt::format("{}. {}", command.summary, command.details)));
    for (const Option& option : command.options)
      page += definition(option_label(option), option_help(option));
    page += ".PP\n.EX\n";
    for (const std::string_view example : command.examples) page += roff(example) + "\n";
    page += ".EE\n";
  }
  page += ".SH EXIT STATUS\n";
  for (const auto& [code, meaning] : kExitCodes) page += definition(code, meaning);
  page += ".SH ENVIRONMENT\n";
  for (const auto& [name, meaning] : kEnvironment) page += definition(name, meaning);
  return page + ".SH SEE ALSO\n.BR roacert\\-server (1),\n.BR roacert\\-solve (1),\n" +
         "and the manual in\n.IR /usr/share/doc/roacert .\n";
}

}  // namespace roacert
