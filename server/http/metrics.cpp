#include "server/http/metrics.h"

#include <fmt/core.h>

namespace roacert {

void Metrics::count_request(const std::string& route, int status, double seconds) {
  const std::lock_guard lock(mutex_);
  ++requests_[{route, status}];
  for (size_t i = 0; i < kBounds.size(); ++i) within_[i] += seconds <= kBounds[i] ? 1 : 0;
  ++count_;
  seconds_ += seconds;
}

std::string Metrics::text(const Counts& jobs, const Pool::Statistics& pool) const {
  std::string out, family;
  const auto begin = [&](const char* name, const char* type, const char* help) {
    family = fmt::format("roacert_{}", name);
    out += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", family, help, type);
  };
  const auto sample = [&](const std::string& rest, auto value) {
    out += fmt::format("{}{} {}\n", family, rest, value);
  };

  begin("build_info", "gauge", "The version of this server.");
  sample("{version=\"" ROACERT_VERSION "\"}", 1);
  begin("jobs", "gauge", "Jobs in the database, by state.");
  for (const auto& [state, count] : jobs) sample("{state=\"" + state + "\"}", count);
  begin("workers", "gauge", "Workers of this process.");
  sample("", pool.workers);
  begin("workers_busy", "gauge", "Workers of this process that are running a job.");
  sample("", pool.busy);
  begin("attempts_total", "counter", "Attempts that this process ran, by how they ended.");
  for (const auto& [outcome, count] : pool.attempts) sample("{outcome=\"" + outcome + "\"}", count);
  begin("attempt_seconds_total", "counter", "Time that those attempts took.");
  sample("", pool.seconds);

  const std::lock_guard lock(mutex_);
  begin("http_requests_total", "counter", "Requests, by route and status.");
  for (const auto& [key, count] : requests_) {
    sample(fmt::format("{{route=\"{}\",status=\"{}\"}}", key.first, key.second), count);
  }
  begin("http_request_seconds", "histogram", "Time to answer a request, without any wait for a job.");
  for (size_t i = 0; i < kBounds.size(); ++i)
    sample(fmt::format("_bucket{{le=\"{}\"}}", kBounds[i]), within_[i]);
  sample("_bucket{le=\"+Inf\"}", count_);
  sample("_sum", seconds_);
  sample("_count", count_);
  return out;
}

}  // namespace roacert
