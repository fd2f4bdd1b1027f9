#pragma once

#include "server/search/transit/blame.h"
#include "server/search/transit/frame.h"
#include "server/search/transit/site.h"

namespace roacert::transit {

/// Turns a frame round simulated runs into a trap, for the constants of one cell.
class TrapBuilder {
 public:
  /// All must outlive it. `site` gives the sizes of the states.
  TrapBuilder(const Course& course, const Cell& cell, const Site& site, const Deadline& deadline);

  CellEffort effort;

  /// Grows the frame's box until it returns to itself within `longest` steps.
  std::optional<FoundHome> grow_box(Home home, const std::optional<Settling>& settling, long longest);
  /// Enlarges a box about its centre for as long as it still returns, so that cells reach it sooner.
  FoundHome enlarge_box(const FoundHome& found, long longest);
  /// Cuts the frame into `parts` along each axis. From the cells that hold the samples, it adds those that
  /// the others reach within `longest` steps, until none is new. It gives up once work() is `most_work`.
  std::optional<FoundHome> grow_union(Home home, const Survey& survey, int parts, long longest,
                                      double most_work);

  /// How far the home's ranges are outside the aims' limits, or their tight ranges.
  double excess(const FoundHome& found, bool tight) const;
  /// The axis of the constant that the last try suffered most from; -1 if there is none.
  int worst_axis() const { return worst_axis_; }
  bool met_switch() const { return blame_.met_switch(); }
  double work() const { return (bundle_.work() + other_work_) / kWorkPerSecond; }

 private:
  struct Return {
    long steps = 0;  // 0 if it is not back
    std::optional<kernel::Placement> last;
  };
  /// Follows the bundle until it is in the home, looking at it from `first` steps on.
  Return follow_back(kernel::Bundle& bundle, const Home& home, long first, long longest, bool differences);
  /// Follows the box, and for convergence then the differences of runs. If all are back, it writes their
  /// steps into the home. `box` is the last that was followed.
  Return try_box(Home& home, Cell& box, long longest);
  std::optional<FoundHome> finish(Home home, long longest);

  const Course& course_;
  const Cell& cell_;
  const Site& site_;
  const Deadline& deadline_;
  kernel::Bundle bundle_;
  Blame blame_;
  int worst_axis_ = -1;
  double other_work_ = 0;
};

/// How far a home's box and margin reach along one state.
double width_along(const Home& home, size_t state);

/// Whether the bundle has grown far past the sizes of the states. One that need not shrink again may grow far
/// more.
bool has_burst(const kernel::Bundle& bundle, const Point& sizes, bool must_shrink = true);

}  // namespace roacert::transit
