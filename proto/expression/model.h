#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "proto/loop/loop.h"

namespace roacert {

/// A limited quantity, in physical units, as a function of the loop's variables.
struct Command {
  std::string name;
  std::string unit;
  Polynomial value;  ///< before the limit
  Polynomial low;
  Polynomial high;
};

/// The digits to which irrational constants are first rounded. Version 1 of the certificate knows no other.
constexpr int kUsualDigits = 17;
/// The finer levels serve a model in which those digits cancel.
constexpr std::array<int, 3> kDigitLevels = {kUsualDigits, 40, 100};

/// A compiled model: its loop, and what people and pictures need beside it. No proof reads the latter.
struct Model : Loop {
  std::vector<std::string> units;  ///< one per state, perhaps empty
  std::vector<Command> commands;
  /// The model's own normalisation, x = scaling[i] * normalised, of either sign; empty if it has none.
  std::vector<Rational> scaling;
  /// Deviations from the equilibrium, one per state; empty if the model has no default.
  std::vector<Interval> default_envelope;
  /// Seconds per step, if the model has one known value for it.
  std::optional<Rational> period;
  std::vector<std::string> warnings;
  /// What the search for an expansion's equilibrium has to say. It is among the graph's warnings.
  std::optional<std::string> equilibrium_warning;
  /// Whether an irrational value was rounded to make this loop, and to how many digits.
  bool rounded = false;
  int digits = kUsualDigits;
  /// If so, the same loop with far more digits, which shows how much the rounding matters.
  std::shared_ptr<const Loop> reference;
  /// The point that the model gave, if its equilibrium was refined from that.
  std::vector<Rational> stated_equilibrium;
  /// How a `loop`'s differential equations were sampled: "zoh" (exactly), "euler", "heun" or "rk4". It is
  /// "flow" if they were not.
  std::string integrator;

  // Only a graph has what follows.

  /// Per state, the deviation at which a run starts unless the envelope says otherwise: the point that the
  /// model states, with its filters at rest. It is 0 unless the equilibrium was refined from there.
  std::vector<Rational> start;
  /// The same model multiplied out, with the same states and origins, for the sums of squares. Null if it is
  /// too large for that or holds what they cannot take, and for a job with a horizon.
  std::shared_ptr<const Model> expansion;
  /// Whether its equations use the time, which then is a state that never rests.
  bool uses_time = false;

  /// Whether a Lyapunov function can be sought for it.
  bool has_level_sets() const { return expansion ? expansion->is_centred() : is_centred(); }
};

}  // namespace roacert
