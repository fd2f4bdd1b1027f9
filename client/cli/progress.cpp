#include "client/cli/progress.h"

#include <fmt/core.h>

#include "client/cli/format.h"
#include "client/cli/terminal.h"
#include "client/cli/text.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

constexpr std::chrono::milliseconds kRedraw(100);
constexpr double kLogSeconds = 10;

}  // namespace

Progress::Progress(bool quiet) : quiet_(quiet), live_(!quiet && is_terminal(stderr)) {
  if (!live_) return;
  clock_ = std::jthread([this](const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (!wake_.wait_for(lock, stop, kRedraw, [&] { return stop.stop_requested(); })) draw();
  });
}

Progress::~Progress() {
  if (!live_) return;
  clock_.request_stop();
  clock_.join();
  std::fputs("\r\x1b[K", stderr);
}

void Progress::draw() const {
  // A line that wrapped could not be redrawn, so the terminal is told to clip it.
  std::fputs(fmt::format("\r\x1b[K\x1b[?7l{:5.1f} s  {}\x1b[?7h", running_.seconds(), line_).c_str(), stderr);
}

void Progress::show(const std::string& stage, const std::string& detail) {
  if (quiet_) return;
  const std::lock_guard lock(mutex_);
  line_ = printable(detail.empty() ? stage : stage + ": " + detail);
  if (live_) {
    draw();
  } else if (stage != stage_ || running_.seconds() - logged_at_ > kLogSeconds) {
    logged_at_ = running_.seconds();
    print_note(fmt::format("{:5.1f} s  {}", logged_at_, line_));
  }
  stage_ = stage;
}

void Progress::show(const Json& progress) {
  std::string detail = plain(progress.at("message"));
  if (const Json& certified = progress.at("coverage").at("certified"); certified.is_number()) {
    detail += fmt::format(" [{} of the envelope proved]", percent(certified.as_double()));
  }
  show(plain(progress.at("phase")), trimmed(detail));
}

}  // namespace roacert
