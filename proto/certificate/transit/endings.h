#pragma once

#include <memory>

#include "proto/certificate/claim.h"
#include "proto/certificate/transit/bundle.h"

// The sets in which a bundle of runs may end.
namespace roacert::kernel {

/// Where a piece of a bundle lies in a home's frame.
struct Placement {
  Cell coordinates;
  std::vector<double> distances;  ///< per state, the size of its d
};

/// One per piece. For the `differences` of runs, the home's centre is left out.
std::vector<Placement> place(Bundle& bundle, const Home& home, bool differences = false);

/// Tells whether a bundle lies in a home. `home` must outlive it.
class HomeTest {
 public:
  explicit HomeTest(const Home& home) : home_(home), cells_(home.tree, home.root, home.root.size()) {}
  bool holds(Bundle& bundle) const;
  bool holds(const Placement& placement) const;

 private:
  const Home& home_;
  CellUnion cells_;
};

/// Tells whether a bundle lies in a claim's level set.
class LevelTest {
 public:
  /// Throws ProofError if transit cannot work out its V.
  explicit LevelTest(const Claim& claim);
  /// At least V / gamma, on all of the bundle.
  double level(Bundle& bundle);

 private:
  Tape tape_;
  Machine machine_;
};

/// What holds in a home, for the constants of one cell.
struct HomeFacts {
  /// Per output: its range in the home, and its range once a run has been there for the home's lead.
  std::vector<Span> at_once, after_lead;
  /// Per state, where the equilibrium lies. Empty unless convergence was asked for.
  std::vector<Span> equilibrium;
};

/// Checks homes of one loop. `loop` and `tape` must outlive it.
class HomeCheck {
 public:
  HomeCheck(const Loop& loop, const Tape& tape);

  /// Throws ProofError unless every run from the home stays bounded, and if `converges`, unless they all tend
  /// to one stable equilibrium. `spend` is told of the work now and then, and may throw.
  HomeFacts check(const Home& home, const Cell& cell, std::span<const CellEffort> efforts, bool converges,
                  const std::function<void(double work)>& spend) const;

 private:
  bool holds_origin(const Home& home, const Cell& cell) const;

  const Loop& loop_;
  const Tape& tape_;
  bool rests_;
};

/// Keeps the range of every line that the states need, and of its operands.
class LineRanges : public Observer {
 public:
  explicit LineRanges(const Tape& tape) : ranges(tape.lines.size(), Span::none()) {}
  void see(const Machine& machine, std::span<const int> lines) override;
  std::vector<Span> ranges;
};

/// The box about 0 in which differences of runs start: as wide as the home's root.
Cell difference_box(const Home& home);

/// Throws ProofError if there is no such effort.
const CellEffort& effort_of(const TreeNode& leaf, std::span<const CellEffort> efforts);

/// Takes that many steps, or throws ProofError.
void take_steps(Bundle& bundle, long steps, const std::function<void(double work)>& spend);

/// Does something else with the bundle, such as starting it, and spends the work of that too.
void billed(Bundle& bundle, const std::function<void(double)>& spend, const std::function<void()>& act);

}  // namespace roacert::kernel
