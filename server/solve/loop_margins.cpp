#include "server/solve/loop_margins.h"

#include <cmath>
#include <numbers>

namespace roacert {

Result::LoopMargins margins_of(const LoopResponses& responses, const Model& loop) {
  if (!responses.stable)
    return {.signal = responses.signal,
            .stable = false,
            .gain_db = {0, 0},
            .phase_deg = 0,
            .delay_s = 0,
            .disk = 0};
  constexpr double kDegreesInRadian = 180 / std::numbers::pi;
  const double period = loop.period && !loop.continuous ? to_double(*loop.period) : 1;
  const ClassicalMargins& worst = responses.worst;
  Result::LoopMargins margins{.signal = responses.signal, .disk = worst.disk};
  for (size_t side = 0; side < 2; ++side) {
    if (const auto& gain = side == 0 ? worst.gain_down : worst.gain_up) {
      margins.gain_db.at(side) = 20 * std::log10(gain->value);
      margins.phase_crossovers.at(side) = gain->frequency / period;
    }
  }
  if (worst.phase) {
    margins.phase_deg = kDegreesInRadian * worst.phase->value;
    margins.gain_crossover = worst.phase->frequency / period;
  }
  if (worst.delay) margins.delay_s = worst.delay->value * period;
  if (worst.disk < 2) margins.disk_gain_db = 20 * std::log10((2 + worst.disk) / (2 - worst.disk));
  margins.disk_phase_deg = kDegreesInRadian * 2 * std::atan(worst.disk / 2);
  return margins;
}

}  // namespace roacert
