#pragma once

#include <vector>

#include "proto/certificate/level_set/level_set.h"
#include "proto/certificate/transit/tree.h"
#include "proto/loop/window.h"

// Transit as data; docs/specification/transit.md specifies it. The initial states, with the loop's free
// constants as further axes, are cut into cells. The runs from each claimed cell are followed together, up to
// the horizon or until they lie in a set that answers for the rest of time.
namespace roacert {

/// How closely a cell is followed. Any choice is sound.
struct CellEffort {
  int symbols = 0;       ///< for errors, that are kept from step to step
  bool squares = false;  ///< whether the products of two of the cell's own symbols are symbols too
  int pieces = 1;        ///< the most sets that follow the sides of switches apart
  int halvings = 0;      ///< of a step of a differential equation
  bool operator==(const CellEffort& other) const = default;
};

/// A trap: a set to which every run that starts in it returns, again and again. With p for the constants, it
/// is
///
///     { centre + drift (p - about) + sum of z_k axes[k] + d :  z in a claimed cell,  |d_i| <= margins[i] }.
///
/// A state is tested with z_k = readers[k] . (its distance from that moving centre).
struct Home {
  using Rows = std::vector<std::vector<double>>;
  std::vector<double> centre;  ///< per state
  std::vector<double> about;   ///< per free constant
  Rows drift;                  ///< per free constant, a row over the states
  Rows axes, readers;          ///< per coordinate z, a row over the states
  std::vector<double> margins;

  /// In z. Each claimed leaf is back in the trap after its steps, of which there is one at least.
  Cell root;
  Tree tree;
  /// The steps after which a run has forgotten most of where in the trap it was. From then on, narrower
  /// ranges hold.
  long lead = 0;
  /// For a claim of convergence: the steps in which the difference of two runs shrinks.
  long contraction = 0;
};

struct Transit {
  /// Output `output` lies in `range` at every time of the window, from every claimed cell.
  struct Bound {
    int output = 0;
    Window window;
    Interval range;
  };

  /// The claimed cells cover this, for every value of the constants.
  ScaledEnvelope envelope;
  /// For each value of the constants, a stable equilibrium lies in this box of deviations, and every claimed
  /// cell converges to it. Empty if convergence is not claimed.
  std::vector<Interval> equilibrium;
  std::vector<Bound> bounds;
  /// If there is one, nothing is claimed of any later time. Otherwise every run stays bounded for ever.
  std::optional<Rational> horizon;

  /// A side per state, as deviations, and then per free constant, as its values.
  Cell root;
  Tree tree;
  /// The length of a step in continuous time, in seconds.
  Rational tick = 1;
  std::vector<CellEffort> efforts;
  std::vector<Home> homes;

  bool converges() const { return !equilibrium.empty(); }
};

}  // namespace roacert
