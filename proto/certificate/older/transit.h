#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "proto/certificate/level_set/level_set.h"

// Transit as data; docs/specification/older-transit.md specifies it. The initial states, with the loop's free
// constants as further axes, are cut into cells, and each claimed cell is pushed through the loop until it
// lies in a terminal set.
namespace roacert::older {

/// A number in units of 2^-kFractionBits.
using Fixed = int64_t;
constexpr int kFractionBits = 31;
constexpr Fixed kFixedOne = Fixed{1} << kFractionBits;

/// A box with a side per state and then per free constant, in the numbers of a Ruler.
struct Cell {
  std::vector<Fixed> low, high;
};

/// How a loop's variables, and then its outputs, become numbers of about unit size: a state's deviation, a
/// signal's value or a parameter's physical value is origin + 2^exponent times the number.
struct Ruler {
  std::vector<int> exponents;
  std::vector<Rational> origins;  ///< per signal; 0 but for parameters

  /// The physical value of a number on a cell's axis.
  Rational physical(const Loop& loop, int axis, Fixed number) const;
  Fixed number(const Loop& loop, int axis, const Rational& value, Rounding rounding) const;
  /// The states' sides, as deviations.
  std::vector<Interval> states(const Loop& loop, const Cell& cell) const;
};

/// One node of a tree of cuts. A tree is a list of them, each before its children.
struct TreeNode {
  enum class Kind : char {
    cut,      ///< of `axis` at `value`; the lower part follows, and then the upper
    home,     ///< the home of index `value` serves the one tree that follows
    open,     ///< a cell of which nothing is claimed
    at_home,  ///< a cell that lies in its home after `value` steps
    in_set,   ///< a cell that lies in the claim's level set after `value` steps
  };
  Kind kind = Kind::open;
  int axis = 0;
  int64_t value = 0;
  /// At home: for how many more steps the cell is followed, before its home answers for the bounds.
  int stay = 0;
};
using Tree = std::vector<TreeNode>;

/// Shows that what starts in a ball stays within bounds, though it may leave the ball; chain.h has the
/// method.
struct Chains {
  /// A multiple of the product of two facts.
  struct Product {
    int first = 0, second = 0;
    Fixed weight = 0;
  };
  struct Link {
    /// A quadratic form: its coefficients by the rows of a lower triangle. The first link has none.
    std::vector<Fixed> form;
    std::vector<Product> start, step;
  };
  using Chain = std::vector<Link>;

  /// Per ReLU, a number that its argument never exceeds.
  std::vector<Fixed> ceilings;
  /// Per output, two numbers that it never leaves.
  std::vector<std::pair<Fixed, Fixed>> ranges;
  /// One for each ceiling, and then for the low and the high end of each range.
  std::vector<Chain> proofs;
};

/// A terminal set: the ball {x : |norm (x - centre (1, p))| <= radius} for a range of the free constants p,
/// in a Ruler's numbers.
struct Home {
  Matrix norm;
  Matrix centre;  ///< a row per state: its constant, then its slope along each free constant
  Rational radius;
  /// Where the claim is convergence, a step contracts the ball by this. Otherwise a step stays in the ball,
  /// and this is the multiplier that shows it.
  Rational rate;
  /// How many unknowns of a step are tried at both their ends. The others are bounded together.
  int corners = 0;
  /// Without convergence: for how many steps the ball is followed, to narrow the bounds.
  long lead = 0;
  /// If there are any, they take the place of the step that stays in the ball.
  std::optional<Chains> chains{};
};

struct Transit {
  /// Output `output` lies in `range` at every step from `after` on, from every claimed cell.
  struct Bound {
    int output = 0;
    long after = 0;
    Interval range;
  };

  /// The claimed cells cover this, for every value of the constants.
  ScaledEnvelope envelope;
  /// For each value of the constants, a stable equilibrium lies in this box of deviations, and every claimed
  /// cell converges to it. Empty if the claim is only that they stay bounded.
  std::vector<Interval> equilibrium;
  std::vector<Bound> bounds;

  Ruler ruler;
  /// A zonotope with more than `most_symbols` symbols beside its cell's own keeps `kept_symbols` of them.
  int most_symbols = 0;
  int kept_symbols = 0;
  Cell root;
  Tree tree;
  std::vector<Home> homes;

  bool converges() const { return !equilibrium.empty(); }
};

}  // namespace roacert::older
