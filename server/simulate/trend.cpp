#include "server/simulate/trend.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace roacert {
namespace {

/// The ends of a steady state's range may differ by this share of its width: an irregular oscillation does
/// not repeat its peaks.
constexpr double kIrregularity = 0.05;
/// A ramp doubles from one window to the next; a state that grows by less than this is slowing.
constexpr double kUnslowed = 1.5;
/// Movement must exceed the noise by this factor to have a shape.
constexpr double kAboveNoise = 100;

ROACERT_WIDEST_VECTORS void widen_ranges(const Lanes* all, const std::vector<int>& states,
                                         Lanes* __restrict low, Lanes* __restrict high) {
  for (size_t i = 0; i < states.size(); ++i) {
    const Lanes& values = all[states[i]];
    for (size_t k = 0; k < kLanes; ++k) {
      low[i][k] = values[k] < low[i][k] ? values[k] : low[i][k];
      high[i][k] = values[k] > high[i][k] ? values[k] : high[i][k];
    }
  }
}

}  // namespace

TrendWatch::TrendWatch(Options options)
    : options_(std::move(options)),
      low_(options_.scale.size(), Lanes{}),
      high_(low_),
      last_low_(low_),
      last_high_(low_) {}

void TrendWatch::restart(size_t lane) {
  for (size_t i = 0; i < low_.size(); ++i) {
    low_[i][lane] = last_low_[i][lane] = HUGE_VAL;
    high_[i][lane] = last_high_[i][lane] = -HUGE_VAL;
  }
  window_end_[lane] = options_.first_window;
}

void TrendWatch::see(std::span<const Lanes> all_states) {
  widen_ranges(all_states.data(), options_.states, low_.data(), high_.data());
}

std::optional<Trend> TrendWatch::judge(size_t lane, long age) {
  if (age < window_end_[lane]) return std::nullopt;
  const bool first = window_end_[lane] == options_.first_window;
  const Trend trend = first ? Trend::none : compare(lane);
  for (size_t i = 0; i < low_.size(); ++i) {
    last_low_[i][lane] = std::exchange(low_[i][lane], HUGE_VAL);
    last_high_[i][lane] = std::exchange(high_[i][lane], -HUGE_VAL);
  }
  window_end_[lane] = 2 * window_end_[lane] + options_.first_window;
  return trend;
}

Trend TrendWatch::compare(size_t lane) const {
  const auto peak = [&](const std::vector<Lanes>& low, const std::vector<Lanes>& high, size_t i) {
    return std::max(options_.centre[i] - low[i][lane], high[i][lane] - options_.centre[i]);
  };
  double size = 0;
  for (size_t i = 0; i < low_.size(); ++i) size = std::max(size, peak(low_, high_, i) / options_.scale[i]);

  bool still = true;
  bool steady = true;
  bool escaping = true;
  double widths = 0;
  double last_widths = 0;
  for (size_t i = 0; i < low_.size(); ++i) {
    const double width = high_[i][lane] - low_[i][lane];
    const double noise = options_.noise * (peak(low_, high_, i) + std::min(size, 1.0) * options_.scale[i]) +
                         options_.rounding * options_.scale[i];
    const double shift = std::max(std::abs(low_[i][lane] - last_low_[i][lane]),
                                  std::abs(high_[i][lane] - last_high_[i][lane]));
    const bool same_range = shift <= kIrregularity * width + noise;
    still = still && width <= kAboveNoise * noise;
    steady = steady && same_range;
    escaping = escaping && (same_range || peak(low_, high_, i) >= kUnslowed * peak(last_low_, last_high_, i));
    widths += width / options_.scale[i];
    last_widths += (last_high_[i][lane] - last_low_[i][lane]) / options_.scale[i];
  }
  if (still) return Trend::still;
  if (widths <= options_.settled * std::min(size, 1.0) && widths < last_widths / 2) return Trend::settling;
  if (steady) return widths >= (1 - options_.shrinkage) * last_widths ? Trend::steady : Trend::none;
  return escaping ? Trend::escaping : Trend::none;
}

}  // namespace roacert
