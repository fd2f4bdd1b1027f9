#pragma once

#include <cstdint>
#include <optional>

#include "server/analysis/simulation.h"

namespace roacert {

/// A box of deviations from the equilibrium.
struct Box {
  Point low, high;

  explicit Box(const std::vector<Interval>& sides);
  /// Per state, the larger distance of an end from the equilibrium.
  Point extent() const;
  Box scaled(double factor) const;
  /// Uniform, from a randomly shifted Kronecker sequence, which covers a box more evenly than independent
  /// draws do.
  std::vector<Point> samples(int count, uint64_t seed) const;
  /// All of them, or `most` at random if there are more.
  std::vector<Point> corners(int most) const;
};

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

  bool cut_short() const { return cut_short_; }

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
  bool is_late() const;

  Simulator::Clock::time_point deadline_;
  mutable bool cut_short_ = false;
  std::vector<Realisation> realisations_;
  std::vector<Simulator> simulators_;
};

}  // namespace roacert
