#pragma once

#include <functional>
#include <memory>

#include "server/linear/dynamics.h"

namespace roacert {

struct TapeFrame;

/// Up to kLanes runs of a loop, each with its own realisation, carried together from sample to sample: call
/// `evaluate`, read what is wanted, and call `advance`. A long delay costs nothing per sample, and lines that
/// read no state are worked out only when the realisation changes.
class Runs {
 public:
  using Mask = std::bitset<kLanes>;

  Runs(Dynamics dynamics, size_t used);
  ~Runs();

  const Dynamics& dynamics() const { return dynamics_; }
  size_t used() const { return used_; }

  void place(size_t lane, const Point& x, const Realisation& realisation);
  /// Changes a lane's realisation from now on.
  void choose(size_t lane, const Realisation& realisation);
  /// The entry of every lane's realisation for an unknown signal, to be changed.
  Lanes& positions(int signal);
  /// Moves the argument of each test and floor by this share of its terms' sizes, to see if rounding matters.
  void lean(size_t lane, double share);
  /// From now on, changes the size of each state by a few roundings at every sample, for the same purpose: up
  /// if its bit in `signs` is set, and otherwise down. Whole numbers, such as counts, and states that only
  /// keep their value are exact, and are left alone.
  void shake(size_t lane, uint64_t signs);

  Point state(size_t lane) const;
  Realisation realisation(size_t lane) const;
  /// The states that are not inside a long delay line.
  const std::vector<int>& live_states() const;
  /// The states, then the lines, and some of its own. Of the states in a long delay line, only those that the
  /// loop reads are up to date, until `unroll` is called. The live states may be changed.
  std::span<Lanes> variables() { return variables_; }
  std::span<const Lanes> variables() const { return variables_; }
  void unroll();

  /// Works out the lines that move the states, or all of them.
  void evaluate();
  void evaluate_all();
  /// The lanes in which a function with no value reached `next` in the last evaluation.
  Mask undefined() const;
  /// From now on, in these lanes, a function has no value beyond a pole that lies between its argument and
  /// the one of the last evaluation. A flow cannot pass there.
  void anchor_poles(Mask lanes);

  /// How the states that flow are integrated over a sample. Times are shares of the sample.
  struct Flow {
    /// The error allowed in a step, as a share of the largest size that the state has had.
    double tolerance = 1e-9;
    double longest = 1;
    std::vector<double> stops;  ///< rising times at which a step must end
    /// Called after each step, with the lines that the outputs read evaluated, for the lanes that took it.
    std::function<void(const Lanes& times, Mask moved)> watch;
  };
  /// To the next sample, after an evaluation. In continuous time the states become their derivatives.
  void advance(const Flow& flow);
  void advance();

  // Since the lane was placed:
  bool left_domain(size_t lane) const { return left_domain_[lane]; }
  /// Its flow was too stiff or chattered, or a function overflowed on the way to an ordinary value, and it
  /// was given up. Its states are then NaN, which says nothing.
  bool abandoned(size_t lane) const { return abandoned_[lane]; }
  /// Some test or floor was so near its boundary that rounding may have decided it.
  bool doubtful(size_t lane) const;

 private:
  class Integration;

  /// Entry d of a ring is at (first + d) modulo its length.
  struct RingContents {
    std::vector<Lanes> entries;
    size_t first = 0;

    size_t index(size_t depth) const {
      return first + depth < entries.size() ? first + depth : first + depth - entries.size();
    }
  };

  /// Those of the lanes in which the last evaluation leaves some next state without a value.
  Mask without_next(Mask lanes) const;
  void shake_states();

  Dynamics dynamics_;
  const Dynamics::Program& program_;
  size_t used_;
  std::vector<Lanes> variables_, positions_, scratch_;
  std::vector<RingContents> rings_;
  std::unique_ptr<TapeFrame> frame_;
  std::unique_ptr<Integration> integration_;
  std::vector<std::pair<size_t, uint64_t>> shaken_;  // lanes, with their signs
  bool rechosen_ = true;
  Mask fixed_undefined_, left_domain_, abandoned_;
};

}  // namespace roacert
