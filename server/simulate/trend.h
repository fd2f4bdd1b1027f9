#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/linear/dynamics.h"

namespace roacert {

/// What a run that has not converged is doing. Anything that may still be on its way is `none`.
enum class Trend {
  none,
  still,     ///< it hardly moves
  settling,  ///< it moves little, and less than before
  steady,    ///< it moves over the same range as before
  escaping,  ///< some states grow without slowing, and the others are steady
};

/// Watches kLanes runs over windows of time, each twice as long as the last, and compares the range of each
/// state in a window with its range in the one before.
class TrendWatch {
 public:
  struct Options {
    /// The states that are watched. Those inside a delay line only repeat another's range.
    std::vector<int> states;
    Point centre, scale;  ///< of each of those
    /// The share of a state's size below which its movement is the noise of the arithmetic.
    double noise = 0;
    /// The share by which the ranges of a steady run may shrink from one window to the next.
    double shrinkage = 0;
    /// A run is settling once it moves by less than this share of its distance from the centre.
    double settled = 0;
    long first_window = 0;  ///< in steps
    /// In typical sizes: what rounding the states' absolute values adds to the noise.
    double rounding = 0;
  };

  explicit TrendWatch(Options options);

  void restart(size_t lane);
  void see(std::span<const Lanes> all_states);
  /// `age` is the lane's number of steps. Nothing unless a window has just ended.
  std::optional<Trend> judge(size_t lane, long age);

 private:
  Trend compare(size_t lane) const;

  Options options_;
  std::vector<Lanes> low_, high_, last_low_, last_high_;
  std::array<long, kLanes> window_end_{};
};

}  // namespace roacert
