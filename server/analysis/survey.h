#pragma once

#include <optional>

#include "server/analysis/box.h"
#include "server/analysis/simulation.h"

namespace roacert {

/// Whether a realisation chooses this signal. A reciprocal only follows its parameter.
bool is_unknown(const Signal& signal);

/// The middle of every uncertain range first, then up to `most` of their corners.
std::vector<Realisation> extreme_realisations(const Loop& loop, int most);

/// Simulates states under each of a loop's extreme realisations.
class Survey {
 public:
  /// What is not simulated by `deadline` stays undecided.
  Survey(const Loop& loop, const Box& box,
         Simulator::Clock::time_point deadline = Simulator::Clock::time_point::max());

  bool out_of_time() const { return Simulator::Clock::now() >= deadline_; }

  const Simulator& nominal() const { return simulators_[0]; }
  /// A state converges only if it does under every realisation. The horizon grows while that still turns
  /// undecided states into converging ones.
  std::vector<Fate> fates(const std::vector<Point>& starts) const;

  struct Witness {
    Point start;
    Realisation realisation;
    std::vector<Point> trajectory;
  };
  /// One of `starts` that diverges, or that has stopped approaching the equilibrium after a long time.
  std::optional<Witness> witness(const std::vector<Point>& starts, const std::vector<Fate>& fates) const;

 private:
  Simulator::Clock::time_point deadline_;

  std::vector<Realisation> realisations_;
  std::vector<Simulator> simulators_;
};

}  // namespace roacert
