#pragma once

#include <complex>
#include <vector>

#include "client/import/logs/flight.h"

namespace roacert {

using Complex = std::complex<double>;

/// A second of flight under a Hann window. Its bin k is at kLowestHertz + k.
struct FlightWindow {
  struct Bin {
    Complex setpoint;
    Complex command;
    Complex acceleration;
    /// The parts of `command` that the window brings in from 1 Hz below and above.
    Complex below, above;
  };

  double start = 0;  ///< s
  std::vector<Bin> bins;
};

/// A Hann window of a second is blind to a constant, such as a trim, from here on.
inline constexpr int kLowestHertz = 2;

/// The log's windows, which overlap by half. A sine of amplitude 1 has a bin of size 1.
struct Spectra {
  double log_rate = 0;  ///< Hz
  std::vector<FlightWindow> windows;
  size_t saturated = 0;  ///< the windows that were left out for that
  size_t grounded = 0;
  size_t idling = 0;  ///< of the windows that are kept, those in which a motor mostly idles
};

/// Of the usual step between samples, in Hz; 0 if there are too few.
double log_rate_of(const Flight& flight);

Spectra spectra_of(const Flight& flight);

/// The flight at rising times, straight between its samples.
class FlightCursor {
 public:
  explicit FlightCursor(const Flight& flight) : samples_(flight.samples) {}
  /// The flight must have two samples.
  Flight::Sample at(double time);

 private:
  const std::deque<Flight::Sample>& samples_;
  size_t index_ = 0;
};

/// The stretches of samples that have no gap, each as its first and last index.
std::vector<std::pair<size_t, size_t>> unbroken_stretches(const Flight& flight, double log_rate);

}  // namespace roacert
