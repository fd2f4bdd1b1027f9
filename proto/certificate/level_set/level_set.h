#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "proto/exact/matrix.h"
#include "proto/loop/envelope.h"
#include "proto/loop/loop.h"

namespace roacert {

/// `scale` times an envelope.
struct ScaledEnvelope {
  std::vector<Interval> box;
  Rational scale;
  Envelope::Shape shape = Envelope::Shape::box;

  Envelope whole() const { return {box, shape}; }
  Envelope claimed() const { return whole().scaled(scale); }
};

/// A loop, followed by the further signals that V may use. They feed nothing, so it moves as before.
///
/// With a `look_ahead` of K there are copies of the loop's signals as they will be 1, ..., K steps later, and
/// then a potential for each slope signal s = phi(v), copies included. For slopes in [low, high], that is
///
///   (high - low) * (the integral of phi(r) - low r, from 0 to v),
///
/// which lies between 0 and (high - low)^2 v^2 / 2, and so is listed as a sector signal of v^2. The extra
/// ReLUs come last.
class ExtendedLoop : public Loop {
 public:
  /// Throws ProofError if the loop's later signals do not follow from its state and its curves.
  ExtendedLoop(const Loop& loop, std::optional<int> look_ahead = std::nullopt,
               const std::vector<Polynomial>& extra_relus = {});

  /// Indices among the signals.
  struct Links {
    std::optional<int> ahead;  ///< the signal that has now the value that this one has at the next step
    std::optional<int> potential;
    std::optional<int> potential_of;
  };
  int own_signals;
  std::vector<Links> links;  ///< one per signal

 private:
  void add_later_steps(int steps);
  void add_potentials();
};

/// For each of the loop's variables, whether it is a state, or an allowed signal of such variables alone.
std::vector<bool> variables_built_from(const Loop& loop, const std::function<bool(int signal)>& allowed);
/// Those built from ReLUs.
std::vector<bool> determined_variables(const Loop& loop);

/// The set {V <= gamma}, which no trajectory leaves and from which each converges to x = 0. Polynomials are
/// in its own variables: z, where x = coordinates * z, and then each signal of `extended` divided by its
/// scale.
struct LevelSet {
  Matrix coordinates;
  std::vector<Rational> signal_scales;
  Polynomial lyapunov;
  std::optional<Rational> gamma;           ///< absent if the set is every state
  std::optional<ScaledEnvelope> envelope;  ///< lies in the set
  std::vector<Polynomial> extra_relus;     ///< their arguments, in x and the earlier signals
  std::optional<int> look_ahead;

  ExtendedLoop extended(const Loop& loop) const { return {loop, look_ahead, extra_relus}; }
  /// Whether V is a known function of the state. If not, and there is a gamma, each unknown curve has a set
  /// of its own, and only the envelope, which lies in them all, is known to converge.
  bool is_determined(const Loop& loop) const;
};

}  // namespace roacert
