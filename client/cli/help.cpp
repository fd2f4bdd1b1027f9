#include "client/cli/help.h"

#include <fmt/core.h>

#include "client/cli/text.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

constexpr size_t kWidth = 80;

std::string entry(std::string_view label, std::string_view text, size_t column) {
  std::string lines;
  if (label.size() + 4 > column) lines = fmt::format("  {}\n", std::exchange(label, ""));
  for (const std::string& line : wrap(text, kWidth - column)) {
    lines += fmt::format("  {:<{}}{}\n", std::exchange(label, ""), column - 2, line);
  }
  return lines;
}

}  // namespace

std::string synopsis(const Subcommand& command) {
  std::string line = fmt::format("roacert {}", command.name);
  for (const Option& option : command.options) {
    if (option.positional()) {
      line += option.required ? fmt::format(" {}", option.name) : fmt::format(" [{}]", option.name);
    } else if (option.required) {
      line += fmt::format(" {} {}", option.name, option.value);
    }
  }
  return line + " [options]";
}

std::string option_label(const Option& option) {
  return trimmed(fmt::format("{}{} {}", option.letter != 0 ? fmt::format("-{}, ", option.letter) : "",
                             option.name, option.value));
}

std::string option_help(const Option& option) {
  std::string help(option.help);
  if (!option.choices.empty()) help += ": " + join({option.choices.begin(), option.choices.end()}, ", ");
  return help + (option.repeats ? "; may be repeated" : "");
}

std::string general_help() {
  std::string text =
      "roacert proves saturated control loops stable, with an exactly checked certificate.\n\n"
      "Usage: roacert COMMAND [options]\n";
  for (const bool remote : {false, true}) {
    text += remote ? "\nWith a server (sweep, slice, trajectory and tube also work without one):\n"
                   : "\nOn this machine:\n";
    for (const Subcommand& command : commands()) {
      if ((command.program == Subcommand::Program::remote) == remote)
        text += entry(command.name, command.summary, 15);
    }
  }
  text += "\nExit codes:\n";
  for (const auto& [code, meaning] : kExitCodes) text += entry(code, meaning, 5);
  return text +
         "\nA first proof:  roacert example nominal | roacert verify -\n"
         "More:           roacert COMMAND --help, roacert --version, man roacert\n";
}

std::string command_help(const Subcommand& command) {
  std::string text = fmt::format("Usage: {}\n\n", synopsis(command));
  text += join(wrap(fmt::format("{}. {}", command.summary, command.details), kWidth), "\n") + "\n\n";
  for (const Option& option : command.options) text += entry(option_label(option), option_help(option), 26);
  text += "\nExamples:\n";
  for (const std::string_view example : command.examples) text += fmt::format("  {}\n", example);
  return text;
}

}  // namespace roacert
