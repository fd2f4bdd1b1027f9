#pragma once

#include "proto/runner/runner.h"
#include "server/worker/keeper.h"

namespace roacert {

struct PoolOptions {
  int workers = 1;
  /// For every job. Its time limit is the most that a job gets, whatever the job asks for.
  RunOptions run;
  std::chrono::milliseconds lease_time{15'000};
  bool stop_when_idle = false;  ///< once the queue is empty and no job runs here
};

/// Threads that each claim a job, run it in a process and store how it ended.
class Pool {
 public:
  struct Statistics {
    int workers = 0;
    int busy = 0;
    Counts attempts;  ///< by how they ended: done, failed, interrupted or stopped
    double seconds = 0;
  };

  Pool(Store& store, PoolOptions options);
  ~Pool();

  /// Claims nothing more. Jobs that still run after `patience` are stopped and handed back to the queue.
  void drain(std::chrono::milliseconds patience);
  /// Returns when every worker has stopped, which takes drain() or `stop_when_idle`.
  void wait();

  bool draining() const;
  Statistics statistics() const;

 private:
  void work();
  /// Waits for a job, and gives none if the pool is stopping.
  std::optional<Assignment> next_claim();
  /// Gives a key of Statistics::attempts.
  const char* attempt(const Assignment& claim);
  /// Repeats `write` until the database takes it or the pool gives up its jobs. Throws if it never will.
  bool persist(const Lease& lease, const std::function<bool()>& write);

  Store& store_;
  const PoolOptions options_;
  const std::string name_;
  LeaseKeeper keeper_;
  std::stop_source give_up_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::uint64_t notices_ = 0;  ///< counts announcements of work, so that none is missed
  int active_ = 0;             ///< workers that are claiming or running a job
  std::optional<std::chrono::steady_clock::time_point> deadline_;  ///< set when draining
  Statistics statistics_;

  Changes::Subscription queued_;
  std::vector<std::jthread> threads_;
};

}  // namespace roacert
