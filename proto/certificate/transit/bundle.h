#pragma once

#include "proto/certificate/transit/flow.h"
#include "proto/certificate/transit/pieces.h"
#include "proto/certificate/transit/transit.h"

namespace roacert::kernel {

/// The values of an output in a window of time, whose unit is a step.
struct Watch {
  int output = 0;
  double from = 0, until = kInfinity;
  Span seen = Span::none();
};

/// The window in steps of that length, widened to doubles.
Watch watch_of(int output, const Window& window, const Rational& tick);

/// All the runs from a set of states, for a range of the constants and whatever else is unknown, followed
/// together. The same calls give the same numbers on every machine, and nothing but `start` and `step`
/// changes the runs.
class Bundle {
 public:
  /// `tape` must outlive it.
  explicit Bundle(const Tape& tape);
  Bundle(const Bundle&) = delete;
  Bundle& operator=(const Bundle&) = delete;

  /// From a cell, with a side per state and per constant.
  void start(const Cell& cell, const CellEffort& effort);
  /// From the part of a home with its coordinates in `part`, and the constants of `cell`. For the
  /// `differences` of runs, the home's centre is left out.
  void start(const Home& home, const Cell& part, const Cell& cell, const CellEffort& effort,
             bool differences = false);

  /// Goes on by one step, and adds to the watches what happens before its end. False if a state may lose its
  /// value on the way; the bundle must then be started anew.
  bool step();
  /// Adds the present instant to the watches.
  void look();
  long steps() const { return steps_; }

  std::vector<Watch> watches;
  Observer* observer = nullptr;

  /// Calls `visit` with the states of each piece, and with an arithmetic for them that it may use.
  void for_each_piece(const std::function<void(std::span<const Form> states, Arithmetic&)>& visit);
  Span range(int state) const;
  const Form& constant(int index) const { return machine_.forms[tape_.states + index]; }
  /// The axis of the start that each of the own symbols stands for.
  const std::vector<int>& own_axes() const { return own_axes_; }
  const Tape& tape() const { return tape_; }
  /// Since it was made.
  double work() const { return machine_.arithmetic.work; }

 private:
  /// The tests that a piece has been narrowed to one side of, in this step.
  using Sides = std::vector<std::pair<int, bool>>;

  std::vector<Form> take_axes(const std::vector<Span>& sides, const CellEffort& effort);
  void take_constants(std::span<const Form> axes);
  Piece take_piece();
  void put_piece(Piece piece);
  bool step_piece(Sides sides);
  void run_sampled(Sides& sides);
  void fork(int test, Sides& sides);
  bool flow(double from, double length, int halvings);
  /// Adds the machine's present forms to the watches that `applies` picks.
  template <typename Applies>
  void watch(Applies applies);
  void watch_instant();
  void take_next_values();

  const Tape& tape_;
  Machine machine_;
  Flow flow_;
  CellEffort effort_;
  long steps_ = 0;
  std::vector<int> own_axes_;
  std::vector<Piece> others_;                     // beside the one in the machine
  std::vector<std::pair<Piece, Sides>> waiting_;  // within a step
  int forks_left_ = 0;
};

}  // namespace roacert::kernel
