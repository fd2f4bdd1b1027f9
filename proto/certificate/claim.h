#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "proto/certificate/level_set/level_set.h"
#include "proto/certificate/older/transit.h"
#include "proto/certificate/transit/transit.h"
#include "proto/io/json.h"

namespace roacert {

/// A step of a proof does not hold.
class ProofError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline void insist(bool holds, const char* otherwise) {
  if (!holds) throw ProofError(otherwise);
}

/// What a certificate says of its loop: a level set, a transit, or both.
struct Claim {
  std::string name;
  std::string method;
  /// Where the loop is said to come from. The kernel carries these and does not read them.
  Json model;
  std::vector<std::string> outputs;  ///< the expression of each of the loop's outputs
  int digits = 0;                    ///< to which irrational constants were rounded

  /// The graph. In versions 1 and 2 it is the expansion, and there is no other.
  Loop loop;
  /// The same model multiplied out, if a proof is about that.
  std::optional<Loop> expansion;
  std::optional<LevelSet> set;
  std::optional<Transit> transit;
  /// The proof of `transit` in the integer arithmetic of version 2, if it has that. It is about the
  /// expansion.
  std::optional<older::Transit> older_transit;

  const Loop& expanded() const { return expansion ? *expansion : loop; }
  /// Whether nothing at all is claimed past a horizon.
  bool is_finite() const { return !set && transit && transit->horizon; }

  /// Whether every state converges.
  bool is_global() const { return set && !set->gamma; }
  /// Whether some states are claimed to converge. If not, they are only claimed to stay bounded.
  bool converges() const { return set || (transit && transit->converges()); }
  /// True only if all of the envelope is claimed to converge.
  bool converges_from(const Envelope& envelope) const;
  /// True only if all of it lies in the transit's claimed cells: it stays bounded up to their horizon, and
  /// the bounds hold for it.
  bool cells_cover(const Envelope& envelope) const;
};

/// Tells whether a state lies in a transit's claimed cells for every value of the constants.
class ClaimedCells {
 public:
  ClaimedCells(const Loop& loop, const Transit& transit)
      : cells_(transit.tree, transit.root, loop.state_count()) {}

  bool contains(const std::vector<Rational>& deviation) const { return cells_.holds(deviation, deviation); }
  /// The same in floating point, for estimates and pictures.
  bool contains(const std::vector<double>& deviation) const { return cells_.holds(deviation, deviation); }

 private:
  CellUnion cells_;
};

}  // namespace roacert
