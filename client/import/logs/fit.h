#pragma once

#include <vector>

#include "client/import/logs/spectra.h"

namespace roacert {

/// acceleration = effectiveness (1 + lead s) exp(-delay s) / (1 + lag s) command, in s and rad/s^2.
struct Plant {
  double effectiveness = 0;
  double lag = 0;
  double delay = 0;
  double lead = 0;

  Complex response(double hertz) const;
};

/// In s. They cover all that a window of a second can show.
inline constexpr double kShortestLag = 1e-3;
inline constexpr double kLongestLag = 1;

/// Sums over windows at one frequency, with R, U and Y for the setpoint, the command and the acceleration,
/// and w for the window's weight.
struct Moments {
  Complex ru, ry;         ///< w R* U and w R* Y
  double rr = 0;          ///< w |R|^2
  double uu = 0, yy = 0;  ///< w |U|^2 and w |Y|^2
  Complex uy;             ///< w U* Y
  double count = 0;

  Moments& operator+=(const Moments& other);
  /// The part of the command that goes with the setpoint, over what chance would give.
  double strength() const;
};
/// One for each bin.
using Evidence = std::vector<Moments>;

void add_to(Evidence& sum, const Evidence& part);
/// A window that the plant explains badly, as in turbulence, weighs less. Without a plant all weigh alike.
std::vector<Evidence> evidence_of(const std::vector<FlightWindow>& windows, const Plant* plant);

/// Feedback ties the command to the disturbances, which ruins a direct fit. The pilot's setpoint knows
/// nothing of them, so for the true plant G the sum of w R* (Y - G U) is 0 but for chance. The fit minimises
///
///     sum over the bins of  |sum w R* (Y - G U)|^2 / (sum w |R|^2  mean w |Y - G U|^2).
///
/// As the divisor follows G, a bin that the pilot did not excite adds noise but no bias.
class PlantFit {
 public:
  PlantFit(std::vector<size_t> bins, bool with_lead) : bins_(std::move(bins)), with_lead_(with_lead) {}

  double cost(const Evidence& evidence, const Plant& plant) const;
  /// The best of a grid of starts.
  Plant best(const Evidence& evidence) const;
  /// The minimum that is nearest to `start`.
  Plant refined(const Evidence& evidence, const Plant& start, bool keep_lag = false) const;

 private:
  std::vector<double> residuals(const Evidence& evidence, const Plant& plant) const;

  std::vector<size_t> bins_;
  bool with_lead_;
};

}  // namespace roacert
