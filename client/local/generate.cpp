#include "client/cli/files.h"
#include "client/cli/help.h"
#include "client/local/commands.h"

namespace roacert {

Exit run_generate(const Arguments& arguments) {
  const std::string what = arguments.text("WHAT");
  if (what == "bash") deliver(arguments, "roacert", bash_completion());
  if (what == "zsh") deliver(arguments, "_roacert", zsh_completion());
  if (what == "man") deliver(arguments, "roacert.1", manual_page());
  return Exit::success;
}

}  // namespace roacert
