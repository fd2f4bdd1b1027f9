#include "server/log/log.h"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <array>

namespace roacert::log {

void start(const std::string& level) {
  spdlog::set_default_logger(spdlog::stderr_color_mt("roacert"));
  spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %^%l%$ %v", spdlog::pattern_time_type::utc);
  spdlog::set_level(spdlog::level::from_str(level));
}

void write(Level level, std::string_view message) {
  constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                              spdlog::level::err};
  const auto severity = levels.at(static_cast<size_t>(level));
  if (!spdlog::should_log(severity)) return;
  std::string line;
  for (const char c : message) {
    if (c >= ' ' && c <= '~') {
      line += c;
    } else {
      line += fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
    }
  }
  spdlog::default_logger_raw()->log(severity, spdlog::string_view_t(line));
}

}  // namespace roacert::log
