#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "proto/io/json.h"
#include "proto/io/stopwatch.h"

namespace roacert {

/// Progress on standard error. A terminal gets one line with a running clock, redrawn in place and wiped
/// at the end; a log gets a line when the stage changes.
class Progress {
 public:
  explicit Progress(bool quiet);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void show(const std::string& stage, const std::string& detail);
  /// The solver's own progress object.
  void show(const Json& progress);

 private:
  void draw() const;

  bool quiet_;
  bool live_;
  Stopwatch running_;
  std::mutex mutex_;
  std::condition_variable_any wake_;
  std::string stage_;
  std::string line_;
  double logged_at_ = 0;
  std::jthread clock_;
};

}  // namespace roacert
