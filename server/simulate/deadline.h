#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <utility>

namespace roacert {

/// When a piece of simulation or drawing must stop: at a time, or once nobody wants it. Never, by default.
class Deadline {
 public:
  using Clock = std::chrono::steady_clock;

  Deadline() = default;
  Deadline(Clock::time_point at, std::function<bool()> abandoned = {})
      : at_(at), abandoned_(std::move(abandoned)) {}
  static Deadline in(double seconds, std::function<bool()> abandoned = {}) {
    constexpr double kLongest = 1e8;  // seconds; more would overflow the clock
    const std::chrono::duration<double> wait(std::clamp(seconds, 0.0, kLongest));
    return {Clock::now() + std::chrono::duration_cast<Clock::duration>(wait), std::move(abandoned)};
  }

  bool abandoned() const { return abandoned_ && abandoned_(); }
  bool passed() const { return Clock::now() >= at_ || abandoned(); }
  double seconds_left() const { return std::chrono::duration<double>(at_ - Clock::now()).count(); }
  /// The end of that share of the time that is left.
  Deadline share(double part) const { return in(part * seconds_left(), abandoned_); }

 private:
  Clock::time_point at_ = Clock::time_point::max();
  std::function<bool()> abandoned_;
};

}  // namespace roacert
