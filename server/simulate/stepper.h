#pragma once

#include <bitset>
#include <memory>
#include <span>
#include <vector>

#include "server/linear/dynamics.h"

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
  Stepper(Dynamics dynamics, const Options& options, size_t used);
  ~Stepper();

  void place(size_t lane, const Point& x, const Realisation& realisation);
  /// No step is longer than this from now on, if the pace allows.
  void limit_steps(double longest) { longest_ = longest; }
  /// A lane whose adaptive step was refused stays where it is.
  void step();
  /// Puts states that have all but vanished at 0, since arithmetic on subnormal numbers is slow.
  void drop_vanished();

  std::span<const Lanes> states() const { return std::span(variables_).first(options_.scale.size()); }
  /// The same, but where a state turned round during an adaptive step, its value at the turn.
  std::span<const Lanes> turns() const { return turns_; }
  Point state(size_t lane) const;
  /// Of the last step.
  Realisation realisation(size_t lane) const;
  double time(size_t lane) const { return time_[lane]; }
  bool left_domain(size_t lane) const { return outside_[lane]; }

 private:
  struct Integrator;

  void sample();
  void integrate();
  /// The rates of change at `x`, each times its lane's length of step. Both hold `used_` numbers per state.
  void rates(const std::vector<double>& x, std::vector<double>& out);
  void oppose();
  Lanes opposed_size();

  Dynamics dynamics_;
  const Options& options_;
  size_t used_;
  std::vector<Lanes> variables_, realisations_, trial_, scratch_, turns_;
  Lanes time_{}, length_{};
  double longest_;
  std::bitset<kLanes> outside_, trial_outside_;
  std::unique_ptr<Integrator> integrator_;
};

}  // namespace roacert
