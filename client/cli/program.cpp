#include "client/cli/program.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>

#include "client/cli/terminal.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"
#include "proto/runner/runner.h"

namespace roacert {
namespace {

using enum Subcommand::Program;

/// A job's ID has neither a dot nor a slash.
bool names_file(const std::string& text) {
  std::error_code ignored;
  return text == "-" || text.find_first_of("./") != std::string::npos ||
         std::filesystem::exists(text, ignored);
}

Subcommand::Program owner(const Arguments& arguments) {
  const bool server_named = arguments.has("--server") || !environment("ROACERT_URL").empty();
  const std::string_view name = arguments.command().name;
  if ((name == "margin" || name == "clear" || name == "tune") && server_named && !arguments.has("--local"))
    return remote;
  if (name == "sweep" && arguments.has("--local")) return local;
  const bool draws = name == "slice" || name == "trajectory" || name == "tube";
  return draws && names_file(arguments.text("ID")) ? local : arguments.command().program;
}

[[noreturn]] void hand_over(Subcommand::Program program, char** argv) {
  const std::string name = program == remote   ? "roacert-remote"
                           : program == import ? "roacert-import"
                                               : "roacert";
  execv(find_program(name).c_str(), argv);
  throw std::system_error(errno, std::generic_category(), "cannot start " + name);
}

Exit run_command(int argc, char** argv, Subcommand::Program self, Exit (*run)(const Arguments&)) {
  Exit code = Exit::success;
  if (const std::optional<Arguments> arguments = parse_arguments(argc, argv)) {
    if (owner(*arguments) != self) hand_over(owner(*arguments), argv);
    code = run(*arguments);
  }
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
  return code;
}

int report(const std::exception& error, Exit code) noexcept {
  try {
    const auto* input = dynamic_cast<const InputError*>(&error);
    for (const Fault& fault : input != nullptr ? input->faults() : std::vector{Fault{"", error.what()}})
      print_note("roacert: " + fault.text());
  } catch (const std::exception&) {
    std::fputs("roacert: out of memory\n", stderr);
  }
  return static_cast<int>(code);
}

}  // namespace

int run_program(int argc, char** argv, Subcommand::Program self, Exit (*run)(const Arguments&)) noexcept {
  try {
    return static_cast<int>(run_command(argc, argv, self, run));
  } catch (const InputError& error) {
    return report(error, Exit::bad_input);
  } catch (const LimitError& error) {
    return report(error, Exit::bad_input);
  } catch (const std::exception& error) {
    return report(error, Exit::failure);
  }
}

}  // namespace roacert
