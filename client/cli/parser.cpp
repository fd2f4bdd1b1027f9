#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "client/cli/arguments.h"
#include "client/cli/help.h"
#include "client/cli/terminal.h"
#include "proto/io/errors.h"
#include "proto/io/field.h"

namespace roacert {
namespace {

const Subcommand& find_command(std::string_view name) {
  std::vector<std::string_view> names;
  for (const Subcommand& command : commands()) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  if (name.starts_with('-')) {
    throw InputError("", fmt::format("the command must come before {}; see roacert --help", name));
  }
  throw InputError("", fmt::format("there is no command \"{}\"; {}", name, suggest(name, names)));
}

CLI::Option* declare(CLI::App& app, const Option& option) {
  const std::string names =
      option.letter != 0 ? fmt::format("-{},{}", option.letter, option.name) : std::string(option.name);
  if (option.positional() && option.repeats)
    return app.add_option(names)->expected(0, -1)->allow_extra_args();
  if (option.positional()) return app.add_option(names);
  if (option.value.empty()) return app.add_flag(names)->disable_flag_override();
  return app.add_option(names)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

[[noreturn]] void refuse(const Subcommand& command, std::string_view message) {
  throw InputError("", fmt::format("{} (see roacert {} --help)", message, command.name));
}

void refuse_extra(const Subcommand& command, const std::string& word) {
  if (word.size() < 2 || word[0] != '-')
    refuse(command, fmt::format("\"{}\" is one argument too many", word));
  std::vector<std::string_view> names;
  for (const Option& option : command.options) {
    if (!option.positional()) names.push_back(option.name);
  }
  const std::string name = word.substr(0, word.find('='));
  refuse(command, fmt::format("there is no option {}; {}", name, suggest(name, names)));
}

void validate(const Subcommand& command, const Option& option, const std::vector<std::string>& values) {
  if (values.empty() && option.required) refuse(command, fmt::format("{} is required", option.name));
  if (values.size() > 1 && !option.repeats) refuse(command, fmt::format("{} is given twice", option.name));
  for (const std::string& value : values) {
    if (value.empty()) refuse(command, fmt::format("{} is empty", option.name));
    if (!option.choices.empty() && std::ranges::find(option.choices, value) == option.choices.end()) {
      refuse(command,
             fmt::format("{} cannot be \"{}\"; {}", option.name, value, suggest(value, option.choices)));
    }
  }
}

}  // namespace

std::optional<Arguments> parse_arguments(int argc, const char* const* argv) {
  if (argc < 2) throw InputError("", "a command is required; see roacert --help");
  const std::string_view first = argv[1];
  if (first == "--version") {
    write_output("roacert " ROACERT_VERSION "\n");
    return std::nullopt;
  }
  if (first == "--help" || first == "-h" || first == "help") {
    write_output(argc > 2 ? command_help(find_command(argv[2])) : general_help());
    return std::nullopt;
  }

  // Only the chosen command is declared, which keeps the start short.
  const Subcommand& command = find_command(first);
  CLI::App app;
  app.allow_extras();
  std::vector<CLI::Option*> declared;
  declared.reserve(command.options.size());
  for (const Option& option : command.options) declared.push_back(declare(app, option));
  try {
    app.parse(argc - 1, argv + 1);
  } catch (const CLI::CallForHelp&) {
    write_output(command_help(command));
    return std::nullopt;
  } catch (const CLI::ArgumentMismatch& error) {
    const std::string_view message = error.what();
    if (!message.ends_with("missing")) refuse(command, message);
    refuse(command, fmt::format("{} needs a value", message.substr(0, message.find(':'))));
  } catch (const CLI::ParseError& error) {
    refuse(command, error.what());
  }
  for (const std::string& word : app.remaining()) {
    if (word != "--") refuse_extra(command, word);
  }

  Arguments::Values values;
  for (size_t i = 0; i < declared.size(); ++i) {
    validate(command, command.options[i], declared[i]->results());
    if (declared[i]->count() > 0) values.emplace(command.options[i].name, declared[i]->results());
  }
  return Arguments(command, std::move(values));
}

}  // namespace roacert
