#include "client/cli/terminal.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <limits>

#include "client/cli/arguments.h"
#include "client/cli/text.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

constexpr size_t kLabelWidth = 13;

/// A failed write sets the stream's error flag, which run_program reports.
void put(std::FILE* stream, std::string_view bytes) {
  if (stream == stderr) std::fflush(stdout);
  std::fwrite(bytes.data(), 1, bytes.size(), stream);
}

std::string printable_lines(std::string_view text) {
  std::string safe;
  for (size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
    const size_t length = end > 0 && text[end - 1] == '\r' ? end - 1 : end;
    safe += printable(text.substr(0, length)) + '\n';
    text.remove_prefix(end + 1);
  }
  return safe + printable(text);
}

}  // namespace

bool is_terminal(std::FILE* stream) {
  return isatty(fileno(stream)) != 0 && environment("TERM") != "dumb";
}

size_t line_width(std::FILE* stream) {
  if (!is_terminal(stream)) return std::numeric_limits<size_t>::max();
  winsize size{};
  const bool known = ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  return known ? std::clamp<size_t>(size.ws_col, 2 * kLabelWidth, 120) : 80;
}

void write_output(std::string_view bytes) {
  if (isatty(STDOUT_FILENO) != 0) {
    put(stdout, printable_lines(bytes));
  } else {
    put(stdout, bytes);
  }
}

void print_line(std::string_view line, std::string_view colour) {
  const bool coloured = !colour.empty() && is_terminal(stdout) && environment("NO_COLOR").empty();
  put(stdout,
      coloured ? fmt::format("\x1b[{}m{}\x1b[0m\n", colour, printable(line)) : printable(line) + '\n');
}

void print_table(const std::vector<std::vector<std::string>>& rows, std::string_view indent) {
  for (const std::string& line : align(rows)) print_line(std::string(indent) + line);
}

void print_entry(std::string_view label, std::string_view text, std::FILE* stream) {
  for (const std::string& line : wrap(printable(text), line_width(stream) - kLabelWidth)) {
    put(stream, fmt::format("{:<{}} {}\n", printable(label), kLabelWidth - 1, line));
    label = "";
  }
}

void print_json(const Json& json) {
  put(stdout, printable_lines(json.dump(true)) + '\n');
}

void print_note(std::string_view line) {
  put(stderr, printable(line) + '\n');
}

}  // namespace roacert
