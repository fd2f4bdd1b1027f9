#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace roacert {

/// Text that cannot act on a terminal: control characters, line breaks, marks that reorder text and
/// invalid UTF-8 are spelled out, as in \u001b. Inside a JSON string that spelling means the same.
std::string printable(std::string_view text);

/// The number of characters in UTF-8 text.
size_t display_width(std::string_view text);

/// Breaks text at spaces into lines of at most `width` characters, where it can.
std::vector<std::string> wrap(std::string_view text, size_t width);

/// Rows as lines with aligned columns. The cells are made printable.
std::vector<std::string> align(const std::vector<std::vector<std::string>>& rows);

/// The table without the columns that have nothing below their heading.
std::vector<std::vector<std::string>> without_empty_columns(std::vector<std::vector<std::string>> rows);

}  // namespace roacert
