#pragma once

#include <array>
#include <optional>
#include <unordered_map>

#include "proto/certificate/older/forms.h"

namespace roacert::older {

/// A function of one number lies in slope * v + rest over some range of v.
struct Band {
  Fixed slope = 0;
  FixedRange rest;
};

/// The dead zone max(0, v) - max(0, -width - v). With a width past kFixedLimit it is a ReLU.
struct DeadZone {
  Fixed width = 0;

  Band band(const FixedRange& v) const;
  /// Holds the slope of every chord from a point of `from` to a point of `to`, which must hold `from`.
  FixedRange slopes(const FixedRange& from, const FixedRange& to) const;
};

/// F(v) = (f(offset + unit v) - base) / scale for a smooth f, known by its values and the bounds of its
/// curvature on grids of v. It remembers what it has computed, so each thread needs its own.
class Curve {
 public:
  /// Of f's domain, only the interval that holds `anchor` counts: no argument may jump across a pole.
  Curve(Elementary function, Rational offset, Rational unit, Interval base, Rational scale, Rational anchor);

  // Each is empty if the range comes too near the end of the function's domain, or F is too large.
  std::optional<Band> band(const FixedRange& v);
  /// Holds the slope of every chord within the range.
  std::optional<FixedRange> slopes(const FixedRange& v);

 private:
  /// F on one interval of a grid.
  struct Piece {
    Fixed start, end;  // each within a unit of F there
    FixedRange bulge;  // F minus the chord between those two
    bool smooth;       // if not, the bulge says nothing of its slopes
  };
  /// The pieces that cover a range. Piece k starts at (first + k) 2^level.
  struct Cover {
    int level;
    Fixed first;
    std::vector<const Piece*> pieces;
  };

  std::optional<Cover> cover(const FixedRange& v);
  const std::optional<Piece>& piece(int level, Fixed index);
  std::optional<Piece> compute_piece(int level, Fixed index) const;

  Elementary function_;
  Rational offset_, unit_;
  Interval base_;
  Rational scale_, anchor_;
  std::array<std::unordered_map<Fixed, std::optional<Piece>>, 40> known_;  // by level
};

}  // namespace roacert::older
