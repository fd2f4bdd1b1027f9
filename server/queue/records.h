#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace roacert {

/// A duration, or a time since 1970 with 0 for "not yet".
using Milliseconds = std::int64_t;

struct NewJob {
  std::string name;
  std::string model;
  std::string document;  ///< JSON
  Milliseconds time_limit = 60'000;
  std::string point;  ///< in a sweep, its values as JSON
};

struct NewSweep {
  std::string name;
  std::string layout;  ///< JSON: its parameters and grid
  std::vector<NewJob> jobs;
};

struct SubmitOptions {
  std::string key;   ///< the request's idempotency key, if any
  std::string hash;  ///< of the request
  /// The most jobs that may wait. Those of sweeps are counted apart, so a sweep shuts out no single job.
  std::int64_t queue_limit = 50'000;
};

struct Receipt {
  enum class Outcome { accepted, repeated, key_reused, queue_full };
  Outcome outcome = Outcome::queue_full;
  std::string id;
};

/// A job without its files. A text that does not apply is empty.
struct JobRecord {
  std::int64_t sequence = 0;
  std::string id, name, model, sweep, point;
  std::string state;  ///< queued, running, done, failed or cancelled
  std::string progress, verdict, digest, error;
  std::int64_t attempts = 0;
  Milliseconds created_at = 0, started_at = 0, finished_at = 0;

  bool ended() const { return state != "queued" && state != "running"; }
};

struct JobFilter {
  std::string sweep;  ///< empty for the jobs that are in none
  std::string state, verdict, name_part;
  std::int64_t before = INT64_MAX;  ///< a sequence number
  std::int64_t limit = 50;
};

using Counts = std::map<std::string, std::int64_t>;

struct SweepRecord {
  std::int64_t sequence = 0;
  std::string id, name, layout;
  Milliseconds created_at = 0;
  Counts states, verdicts, answers;  ///< each has all its keys

  std::int64_t total() const;
  /// queued, running, done or cancelled.
  std::string state() const;
};

/// The right to run one attempt at a job. Nothing done under an earlier lease has any effect.
struct Lease {
  std::string job;
  std::int64_t attempt = 0;
  std::string worker;
};

struct Assignment {
  Lease lease;
  Milliseconds time_limit = 0;
  std::string document;
};

/// How an attempt ended: failed with an error, or else done.
struct Ending {
  std::string error;
  std::string verdict;
  std::string digest;                        ///< JSON: what a sweep shows of the result
  std::string progress;                      ///< JSON: the last report, if any
  std::map<std::string, std::string> files;  ///< "result.json" and the certificates
  std::string answer;
};

inline constexpr const char* kJobAnswers[] = {"proved", "refuted", "open"};
inline constexpr const char* kJobStates[] = {"queued", "running", "done", "failed", "cancelled"};
inline constexpr const char* kJobVerdicts[] = {"global", "regional", "bounded",
                                               "finite", "unstable", "unknown"};

}  // namespace roacert
