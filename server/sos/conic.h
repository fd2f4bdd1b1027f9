#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "server/sos/solver.h"

namespace roacert {

/// Values by index, each index once.
using Sparse = std::vector<std::pair<int, double>>;

/// minimise cost'x  subject to  A x = b, where each x is free or an entry of a matrix that must be at least
/// `margin` times the identity.
///
/// Every row names a pivot: a variable that appears in no row whose pivot was named later. The pivots
/// follow from the other variables, so the program can be given to the solver either way: with a constraint
/// per row, or with one per other variable. The smaller is taken. The first suits high degrees and many
/// cross terms; the second suits many states.
class ConicProgram {
 public:
  /// Returns its first variable; entry (i, j) with i <= j is that plus entry(i, j).
  int add_block(int size, double margin);
  static int entry(int i, int j) { return j * (j + 1) / 2 + i; }
  int add_free();
  /// Returns the first.
  int add_rows(int count);

  /// Each pair of row and variable at most once.
  void add(int row, int variable, double value) { variables_[variable].column.emplace_back(row, value); }
  void add_rhs(int row, double value) { rhs_[row] += value; }
  void add_cost(int variable, double value) { variables_[variable].cost += value; }
  /// Two pivots may form a pair, if their variables appear in their two rows and in no other.
  void add_pivot(int row, int variable, bool pairs_with_next = false) {
    pivots_.push_back({row, variable, pairs_with_next});
  }

  /// The variables, if the solver ended near a solution. They are not yet a proof of anything.
  std::optional<std::vector<double>> solve(Solver& solver, double gap) const;

 private:
  struct Variable {
    int block = -1;  // in the Sdp, where 0 holds every scalar; -1 if free
    int row = 0;
    int column_in_block = 0;
    double floor = 0;  // the margin, on a diagonal
    double cost = 0;
    Sparse column;
  };

  struct Pivot {
    int row, variable;
    bool pairs_with_next;
  };
  class Elimination;

  /// A size above that of the matrices in a well scaled program, for the solver to start from.
  double first_guess() const;
  Sdp::Entry place(const Variable& variable, double value) const;
  std::optional<std::vector<double>> solve_by_rows(Solver& solver, double gap) const;
  std::optional<std::vector<double>> solve_by_variables(Solver& solver, double gap) const;

  std::vector<Sdp::Block> blocks_{{1, true}};  // the first scalar is spare, so the block is never empty
  std::vector<Variable> variables_;
  std::vector<double> rhs_;
  std::vector<Pivot> pivots_;
};

}  // namespace roacert
