#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include "server/linear/linear.h"
#include "server/simulate/deadline.h"
#include "server/simulate/run.h"
#include "server/simulate/stepper.h"

namespace roacert {

enum class Fate : char {
  /// To the realisation's equilibrium. Where a changing input moves that, it means that the run stays
  /// bounded.
  converges,
  diverges,
  undecided,  ///< the steps or the time ran out, which says nothing about the loop
  cycles,     ///< it goes on oscillating, regularly or not
  rests_elsewhere,
  leaves_domain,  ///< of one of the loop's functions
};

inline bool fails(Fate fate) {
  return fate != Fate::converges && fate != Fate::undecided;
}

/// Follows many states at once under one realisation, each only until its fate is plain. Copies are cheap,
/// and const members may be called from many threads.
class Simulator {
 public:
  using Clock = Deadline::Clock;

  /// `extent` is the size of the states of interest, such as the envelope's half-widths; an entry may be 0.
  /// If the loop does not rest(), its equilibrium is the one to which it goes from `start` (by default, x =
  /// 0).
  Simulator(const Loop& loop, const Point& extent, Realisation realisation = {}, Point start = {});

  /// The same loop under another realisation.
  Simulator with(Realisation realisation) const;
  /// What an opponent tries to make large, by switching the changing values between their ends.
  enum class Aim { future, present };
  /// The same against an opponent. Nothing if no value may change, if too many do, if a delay is very long,
  /// or if the linear loop is not stable.
  std::optional<Simulator> opposed(Aim aim) const;

  const Dynamics& dynamics() const;
  const Realisation& realisation() const;
  const std::optional<Point>& equilibrium() const;
  /// At the equilibrium. If there is none, it is that of the loop without its limits.
  const Linearisation& linear() const;
  /// A typical size of each state along trajectories from `extent`; all positive.
  const Point& scale() const { return linear().scale; }
  /// Whether a changing input moves the equilibrium, so that a run can only be asked to stay bounded.
  bool only_bounded() const;
  bool is_opposed() const;
  Pace pace() const;
  /// The time constant of the slowest mode, in steps of this pace; at least 1.
  double time_constant() const;
  /// The number of steps that this suggests for a run.
  long horizon() const;

  /// With `steps` = 0, each run gets horizon() steps, and then ever more while that decides some of the rest.
  std::vector<Fate> fates(const std::vector<Point>& starts, long steps = 0,
                          const Deadline& deadline = {}) const;
  /// The same from much longer and stricter runs, for witnesses. They tell a cycle from a very slow decay,
  /// and growth that never ends from a long transient, and they must see the same failure twice running.
  std::vector<Fate> confirmed_fates(const std::vector<Point>& starts, const Deadline& deadline = {}) const;

  /// The run from `start` until it has settled or gone far away, for `most_steps` at most. Its steps are no
  /// longer than `longest`, if the pace allows, and it ends at the time `until`.
  Run record(const Point& start, long most_steps, double longest = HUGE_VAL, const Deadline& deadline = {},
             double until = HUGE_VAL) const;
  std::vector<Point> trajectory(const Point& start, long most_steps) const {
    return record(start, most_steps).trajectory;
  }
  /// States along the runs from `starts`, at ever longer intervals. The deadline spares the first kLanes of
  /// them.
  std::vector<Point> visited(const std::vector<Point>& starts, const Deadline& deadline = {}) const;

 private:
  struct Shared;
  struct Data;
  explicit Simulator(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

  std::shared_ptr<const Data> data_;
};

}  // namespace roacert
