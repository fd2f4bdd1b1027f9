#include <fmt/core.h>

#include "client/cli/help.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

std::string choices_of(const Option& option) {
  return join({option.choices.begin(), option.choices.end()}, " ");
}

std::string bash_case(const Subcommand& command) {
  std::string options = "--help";
  std::string values;
  std::string positional = command.name == "example" ? "words=$(\"$1\" example | cut -d ' ' -f 1)" : "";
  for (const Option& option : command.options) {
    const std::string action =
        option.takes_path() ? "paths=1" : fmt::format("words='{}'", choices_of(option));
    if (option.positional()) {
      if (positional.empty()) positional = action;
      continue;
    }
    options += fmt::format(" {}", option.name);
    if (option.value.empty()) continue;
    values +=
        fmt::format("        {}{}) {} ;;\n", option.letter != 0 ? fmt::format("-{} | ", option.letter) : "",
                    option.name, action);
  }
  return fmt::format("    {})\n      options='{}'\n      case $3 in\n{}        *) {} ;;\n      esac ;;\n",
                     command.name, options, values, positional);
}

/// Text for a description inside a single-quoted word of _arguments.
std::string zsh_text(std::string_view text) {
  std::string safe;
  for (const char c : text) {
    if (c == '[' || c == ']' || c == ':') safe += '\\';
    safe += c == '\'' ? "'\\''" : std::string(1, c);
  }
  return safe;
}

std::string zsh_word(const Subcommand& command, const Option& option) {
  std::string action = option.takes_path() ? "_files" : " ";
  if (!option.choices.empty()) action = fmt::format("({})", choices_of(option));
  if (command.name == "example" && option.positional()) action = "_roacert_examples";
  if (option.positional()) return fmt::format("':{}:{}'", zsh_text(option.help), action);
  const std::string value = option.value.empty() ? "" : fmt::format(":{}:{}", zsh_text(option.value), action);
  const std::string names =
      option.letter != 0 ? fmt::format("{{-{},{}}}", option.letter, option.name) : std::string(option.name);
  return fmt::format("{}{}'[{}]{}'", option.repeats ? "\\*" : "", names, zsh_text(option.help), value);
}

}  // namespace

std::string bash_completion() {
  std::string names;
  std::string cases;
  for (const Subcommand& command : commands()) {
    names += fmt::format("{} ", command.name);
    cases += bash_case(command);
  }
  return fmt::format(R"sh(# shellcheck shell=bash
_roacert() {{
  local options='' words='' paths=''
  if ((COMP_CWORD == 1)); then
    mapfile -t COMPREPLY < <(compgen -W '{}--help --version' -- "$2")
    return
  fi
  case ${{COMP_WORDS[1]}} in
{}  esac
  if [[ $2 == -* ]]; then
    words=$options
  elif [[ $paths ]]; then
    compopt -o default 2>/dev/null
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}}
complete -F _roacert roacert
)sh",
                     names, cases);
}

std::string zsh_completion() {
  std::string names;
  std::string cases;
  for (const Subcommand& command : commands()) {
    names += fmt::format("    '{}:{}'\n", command.name, zsh_text(command.summary));
    cases += fmt::format("  {})\n    _arguments '--help[show help]'", command.name);
    for (const Option& option : command.options) cases += " \\\n      " + zsh_word(command, option);
    cases += " ;;\n";
  }
  return fmt::format(R"sh(#compdef roacert
_roacert_examples() {{
  compadd -- ${{${{(f)"$(roacert example)"}}%% *}}
}}
if ((CURRENT == 2)); then
  local -a names=(
{}  )
  _describe command names
  return
fi
shift words
((CURRENT--))
case $words[1] in
{}esac
)sh",
                     names, cases);
}

}  // namespace roacert
