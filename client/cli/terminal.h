#pragma once

#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

#include "proto/io/json.h"

namespace roacert {

/// Whether a person is watching this stream on a terminal that understands escape codes.
bool is_terminal(std::FILE* stream);

/// The width to wrap at: the terminal's, or no limit for a pipe or a file, so that grep sees whole lines.
size_t line_width(std::FILE* stream);

/// Bytes to standard output, as they are; on a terminal, made printable line by line.
void write_output(std::string_view bytes);

/// A line to standard output, made printable. `colour` is an ANSI code, used only on a terminal.
void print_line(std::string_view line = "", std::string_view colour = "");
void print_table(const std::vector<std::vector<std::string>>& rows, std::string_view indent = "");
/// A label, and beside it wrapped text.
void print_entry(std::string_view label, std::string_view text, std::FILE* stream = stdout);
void print_json(const Json& json);

/// A line to standard error, made printable.
void print_note(std::string_view line);

}  // namespace roacert
