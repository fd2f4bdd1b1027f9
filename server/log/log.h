#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>

namespace roacert::log {

enum class Level { debug, info, warning, error };

/// Sends the log to standard error, from `level` upwards: debug, info, warning or error.
void start(const std::string& level);

/// Writes one line. Control characters are escaped, so a user's text cannot forge another.
void write(Level level, std::string_view message);

template <typename... Args>
void debug(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::debug, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void info(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::info, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void warning(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::warning, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void error(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::error, fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace roacert::log
