#pragma once

#include "proto/certificate/older/replay.h"
#include "server/search/problem.h"
#include "server/simulate/proved_set.h"

namespace roacert::older {

inline double to_real(Fixed number) {
  return static_cast<double>(number) / kFixedOne;
}

/// What is fixed before a transit's search starts, and shared by its threads.
class Plan {
 public:
  /// `start` has the job's loop, and the level set if there is one; the plan adds an empty transit. The
  /// numbers are sized for the envelope scaled by `scale`, with some room for the whole. Throws
  /// LimitError or ProofError if transit cannot take the loop.
  Plan(Problem& posed, Certificate start, double scale);

  Problem& problem;
  const Loop& loop;
  const Outcome outcome;
  const Dynamics dynamics;
  Certificate draft;
  /// The level set, if cells may end in it.
  std::optional<ProvedSet> set;

  const Transit& transit() const { return draft.claim.older_transit.value(); }
  Zonotope zonotope() const { return zonotope_for(draft, set.has_value()); }
  int states() const { return loop.state_count(); }
  /// The physical size of a state's number 1.
  const Point& units() const { return units_; }

  /// The cell that just holds the envelope scaled by this, with every value of the constants.
  Cell cell_of(const Rational& scale) const;
  /// The constants at these numbers, one per axis past the states, and all else unknown in its middle.
  Realisation realisation(const std::vector<double>& constants) const;

 private:
  Point units_;
  struct Axis {
    int signal;
    double offset, slope;  // from a number to a position in [-1, 1]
  };
  std::vector<Axis> constants_;
};

}  // namespace roacert::older
