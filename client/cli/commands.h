#pragma once

#include <string_view>
#include <vector>

namespace roacert {

/// An option or a positional argument.
struct Option {
  std::string_view name;   ///< "--out", or "JOB" for a positional argument
  std::string_view value;  ///< what follows an option, such as "DIR"; empty for a switch
  std::string_view help;
  std::vector<std::string_view> choices;
  char letter = 0;  ///< of the short form
  bool required = false;
  bool repeats = false;

  bool positional() const { return !name.starts_with("--"); }
  /// Whether its value names a file or a folder, for completion.
  bool takes_path() const;
};

struct Subcommand {
  /// Which program does the work. `roacert` itself loads neither OpenSSL nor the importers' libraries.
  enum class Program { local, remote, import };

  std::string_view name;
  Program program;
  std::string_view summary;
  std::string_view details;
  std::vector<std::string_view> examples;
  std::vector<Option> options;
};

/// The one table behind the parser, --help, the manual page and shell completion.
const std::vector<Subcommand>& commands();

}  // namespace roacert
