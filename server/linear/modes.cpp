#include "server/linear/modes.h"

#include <algorithm>
#include <cmath>

namespace roacert {

std::vector<Mode> modes(const Linearisation& linear, std::optional<double> period) {
  constexpr double kEdge = 1e-9;  // a growth per step or tick below this is rounding
  std::vector<Mode> found;
  for (const Participation& part : participations(rescaled(linear.a, linear.folded_scale))) {
    const std::complex<double> pole = part.eigenvalue;
    const std::complex<double> s = linear.continuous ? pole : std::log(pole);
    const double speed = std::abs(s);
    Mode mode{pole, linear.continuous ? speed : speed / period.value_or(1)};
    if (speed > 0) mode.damping = std::isinf(speed) ? 1 : -s.real() / speed;
    mode.unstable = s.real() * linear.tick > kEdge;
    mode.participation.resize(linear.scale.size());
    for (size_t k = 0; k < part.shares.size(); ++k) mode.participation[linear.owners[k]] += part.shares[k];
    found.push_back(std::move(mode));
  }
  std::ranges::stable_sort(found, std::greater<>(), [&](const Mode& mode) {
    return linear.continuous ? mode.pole.real() : std::abs(mode.pole);
  });
  return found;
}

}  // namespace roacert
