#include "server/sos/conic.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <tuple>

namespace roacert {
namespace {

/// Sorts a constraint and scales it to unit length; returns the factor.
double normalise(std::vector<Sdp::Entry>& entries) {
  const auto before = [](const Sdp::Entry& a, const Sdp::Entry& b) {
    return std::tie(a.block, a.row, a.column) < std::tie(b.block, b.row, b.column);
  };
  std::ranges::sort(entries, before);
  double squares = 0;
  for (const Sdp::Entry& e : entries) squares += e.value * e.value;
  const double factor = 1 / std::sqrt(squares);
  for (Sdp::Entry& e : entries) e.value *= factor;
  return factor;
}

bool usable(const SdpSolution& solution) {
  return solution.status == SdpSolution::Status::solved ||
         solution.status == SdpSolution::Status::nearly_solved;
}

/// Solves for the pivots, given what the other variables leave in each row.
class Elimination {
 public:
  struct Pivot {
    int row, variable;
    double value;
    const Sparse* column;
  };

  Elimination(std::vector<Pivot> pivots, size_t rows) : pivots_(std::move(pivots)), own_(rows), work_(rows) {
    for (size_t k = 0; k < pivots_.size(); ++k) {
      own_[pivots_[k].row] = k;
      if (pivots_[k].column->size() > 1) spreading_.push_back(k);
    }
  }

  /// By variable.
  Sparse solve(const Sparse& rows) {
    std::vector<int> touched;
    const auto add = [&](int row, double value) {
      if (work_[row] == 0) touched.push_back(row);
      work_[row] += value;
    };
    for (const auto& [row, value] : rows) add(row, value);
    for (auto k = spreading_.rbegin(); k != spreading_.rend(); ++k) {
      const Pivot& pivot = pivots_[*k];
      if (work_[pivot.row] == 0) continue;
      for (const auto& [row, value] : *pivot.column) {
        if (row != pivot.row) add(row, -value * work_[pivot.row] / pivot.value);
      }
    }
    Sparse result;
    for (const int row : touched) {
      const Pivot& pivot = pivots_[own_[row]];
      if (work_[row] != 0) result.emplace_back(pivot.variable, std::exchange(work_[row], 0) / pivot.value);
    }
    return result;
  }

 private:
  std::vector<Pivot> pivots_;
  std::vector<size_t> own_;
  std::vector<size_t> spreading_;
  std::vector<double> work_;
};

}  // namespace

int ConicProgram::add_block(int size, double margin) {
  const int first = static_cast<int>(variables_.size());
  if (size == 1) {
    const int position = blocks_[0].size++;
    variables_.push_back({0, position, position, margin});
    return first;
  }
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i <= j; ++i)
      variables_.push_back({static_cast<int>(blocks_.size()), i, j, i == j ? margin : 0});
  }
  blocks_.push_back({size, false});
  return first;
}

int ConicProgram::add_free() {
  variables_.emplace_back();
  return static_cast<int>(variables_.size()) - 1;
}

int ConicProgram::add_rows(int count) {
  rhs_.resize(rhs_.size() + count);
  return static_cast<int>(rhs_.size()) - count;
}

Sdp::Entry ConicProgram::place(const Variable& variable, double value) const {
  return {variable.block, variable.row, variable.column_in_block, value};
}

std::optional<std::vector<double>> ConicProgram::solve(Solver& solver, double gap) const {
  if (pivots_.size() != rhs_.size()) throw std::logic_error("a row has no pivot");
  const size_t others = variables_.size() - rhs_.size();
  auto values = others > 0 && 5 * others <= 6 * rhs_.size() ? solve_by_variables(solver, gap)
                                                            : solve_by_rows(solver, gap);
  if (values && !std::ranges::all_of(*values, [](double value) { return std::abs(value) < 1e30; }))
    return std::nullopt;
  return values;
}

