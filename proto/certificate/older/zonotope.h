#pragma once

#include "proto/certificate/older/program.h"

namespace roacert::older {

/// Holds every state that a cell can have reached. Form k is line k of the step's program: the states come
/// first, then the free constants. The first symbols are the cell's own, one per side that has a width.
class Zonotope {
 public:
  /// `level` is empty if no level set is used.
  Zonotope(int states, Program step, Program level, int most_symbols, int kept_symbols);

  // Each returns false on overflow, or outside a function's domain. The zonotope must then be started anew.
  bool start(const Cell& cell);
  /// The symbols so far will never be boxed.
  void protect_symbols() { protected_ = forms_.symbols(); }
  /// Computes this step's lines: the next states, and the outputs.
  bool evaluate() { return step_.run(forms_, 0, own_); }
  /// Moves on to the next states of the last evaluate().
  void advance();

  /// Whether V <= gamma on all of it.
  bool in_level_set();
  long level_cost() const { return level_.cost(); }
  FixedRange output(int index) const { return forms_.range(step_.results[states_ + index]); }

  int states() const { return states_; }
  int outputs() const { return static_cast<int>(step_.results.size()) - states_; }
  int inputs() const { return inputs_; }
  int own_symbols() const { return own_; }
  Program& program() { return step_; }
  Forms& forms() { return forms_; }
  const Forms& forms() const { return forms_; }
  /// The first of the forms that are free for other uses, enough for two more runs of the program and then
  /// `states` + 2 others.
  int spare() const { return step_.size(); }

 private:
  int states_;
  Program step_;
  Program level_;
  int most_symbols_;
  int kept_symbols_;
  int inputs_;
  int own_ = 0;
  int protected_ = 0;
  Forms forms_;
};

}  // namespace roacert::older
