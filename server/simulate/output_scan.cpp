#include "server/simulate/output_scan.h"

#include <algorithm>

namespace roacert {
namespace {

/// A run that has diverged is not followed beyond this size of an output.
constexpr double kLargestOutput = 1e15;
constexpr double kFocusedStep = 1.0 / 1024;  // of a sample; a smooth peak is missed by its square over 8
/// In samples: a window's end that is this near a sample is on it.
constexpr double kSameInstant = 1e-9;
constexpr long kSamplesPerGlance = 64;  // at the clock

double in_samples(double time, double period) {
  const double samples = time / period;
  return std::abs(samples - std::round(samples)) < kSameInstant ? std::round(samples) : samples;
}

ROACERT_WIDEST_VECTORS void raise_peaks(double sign, const Lanes& values, const Lanes& times,
                                        Lanes& __restrict peaks, Lanes& __restrict peak_times) {
  for (size_t k = 0; k < kLanes; ++k) {
    const double value = sign * values[k];
    const bool higher = static_cast<int>(value > peaks[k]) & static_cast<int>(value < kLargestOutput);
    peak_times[k] = higher ? times[k] : peak_times[k];
    peaks[k] = higher ? value : peaks[k];
  }
}

}  // namespace

std::vector<Times> windows_of(const std::vector<Requirement>& requirements) {
  std::vector<Times> windows;
  windows.reserve(requirements.size());
  for (const Requirement& requirement : requirements) {
    const auto& [from, until] = requirement.window;
    windows.push_back({to_double(from), until ? to_double(*until) : HUGE_VAL});
  }
  return windows;
}

OutputScan::OutputScan(const Dynamics& dynamics, std::vector<Times> windows, std::span<const Run> trials,
                       Closeness closeness)
    : windows_(std::move(windows)),
      trials_(trials),
      closeness_(closeness),
      runs_(dynamics, trials.size()),
      flow_{.tolerance = closeness.tolerance,
            .watch = [this](const Lanes& shares, Runs::Mask moved) { see_between(shares, moved); }},
      values_(2 * windows_.size()),
      times_(values_.size(), Lanes{}) {
  for (Times& window : windows_)
    window = {in_samples(window.from, dynamics.period()), in_samples(window.until, dynamics.period())};
  for (Lanes& peaks : values_) peaks.fill(-HUGE_VAL);
  for (size_t k = 0; k < trials.size(); ++k) runs_.place(k, trials[k].start, trials[k].realisation);
}

bool OutputScan::run_to(long sample, const Deadline& deadline) {
  while (sample_ < sample) {
    if (sample_ % kSamplesPerGlance == 1) {
      if (all_overflowed()) break;
      if (sample_ > 1 && deadline.passed()) return false;  // even with no time, the first samples are seen
    }
    if (sample_ >= 0) cross_sample();
    ++sample_;
    arrive();
  }
  return true;
}

void OutputScan::arrive() {
  for (size_t k = 0; k < trials_.size(); ++k) {
    const long switches = std::ssize(trials_[k].sequence);
    if (switches > 0 && sample_ <= switches) runs_.choose(k, trials_[k].realisation_at(sample_));
  }
  runs_.evaluate_all();
  Lanes times;
  times.fill(static_cast<double>(sample_));
  for (size_t output = 0; output < windows_.size(); ++output) {
    if (times[0] >= windows_[output].from && times[0] <= windows_[output].until)
      see(output, runs_.dynamics().output(static_cast<int>(output), runs_.variables()), times);
  }
}

void OutputScan::cross_sample() {
  if (runs_.dynamics().flows()) {
    const auto now = static_cast<double>(sample_);
    bool watched = false;
    flow_.stops.clear();
    for (const Times& window : windows_) {
      watched = watched || (window.from < now + 1 && window.until > now);
      for (const double end : {window.from, window.until}) {
        if (end > now && end < now + 1) flow_.stops.push_back(end - now);
      }
    }
    std::ranges::sort(flow_.stops);
    const bool focused = std::abs(now + 0.5 - closeness_.focus) <= 1;
    flow_.longest = !watched ? 1 : focused ? kFocusedStep : closeness_.longest_step;
  }
  runs_.advance(flow_);
}

// The end of a sample is only neared, as the controller may jump there. So it counts for a window that holds
// the times just before it.
void OutputScan::see_between(const Lanes& shares, Runs::Mask moved) {
  const auto now = static_cast<double>(sample_);
  for (size_t output = 0; output < windows_.size(); ++output) {
    const double from = windows_[output].from - now;
    const double until = windows_[output].until - now;
    if (from >= 1 || until <= 0) continue;
    Lanes values = runs_.dynamics().output(static_cast<int>(output), runs_.variables());
    Lanes times{};
    for (size_t k = 0; k < trials_.size(); ++k) {
      times[k] = now + shares[k];
      if (!moved[k] || shares[k] < from || shares[k] > until) values[k] = std::nan("");
    }
    see(output, values, times);
  }
}

void OutputScan::see(size_t output, const Lanes& values, const Lanes& times) {
  raise_peaks(-1, values, times, values_[2 * output], times_[2 * output]);
  raise_peaks(1, values, times, values_[2 * output + 1], times_[2 * output + 1]);
}

bool OutputScan::all_overflowed() const {
  for (size_t k = 0; k < trials_.size(); ++k) {
    const auto is_finite = [&](int state) {
      return std::isfinite(std::as_const(runs_).variables()[state][k]);
    };
    if (std::ranges::all_of(runs_.live_states(), is_finite)) return false;
  }
  return true;
}

OutputScan::Peak OutputScan::peak(size_t trial, int output, double sign) const {
  const size_t index = 2 * output + (sign > 0 ? 1 : 0);
  return {values_[index][trial], times_[index][trial] * runs_.dynamics().period()};
}

}  // namespace roacert
