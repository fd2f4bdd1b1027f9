#include "server/simulate/output_history.h"

#include <cmath>

#include "server/linear/runs.h"

namespace roacert {

std::vector<std::vector<double>> output_histories(const Dynamics& dynamics, std::span<const Run> runs,
                                                  int output, long samples, const Deadline& deadline) {
  constexpr long kGlance = 64;  // samples between looks at the clock
  std::vector<std::vector<double>> histories(runs.size());
  for (size_t first = 0; first < runs.size(); first += kLanes) {
    const std::span<const Run> batch = runs.subspan(first, std::min<size_t>(kLanes, runs.size() - first));
    Runs lanes(dynamics, batch.size());
    for (size_t k = 0; k < batch.size(); ++k) lanes.place(k, batch[k].start, batch[k].realisation);
    for (long sample = 0; sample <= samples && !(sample % kGlance == 0 && deadline.passed()); ++sample) {
      for (size_t k = 0; k < batch.size(); ++k) {
        const long switches = std::ssize(batch[k].sequence);
        if (switches > 0 && sample <= switches) lanes.choose(k, batch[k].realisation_at(sample));
      }
      lanes.evaluate_all();
      const Lanes values = dynamics.output(output, lanes.variables());
      for (size_t k = 0; k < batch.size(); ++k) {
        std::vector<double>& history = histories[first + k];
        if (std::ssize(history) == sample && std::isfinite(values[k])) history.push_back(values[k]);
      }
      lanes.advance();
    }
  }
  return histories;
}

}  // namespace roacert