// X holds each matrix less its margin, and a free variable as the difference of two scalars.
std::optional<std::vector<double>> ConicProgram::solve_by_rows(Solver& solver, double gap) const {
  constexpr double kSplitCost = 1e-7;  // or both halves of a free variable could grow without end
  Sdp sdp{blocks_, {{0, 0, 0, -1}}, std::vector<std::vector<Sdp::Entry>>(rhs_.size()), rhs_};
  const auto enter = [&](const Variable& at, const Variable& variable, double sign, double extra_cost) {
    const double share = at.row == at.column_in_block ? sign : sign / 2;
    if (variable.cost != 0 || extra_cost != 0)
      sdp.objective.push_back(place(at, -share * variable.cost - extra_cost));
    for (const auto& [row, value] : variable.column) {
      sdp.constraints[row].push_back(place(at, share * value));
      sdp.rhs[row] -= at.floor * value;
    }
  };
  for (const Variable& variable : variables_) {
    if (variable.block >= 0) enter(variable, variable, 1, 0);
    for (int half = 0; half < 2 && variable.block < 0; ++half) {
      const int position = sdp.blocks[0].size++;
      enter({0, position, position}, variable, half == 0 ? 1 : -1, kSplitCost);
    }
  }
  for (size_t row = 0; row < rhs_.size(); ++row) sdp.rhs[row] *= normalise(sdp.constraints[row]);

  const SdpSolution solution = solver.solve(sdp, gap);
  if (!usable(solution)) return std::nullopt;
  std::vector<double> values;
  int split = blocks_[0].size;
  for (const Variable& v : variables_) {
    if (v.block < 0) {
      values.push_back(solution.x[0][split] - solution.x[0][split + 1]);
      split += 2;
    } else {
      values.push_back(
          v.floor +
          solution.x[v.block][v.row + (v.block == 0 ? 0 : v.column_in_block * blocks_[v.block].size)]);
    }
  }
  return values;
}

// y holds the variables that are no pivots, and Z each matrix less its margin.
std::optional<std::vector<double>> ConicProgram::solve_by_variables(Solver& solver, double gap) const {
  std::vector<Elimination::Pivot> pivots;
  std::vector<bool> is_pivot(variables_.size());
  for (const auto& [row, variable] : pivots_) {
    const Sparse& column = variables_[variable].column;
    pivots.push_back(
        {row, variable, std::ranges::find(column, row, &Sparse::value_type::first)->second, &column});
    is_pivot[variable] = true;
  }
  Elimination elimination(std::move(pivots), rhs_.size());

  Sparse rhs;
  for (int row = 0; row < std::ssize(rhs_); ++row) rhs.emplace_back(row, rhs_[row]);
  std::vector<double> values(variables_.size());
  for (const auto& [variable, value] : elimination.solve(rhs)) values[variable] = value;
  Sdp sdp{blocks_, {{0, 0, 0, -1}}};
  for (size_t k = 0; k < variables_.size(); ++k) {
    if (variables_[k].floor != values[k])
      sdp.objective.push_back(place(variables_[k], variables_[k].floor - values[k]));
  }

  std::vector<Sparse> directions;  // how the variables move with each y
  for (int k = 0; k < std::ssize(variables_); ++k) {
    if (is_pivot[k] || (variables_[k].block < 0 && variables_[k].column.empty())) continue;
    Sparse& direction = directions.emplace_back(elimination.solve(variables_[k].column));
    for (auto& [variable, value] : direction) value = -value;
    direction.emplace_back(k, 1);
    std::vector<Sdp::Entry>& entries = sdp.constraints.emplace_back();
    double cost = 0;
    for (const auto& [variable, value] : direction) {
      cost += variables_[variable].cost * value;
      if (variables_[variable].block >= 0) entries.push_back(place(variables_[variable], value));
    }
    const double factor = normalise(entries);
    sdp.rhs.push_back(cost * factor);
    for (auto& [variable, value] : direction) value *= factor;
  }

  const SdpSolution solution = solver.solve(sdp, gap);
  if (!usable(solution)) return std::nullopt;
  for (size_t i = 0; i < directions.size(); ++i) {
    for (const auto& [variable, value] : directions[i]) values[variable] += value * solution.y[i];
  }
  return values;
}

}  // namespace roacert
