// roacert-server: the API, the dashboard and a pool of workers, or the workers alone.
#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>
#include <cstdio>

#include "proto/io/errors.h"
#include "server/http/service.h"
#include "server/log/log.h"
#include "server/settings.h"
#include "server/worker/retention.h"

namespace roacert {
namespace {

using namespace std::chrono_literals;

sigset_t stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  return signals;
}

/// Before any thread starts.
void prepare_process() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // A write past a file size limit then fails like one to a full disk.
  std::signal(SIGCHLD, SIG_DFL);  // If a parent ignored it, solvers' exit statuses would be lost.
  const sigset_t signals = stop_signals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  umask(027);
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

bool signalled_within_a_moment() {
  const sigset_t signals = stop_signals();
  const timespec moment{0, 100'000'000};
  return sigtimedwait(&signals, nullptr, &moment) > 0;
}

/// Waits a little for a database that is starting beside us. Null if a signal came first.
std::unique_ptr<Store> open_store(const Settings& settings) {
  if (settings.database.empty()) std::filesystem::create_directories(settings.data);
  const std::string url =
      settings.database.empty() ? "sqlite://" + (settings.data / "roacert.db").string() : settings.database;
  const auto end = std::chrono::steady_clock::now() + settings.pool.lease_time;
  for (int tries = 0;; ++tries) {
    try {
      return std::make_unique<Store>(open_database(url));
    } catch (const StoreError& error) {
      if (error.kind() != StoreError::Kind::unavailable || std::chrono::steady_clock::now() > end) throw;
      if (tries == 0) log::warning("waiting for the database: {}", error.what());
    }
    if (signalled_within_a_moment()) return nullptr;
  }
}

/// Returns when the pool has stopped. One signal drains it, and a second stops it at once.
void run_until_stopped(Pool& pool, std::chrono::milliseconds patience) {
  const std::jthread listener([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      if (!signalled_within_a_moment()) continue;
      if (pool.statistics().busy > 0 && patience > 0ms) {
        log::info("stopping: running jobs get {} s to finish; a second signal queues them again at once",
                  patience.count() / 1000);
      }
      pool.drain(std::exchange(patience, 0ms));
    }
  });
  pool.wait();
}

void serve(const Settings& settings) {
  // The address comes first, so that a mistake in it is reported before any job is claimed.
  std::optional<HttpServer> http;
  if (!settings.worker_only) http.emplace(settings.http);
  const std::unique_ptr<Store> store = open_store(settings);
  if (!store) return;
  Pool pool(*store, settings.pool);
  log::info("roacert-server {} started with {} workers on {}", ROACERT_VERSION, settings.pool.workers,
            settings.database.starts_with("postgres") ? "PostgreSQL"
            : settings.database.empty()               ? settings.data.string()
                                                      : settings.database);
  if (!http) return run_until_stopped(pool, settings.drain_timeout);

  if (!settings.token.empty() && settings.token.size() < 16) {
    log::warning("the token is short enough to guess; make one with: openssl rand -hex 32");
  }
  const std::jthread retention =
      settings.retention > 0ms ? start_retention(*store, settings.retention) : std::jthread();
  Service service{*store, pool, Access(settings.token, settings.hosts), settings.queue_limit,
                  settings.pool.run.time_limit};
  http->start(service);
  std::printf("roacert-server listening on %s\n", http->url().c_str());
  std::fflush(stdout);
  run_until_stopped(pool, settings.drain_timeout);
  http->stop();
}

}  // namespace
}  // namespace roacert

int main(int count, char** arguments) {
  using namespace roacert;
  try {
    const auto parsed = read_settings(count, arguments);
    if (const int* code = std::get_if<int>(&parsed)) return *code;
    prepare_process();
    log::start(std::get<Settings>(parsed).log_level);
    serve(std::get<Settings>(parsed));
    log::info("stopped");
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "roacert-server: %s\n", error.what());
    return dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 3;
  }
}
