#pragma once

#include <memory>

#include "server/search/transit/site.h"

// Cells are cut in one way, whatever arithmetic follows them. An Engine is that arithmetic, with the kind of
// home that goes with it: affine forms in doubles and boxes (affine_engine.h), or zonotopes in integers and
// ellipsoids (older/engine.h).
namespace roacert::transit {

/// What came of following one cell.
struct Attempt {
  TreeNode leaf;  ///< open unless it arrived
  CellEffort effort;
  std::vector<Span> ranges;  ///< per requirement, if it arrived
  /// How far those are outside the limits, and outside the tight ranges.
  double over_limits = 0, over_tight = 0;
  /// How long it was followed, and its width then, in shares of the states' sizes.
  long steps = 0;
  double width = 0;
  int axis = -1;         ///< to cut next
  int widest_axis = -1;  ///< the one that has been cut least
  bool met_switch = false;
  double work = 0;  ///< in seconds

  bool arrived() const { return leaf.is_claimed(); }
};

/// The best tree that a search has so far.
struct FoundTree {
  Tree tree;  ///< its leaves name `efforts`
  std::vector<CellEffort> efforts;
  std::vector<const Site*> sites;  ///< one per home, in the tree's order
  std::vector<long> followed;      ///< per claimed cell, in that order: the steps that it was followed
  std::vector<Span> ranges;        ///< per requirement, over all claimed cells
  double scale = HUGE_VAL;         ///< the least that reaches an open cell

  int index_of(const CellEffort& effort);
  /// The multiples of the envelope that the tree may cover, best first. Only the kernel's exact test can
  /// tell.
  std::vector<Rational> likely_scales(const Rational& target) const;
};

/// Follows cells for one thread.
class Follower {
 public:
  virtual ~Follower() = default;

  /// A `patient` one goes on for far longer than the simulated runs took, while the cell stays thin.
  virtual Attempt follow(const Cell& cell, const Site& site, const CellEffort& effort, bool patient,
                         const Deadline& deadline) = 0;
  /// Tries a cell again with each greater effort that may help it, for as long as that does. Returns the
  /// best.
  virtual Attempt improve(Attempt attempt, const Cell& cell, const Site& site, const Deadline& deadline) = 0;
};

/// Its const members may be called from many threads.
class Engine {
 public:
  explicit Engine(const Problem& posed) : problem(posed), anchor_(posed.box.anchor()) {}
  virtual ~Engine() = default;

  const Problem& problem;

  int states() const { return problem.loop.state_count(); }
  /// The smallest scale of the envelope that reaches a cell.
  double scale_at(const Cell& cell) const;

  /// Whether cells are followed up to some time, and not into a set.
  virtual bool has_horizon() const = 0;
  /// The cell that just holds the envelope scaled by this, with every value of the constants. Its states are
  /// deviations in physical units; its constants are in the engine's own.
  virtual Cell cell_of(const Rational& scale) const = 0;
  /// Finds what the cells with the constants of this one share, such as a home.
  virtual Site find_site(const Cell& cell, const Deadline& deadline) const = 0;
  virtual std::unique_ptr<Follower> make_follower() const = 0;
  /// The seconds of work that any certificate may ask of its check.
  virtual double most_check_work() const = 0;
  /// A certificate with this tree on this root. Empty if the tree covers no multiple of the envelope, not
  /// even its anchor.
  virtual std::optional<Certificate> assemble(const Cell& root, FoundTree found,
                                              const Rational& target) const = 0;

 private:
  Point anchor_;
};

/// Rounded down to the digits that a scale is given with.
Rational scale_below(double scale);
/// A range as a certificate states it: rounded outwards to six digits of its width, or of its ends if those
/// are finer.
Interval stated(const Interval& range);
/// The same for a requirement's bound, from `wanted`, which holds `needed`. Neither the room between those
/// nor the rounding costs a limit that `needed` meets.
Interval stated_bound(const Interval& wanted, const Interval& needed, const Requirement& requirement);

}  // namespace roacert::transit
