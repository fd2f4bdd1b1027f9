// A value in floating point may owe something to three causes. Each is made larger or smaller in a copy of
// the run, and what that does to the peak is taken for its share of the error:
//
//   integration    the tolerance is made a hundred times finer;
//   switches       each test and floor is moved a hair, one way and the other;
//   rounding       each state is moved by a few roundings at every sample, with signs that differ between the
//                  copies. That shows both a value that is all cancellation and an error that the loop
//                  amplifies.
#include "server/simulate/closer_look.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace roacert {
namespace {

/// The finer is about the least that a double can keep over a long run.
constexpr double kRoughTolerance = 1e-10;
constexpr double kFineTolerance = 1e-12;
constexpr double kCloseStep = 1.0 / 16;  // of a sample; it finds the sample in which the peak lies
/// Moves a switch by more than a long run's rounding does.
constexpr double kLean = 1e-10;
/// A bit for each state, set where it is made larger. Each is also used with its bits turned over. Any two of
/// eight neighbouring states get the same sign in one pattern, and opposite signs in another.
constexpr std::array<uint64_t, 4> kShakes{0, 0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f};
/// A peak of this size is only where the scan stopped following a run that diverges, so all copies have it.
constexpr double kRunaway = 1e12;

// The run itself is the first copy.
constexpr size_t kFirstLeant = 1;
constexpr size_t kFirstShaken = 3;
constexpr size_t kAllCopies = kFirstShaken + 2 * kShakes.size();

using Peaks = std::vector<OutputScan::Peak>;

double error_of_switches(const Peaks& peaks) {
  double error = 0;
  for (size_t k = kFirstLeant; k < std::min(kFirstShaken, peaks.size()); ++k)
    error = std::max(error, peaks[0].value - peaks[k].value);
  return error;
}

double error_of_rounding(const Peaks& peaks, double period) {
  double error = 0;
  for (size_t k = kFirstShaken; k < peaks.size(); ++k) {
    // A copy that runs away sooner shows that rounding is what set the run off.
    if (peaks[0].value > kRunaway && peaks[k].time < peaks[0].time - period) return HUGE_VAL;
    error = std::max(error, std::abs(peaks[k].value - peaks[0].value));
  }
  return error;
}

}  // namespace

std::optional<CheckedPeak> look_closer(const Dynamics& dynamics, const std::vector<Times>& windows,
                                       const RoughPeak& rough, const Deadline& deadline) {
  bool in_time = true;
  const auto peaks_of = [&](size_t count, double tolerance, double focus) {
    const std::vector<Run> copies(count, rough.run);
    OutputScan scan(dynamics, windows, copies,
                    {tolerance, rough.end <= kCloselyWatched ? kCloseStep : 0.5, focus});
    for (size_t k = kFirstLeant; k < count; ++k) {
      if (k < kFirstShaken) {
        scan.runs().lean(k, k == kFirstLeant ? kLean : -kLean);
      } else {
        const uint64_t signs = kShakes.at((k - kFirstShaken) / 2);
        scan.runs().shake(k, k % 2 == 0 ? signs : ~signs);
      }
    }
    in_time = in_time && scan.run_to(rough.end, deadline);
    Peaks peaks;
    for (size_t k = 0; k < count; ++k) peaks.push_back(scan.peak(k, rough.output, rough.sign));
    return peaks;
  };

  double focus = -HUGE_VAL;
  std::optional<double> rougher;
  if (dynamics.flows()) {
    focus = peaks_of(1, kRoughTolerance, focus)[0].time / dynamics.period();
    rougher = peaks_of(1, kRoughTolerance, focus)[0].value;
  }
  const Peaks peaks = peaks_of(rough.refutes    ? kAllCopies
                               : rough.doubtful ? kFirstShaken
                                                : 1,
                               kFineTolerance, focus);
  if (!in_time) return std::nullopt;
  // A switch that is met exactly is taken as it is written, so it is moved only where there is a doubt.
  const double error = (rough.doubtful ? error_of_switches(peaks) : 0) +
                       error_of_rounding(peaks, dynamics.period()) +
                       2 * std::abs(peaks[0].value - rougher.value_or(peaks[0].value));
  return CheckedPeak{peaks[0].value, peaks[0].time, std::isnan(error) ? HUGE_VAL : error};
}

}  // namespace roacert
