#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <stop_token>
#include <string>

#include "proto/io/json.h"

namespace roacert {

/// A result with the texts that go with it, by file name: "certificate.json" if anything is proved, and
/// for a margin in a whole-numbered parameter also "certificate-<value>.json" for each value.
struct Answer {
  Json result;
  std::map<std::string, std::string> files;
};

struct RunOptions {
  std::filesystem::path program;  ///< roacert-solve
  /// The job's time limit in seconds. The process keeps to it by itself, and is killed a little later.
  double time_limit = 60;
  size_t memory_limit = 0;         ///< resident bytes; 0 for none
  std::filesystem::path save_sdp;  ///< a folder for every SDP, in SDPA format; empty for none
  int threads = 1;                 ///< cores that the job may use
  std::function<void(const Json& progress)> on_progress;
};

struct RunOutcome {
  enum class Status { failed, done, cancelled };
  Status status = Status::failed;
  /// Set when done. A process that hangs or dies after reporting a checked result is done with that
  /// result and a warning.
  std::optional<Answer> answer;
  std::string error;  ///< when failed
  /// Something outside, such as an operator or the kernel, ended the process: another run may do better.
  bool interrupted = false;
};

/// Runs one job in a new process, which ends with this call and with the calling process.
RunOutcome run_job(const Json& job, const RunOptions& options, const std::stop_token& cancel = {});

/// "slice.svg" and "report.html" for a finished job, drawn by `program`. Throws std::runtime_error.
std::map<std::string, std::string> render_files(const std::filesystem::path& program, const Json& job,
                                                const Answer& answer);

/// One of roacert's own programs: the one beside the running program, or else on PATH.
std::filesystem::path find_program(const std::string& name);

}  // namespace roacert
