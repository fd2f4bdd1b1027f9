#pragma once

#include <variant>

#include "server/http/server.h"
#include "server/worker/pool.h"

namespace roacert {

/// roacert-server's command line and environment.
struct Settings {
  bool worker_only = false;
  std::string database;  ///< a URL; empty for SQLite in `data`
  std::filesystem::path data;
  std::string log_level = "info";
  PoolOptions pool;
  std::chrono::milliseconds drain_timeout{25'000};
  std::chrono::milliseconds retention{0};  ///< 0 keeps everything

  HttpOptions http;
  std::string token;
  std::vector<std::string> hosts;
  std::int64_t queue_limit = 50'000;
};

/// The settings, or an exit code once help or a mistake has been printed. Throws InputError.
std::variant<Settings, int> read_settings(int count, char** arguments);

}  // namespace roacert
