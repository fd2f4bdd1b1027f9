#pragma once

#include <memory>
#include <vector>

#include "proto/certificate/transit/span.h"
#include "proto/loop/loop.h"

namespace roacert::kernel {

struct Tape;

/// One line of a Tape. Its operands are earlier lines.
struct Operation {
  enum class Kind {
    input,    ///< a state, or the value of a free constant
    copy,     ///< of a. A held value is one, too.
    sum,      ///< `bias` plus the terms
    product,  ///< a b
    limit,    ///< a, kept within `first` and `second`
    abs,      ///< of a
    max,      ///< of a and b, whose difference is `gap`
    curve,    ///< `function` of a
    test,     ///< whether a > 0
    step,     ///< likewise, but either at 0
    choice,   ///< a where `holds`, and else b; their difference is `gap`
    floor,    ///< of a
    unknown,  ///< any value in `first`
    blend,    ///< a times any value in `first`, plus b, if there is one, times any in `second`
  };
  struct Weighted {
    double factor;
    int line;
  };
  Kind kind = Kind::input;
  int a = -1, b = -1, gap = -1, holds = -1;
  Span first, second;
  Elementary function = Elementary::sin;
  double bias = 0;
  std::vector<Weighted> terms;
  bool is_whole = false;  ///< a sum whose numbers are small integers
  bool is_held = false;   ///< it keeps its value between two samples

  /// Of a choice that is a function of one line alone: that line, and the function.
  int one_variable = -1;
  std::shared_ptr<const Tape> function_tape;

  /// What it may change with.
  enum class Pace { steady, unknown, state };
  Pace pace = Pace::steady;
  /// Whether more than one line uses it, so that its error deserves a symbol.
  bool is_shared = false;

  template <typename Visit>
  void for_each_operand(Visit visit) const {
    for (const int line : {a, b, gap, holds, one_variable}) {
      if (line >= 0) visit(line);
    }
    for (const Weighted& term : terms) visit(term.line);
  }
};

/// A loop as a straight list of operations on doubles. It starts with an input per state and per free
/// constant.
struct Tape {
  /// States in a row of which each takes the value of its neighbour on the side of the `entry`: a delay line.
  struct Shift {
    int first, last;
    int entry;  ///< the one of those two that takes a new value
  };
  std::vector<Operation> lines;
  int states = 0;
  int constants = 0;
  /// Per state, the line of its next value, or of its derivative with a step as the unit of time; -1 if it
  /// shifts.
  std::vector<int> next;
  std::vector<int> outputs;
  std::vector<Shift> shifts;
  /// The states that do not shift, and of those the ones that have a derivative.
  std::vector<int> core, flowing;

  /// The lines to run, each list in order: once, at each sample, between samples, and for the outputs.
  std::vector<int> steady, sampled, rates, watched;
};

/// `tick` is the length of a step in continuous time. Without `with_constants`, the free constants are no
/// inputs, but any values in their ranges. Throws ProofError for a loop that transit cannot take.
Tape tape_of(const Loop& loop, const Rational& tick = 1, bool with_constants = true);

/// The tape of the difference between two runs that meet the same unknowns, and in which each line of `tape`
/// stays within its range. It has the same states, and no outputs. Where the difference may jump, it has no
/// value.
Tape difference_tape(const Tape& tape, const std::vector<Span>& ranges);

/// Fills in each line's pace and sharing, and the lists of lines to run.
void schedule(Tape& tape);

}  // namespace roacert::kernel
