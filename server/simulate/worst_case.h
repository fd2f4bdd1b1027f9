#pragma once

#include <vector>

#include "server/simulate/box.h"
#include "server/simulate/simulation.h"

namespace roacert {

/// The box of all realisations.
Box realisation_box(const Loop& loop);

/// The middle of every uncertain range first, then up to `most` of their corners.
std::vector<Realisation> extreme_realisations(const Loop& loop, int most);

/// Simulates states under each of a loop's extreme realisations, and against an opponent if values may
/// change.
class WorstCase {
 public:
  WorstCase(const Loop& loop, const Box& box);

  /// At the middle of every range.
  const Simulator& nominal() const { return simulators_[0]; }
  const std::vector<Simulator>& simulators() const { return simulators_; }

  struct Outcome {
    Fate fate = Fate::converges;
    size_t simulator = 0;  ///< under which it fails
  };
  /// A state converges only if it does under every simulator, and fails if it does under one.
  std::vector<Outcome> outcomes(const std::vector<Point>& starts, const Deadline& deadline = {}) const;
  std::vector<Fate> fates(const std::vector<Point>& starts, const Deadline& deadline = {}) const;

 private:
  std::vector<Simulator> simulators_;
};

}  // namespace roacert
