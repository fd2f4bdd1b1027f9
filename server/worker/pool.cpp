#include "server/worker/pool.h"

#include "proto/io/stopwatch.h"
#include "proto/result/digest.h"
#include "proto/result/json.h"
#include "server/log/log.h"
#include "server/worker/identity.h"

namespace roacert {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

Ending ending_of(RunOutcome outcome) {
  if (!outcome.answer) return {.error = outcome.error.empty() ? "the solver failed" : outcome.error};
  const Json& result = outcome.answer->result;
  if (!result.at("verdict").is_string()) return {.error = "the solver's result has no verdict"};
  const Result read = read_result(result);
  Ending ending{.verdict = result.at("verdict").text(),
                .digest = write_digest(digest_of(read)).dump(),
                .files = std::move(outcome.answer->files),
                .answer = std::string(name_of(read.answer))};
  ending.files["result.json"] = result.dump();
  return ending;
}

}  // namespace

Pool::Pool(Store& store, PoolOptions options)
    : store_(store),
      options_(std::move(options)),
      name_(worker_name()),
      keeper_(store, name_, options_.lease_time),
      statistics_{.workers = options_.workers,
                  .attempts = {{"done", 0}, {"failed", 0}, {"interrupted", 0}, {"stopped", 0}}},
      queued_(store.changes(), topic::kQueued, [this] {
        const std::lock_guard lock(mutex_);
        ++notices_;
        changed_.notify_all();
      }) {
  for (int i = 0; i < options_.workers; ++i) threads_.emplace_back([this] { work(); });
}

Pool::~Pool() {
  drain(0ms);
  wait();
}

void Pool::drain(std::chrono::milliseconds patience) {
  const std::lock_guard lock(mutex_);
  deadline_ = std::min(deadline_.value_or(Clock::time_point::max()), Clock::now() + patience);
  changed_.notify_all();
}

void Pool::wait() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return deadline_.has_value(); });
  while (active_ > 0 && Clock::now() < *deadline_) changed_.wait_until(lock, Clock::time_point(*deadline_));
  lock.unlock();
  give_up_.request_stop();
  threads_.clear();
}

bool Pool::draining() const {
  const std::lock_guard lock(mutex_);
  return deadline_.has_value();
}

Pool::Statistics Pool::statistics() const {
  const std::lock_guard lock(mutex_);
  return statistics_;
}

std::optional<Assignment> Pool::next_claim() {
  std::unique_lock lock(mutex_);
  while (!deadline_) {
    const std::uint64_t seen = notices_;
    ++active_;
    lock.unlock();
    std::optional<Assignment> claim;
    bool answered = true;
    try {
      claim = store_.claim(name_, options_.lease_time.count());
    } catch (const StoreError& error) {
      log::debug("cannot claim a job: {}", error.what());
      answered = false;
    }
    lock.lock();
    if (claim) {
      ++statistics_.busy;
      return claim;
    }
    --active_;
    if (options_.stop_when_idle && answered && active_ == 0 && notices_ == seen) deadline_ = Clock::now();
    if (deadline_) changed_.notify_all();
    // Work is announced; the time-out only covers an announcement that a broken connection swallowed.
    changed_.wait_for(lock, answered ? 2000ms : 250ms, [&] { return notices_ != seen || deadline_; });
  }
  return std::nullopt;
}

void Pool::work() {
  while (const std::optional<Assignment> claim = next_claim()) {
    const Stopwatch running;
    const char* outcome = "interrupted";
    try {
      outcome = attempt(*claim);
    } catch (const std::exception& error) {
      // Its lease will run out, and it will be tried again.
      log::error("job {}: attempt {} was abandoned: {}", claim->lease.job, claim->lease.attempt,
                 error.what());
    }
    const double seconds = running.seconds();
    log::info("job {}: attempt {} {} after {:.3f} s", claim->lease.job, claim->lease.attempt, outcome,
              seconds);
    const std::lock_guard lock(mutex_);
    ++statistics_.attempts[outcome];
    statistics_.seconds += seconds;
    --statistics_.busy;
    --active_;
    if (deadline_) changed_.notify_all();
  }
}

const char* Pool::attempt(const Assignment& claim) {
  const Lease& lease = claim.lease;
  std::stop_source stop;
  const std::stop_callback on_give_up(give_up_.get_token(), [&] { stop.request_stop(); });
  LeaseKeeper::Hold hold(keeper_, lease, stop);
  RunOptions run = options_.run;
  run.time_limit = std::min(run.time_limit, static_cast<double>(claim.time_limit) / 1000);
  run.on_progress = [&](const Json& progress) { hold.report(progress.dump()); };
  run.enough = [&] { return hold.asked_to_stop(); };
  RunOutcome outcome = run_job(Json::parse(claim.document), run, stop.get_token());

  if (outcome.status == RunOutcome::Status::cancelled) {
    if (hold.asked_to_stop() && !stop.stop_requested()) {
      persist(lease, [&] { return store_.cancel(lease.job); });  // It has nothing to keep.
    } else if (give_up_.stop_requested()) {
      persist(lease, [&] { return store_.hand_back(lease); });
    }
    return "stopped";
  }
  // On the last attempt, a result that was checked before the interruption is better than none.
  if (outcome.interrupted && !(outcome.answer && lease.attempt >= Store::kMostLosses)) {
    persist(lease,
            [&] { return store_.lose(lease, outcome.answer ? "the solver was killed" : outcome.error); });
    return "interrupted";
  }
  Ending ending = ending_of(std::move(outcome));
  ending.progress = hold.last_progress();
  if (!ending.error.empty()) log::warning("job {}: {}", lease.job, ending.error);
  if (!persist(lease, [&] { return store_.finish(lease, ending); })) return "stopped";
  return ending.error.empty() ? "done" : "failed";
}

bool Pool::persist(const Lease& lease, const std::function<bool()>& write) {
  for (int tries = 0;; ++tries) {
    try {
      return write();
    } catch (const StoreError& error) {
      if (error.kind() == StoreError::Kind::broken || give_up_.stop_requested()) throw;
      if (tries == 0) log::warning("job {}: cannot be stored yet: {}", lease.job, error.what());
      std::this_thread::sleep_for(250ms);
    }
  }
}

}  // namespace roacert
