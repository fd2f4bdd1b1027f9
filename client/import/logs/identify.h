#pragma once

#include <string>
#include <vector>

#include "client/import/logs/fit.h"
#include "proto/io/json.h"

namespace roacert {

struct Spread {
  double low = 0;
  double high = 0;
};

/// How a fit does on the parts of the flight that it was not given.
struct HeldOutCheck {
  struct Point {
    double hertz;
    Complex measured;
  };

  Plant plant;  ///< fitted without those parts, with the hold's half sample in its delay
  double seconds = 0;
  /// The share that it explains of the acceleration that goes with the setpoint, by power.
  double explained = 0;
  std::vector<Point> response;
  /// The liveliest second under its window, at those frequencies, in rad/s^2.
  double start = 0;
  std::vector<double> measured, predicted;
};

/// The plant of `pid-rate` that a flight supports. The ranges are estimates, not bounds.
struct Identification {
  Plant estimate;
  Spread effectiveness, lag, dead_time, lead;
  /// A fit can trade the lag for the other two, so these are narrower than the corners of their ranges.
  Spread effectiveness_per_lag, total_lag;
  /// The effectiveness is for a unit of the motors' range, and a unit of command moves them by this.
  double mixer_gain = 1;
  Spread excited;  ///< Hz
  double log_rate = 0;
  double seconds = 0;  ///< that were used
  HeldOutCheck check;
  std::vector<std::string> warnings;
};

/// Yaw may get a lead. Throws InputError, with advice on flying, if the log is too slow, short, still or
/// saturated.
Identification identify(const Flight& flight, bool yaw);

/// A sentence that names the frequencies which the flight did not excite.
std::string unexcited_sentence(const Identification& found);

/// The check, as a picture.
std::string fit_svg(const Identification& found);

}  // namespace roacert
