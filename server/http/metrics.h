#pragma once

#include <array>
#include <mutex>

#include "server/worker/pool.h"

namespace roacert {

/// What this process has served, for Prometheus.
class Metrics {
 public:
  /// `route` is a method and a path pattern. `seconds` leaves out any time spent waiting for a job.
  void count_request(const std::string& route, int status, double seconds);
  /// The text exposition format.
  std::string text(const Counts& jobs, const Pool::Statistics& pool) const;

 private:
  static constexpr std::array kBounds{0.001, 0.005, 0.02, 0.1, 0.5, 2.5, 10.0};

  mutable std::mutex mutex_;
  std::map<std::pair<std::string, int>, std::int64_t> requests_;
  std::array<std::int64_t, kBounds.size()> within_{};
  std::int64_t count_ = 0;
  double seconds_ = 0;
};

}  // namespace roacert
