#pragma once

#include <optional>

#include "server/linear/dynamics.h"

// What Dynamics holds: a flat tape of lines. program.cpp lays it out, lines.cpp has its values, slopes.cpp
// and tangents.cpp have its derivatives, and runs.cpp carries it from sample to sample.
namespace roacert {

inline bool is_jump(SignalKind kind) {
  return kind == SignalKind::step || kind == SignalKind::test || kind == SignalKind::floor;
}

inline bool is_kink(SignalKind kind) {
  return kind == SignalKind::relu || kind == SignalKind::limit || kind == SignalKind::abs ||
         kind == SignalKind::max;
}

/// Many points, as the tape works on them.
struct TapeFrame {
  std::span<Lanes> variables;
  std::span<const Lanes> positions;  ///< the realisations, as far as the last unknown
  size_t used = kLanes;
  /// Each jump's argument is moved by this share of its terms' sizes.
  Lanes lean{};
  /// Per line with a pole: its argument now, and one from which it has moved without a break (or NaN).
  std::vector<Lanes> pole_arguments, pole_anchors;
  std::bitset<kLanes> undefined;   ///< some function's argument was outside its domain
  std::bitset<kLanes> overflowed;  ///< a function of an ordinary argument was too large for a double
  std::bitset<kLanes> doubtful;    ///< rounding may have decided a jump
};

struct Dynamics::Program {
  Program(const Loop& loop, const std::vector<Command>& limited);

  struct Step {
    SignalKind kind;
    Elementary function;
    CompiledPolynomial argument;
    std::vector<CompiledPolynomial> others;
    double offset;
    double low, high;  ///< its range, or its limits
    std::optional<int> reciprocal_of;
    bool unknown;
    bool follows_states = false;  ///< it depends on some state
    bool drives = false;          ///< some `next` depends on it
    bool moves_plant = false;     ///< it changes between samples, and some derivative reads it
    /// Set for a function whose argument must pass a pole to reach another branch: its index among those.
    std::optional<size_t> pole;

    double within(double position) const { return (low + high) / 2 + position * (high - low) / 2; }
  };
  /// A long delay line, which is a shift and costs nothing but for the entries that something reads.
  struct Ring {
    int head;
    std::vector<int> states;  ///< behind the head
    std::vector<size_t> taps;
  };

  size_t states = 0;
  Point origin;
  std::vector<Step> steps;
  std::vector<CompiledPolynomial> next, change, outputs;
  /// `next` once more, with each long coefficient that reads no state as one more variable, past the lines.
  /// An exactly sampled plant with an uncertain lag has a whole series for each entry of its matrix.
  std::vector<CompiledPolynomial> short_next, coefficients;
  std::vector<std::array<CompiledPolynomial, 3>> commands;
  size_t layer_start = 0;
  RealMatrix layer;  // D of the equilibrium layer
  DelayLines delays;
  std::vector<Ring> rings;
  /// The states outside the rings: all, those that have a derivative, and the others.
  std::vector<int> live, plant, stepped;
  std::vector<int> changing, disturbances, switches, curves;
  size_t positions = 0;  ///< the entries of a realisation that are read
  size_t poles = 0;
  bool continuous = false, rests = false, piecewise_linear = true, has_jumps = false, has_clock = false;

  /// The lines that read no state; the others that `next` needs; and the rest. An equilibrium layer is listed
  /// by its first line.
  std::vector<int> fixed_lines, driving_lines, other_lines;
  /// Those that change between samples: what the derivatives need, and what the outputs need besides.
  std::vector<int> plant_lines, between_lines;

  bool in_layer(size_t j) const { return j >= layer_start && j < layer_start + layer.size(); }
  /// The entry of a realisation that signal j reads.
  size_t source_of(size_t j) const { return steps[j].reciprocal_of.value_or(j); }
  double position(size_t j, const Realisation& realisation) const {
    const size_t source = source_of(j);
    return source < realisation.size() && steps[source].unknown ? realisation[source] : 0.0;
  }

  /// Any line but one of the equilibrium layer.
  double line(size_t j, std::span<const double> variables, double position) const;
  void evaluate(std::span<const int> lines, TapeFrame& frame) const;

  /// At one point: a line's derivatives along its operands, and along its entry of the realisation.
  struct LineSlopes {
    double argument = 0;
    std::array<double, 2> others{};
    double position = 0;
  };
  LineSlopes slopes_of(size_t j, std::span<const double> variables, const Realisation& realisation,
                       bool on_boundary) const;
  double room(size_t j, std::span<const double> variables) const;
  /// From the weights of the layer's outputs to those of its arguments.
  RealMatrix layer_response(std::span<const double> variables) const;
  /// The chain rule, backwards: from a weight on each variable to the gradient along the states and the
  /// realisation.
  std::vector<double> pull_back(std::span<const double> variables, const Realisation& realisation,
                                std::vector<double> weights) const;
  /// The chain rule, forwards.
  class Pusher;

  void settle_layer(std::span<Lanes> variables, size_t used) const;

 private:
  void lay_out_rings();
  void order_lines(const Loop& loop);
  CompiledPolynomial shortened(const Polynomial& p);
  /// An unknown, or a line of an expansion that is a function of its argument.
  double plain_line(size_t j, double v, double position) const;
  void evaluate_line(size_t j, TapeFrame& frame) const;
  /// The first is quick, and says whether it succeeded.
  bool sweep_layer(std::span<Lanes> variables, size_t used) const;
  void pivot_layer(std::span<Lanes> variables, size_t used) const;
};

}  // namespace roacert
