#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/linear/dormand_prince.h"
#include "server/linear/runs.h"

namespace roacert {

/// How a run is carried forward.
enum class Pace {
  samples,      ///< one sample at a time, as the loop is written
  integration,  ///< in continuous time, by steps of an adaptive length
  strides,      ///< many samples at a time wherever they lie on a smooth curve, as with a very small period
};

/// Carries up to kLanes runs forward together, each with its own realisation, clock and length of step.
class Stepper {
 public:
  struct Options {
    Pace pace = Pace::samples;
    Point centre;     ///< where runs are expected to end
    Point scale;      ///< a typical size of each state
    double tick = 1;  ///< the time constant of the fastest mode, in seconds or samples
    /// If not empty, the loop's changing values are chosen at each step, each at an end of its range, to make
    /// the sum of the squares of these affine functions of the state largest.
    std::vector<CompiledPolynomial> opposed;
  };

  /// `options` must outlive it. Only the first `used` lanes are carried.
  Stepper(const Dynamics& dynamics, const Options& options, size_t used);

  void place(size_t lane, const Point& x, const Realisation& realisation);
  /// No step is longer than this from now on, if the pace allows.
  void limit_steps(double longest) { longest_ = longest; }
  /// A lane whose adaptive step was refused stays where it is.
  void step();
  /// Puts states that have all but vanished at 0, since arithmetic on subnormal numbers is slow.
  void drop_vanished();

  /// Those inside a long delay line are up to date only after `unroll`.
  std::span<const Lanes> states() const { return runs_.variables().first(options_.scale.size()); }
  void unroll() { runs_.unroll(); }
  const std::vector<int>& live_states() const { return runs_.live_states(); }
  /// The same, but where a state turned round during an adaptive step, its value at the turn.
  std::span<const Lanes> turns() const { return turns_; }
  Point state(size_t lane) const { return runs_.state(lane); }
  /// Of the last step.
  Realisation realisation(size_t lane) const { return runs_.realisation(lane); }
  double time(size_t lane) const { return time_[lane]; }
  bool left_domain(size_t lane) const { return outside_[lane] || runs_.left_domain(lane); }
  bool abandoned(size_t lane) const { return runs_.abandoned(lane); }

 private:
  void sample();
  void integrate();
  /// The rates of change at `x`, each times its lane's length of step. Both hold `used_` numbers per state.
  void rates(const std::vector<double>& x, std::vector<double>& out);
  void oppose();
  Lanes opposed_size();

  const Options& options_;
  size_t used_;
  Runs runs_;
  Runs::Flow flow_;
  std::optional<DormandPrince> method_;
  std::vector<Lanes> scratch_, turns_;
  Lanes time_{}, length_{};
  double longest_;
  Runs::Mask outside_, trial_outside_;
};

}  // namespace roacert
