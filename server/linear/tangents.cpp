// The chain rule from a loop's first line to its last. Each variable gets a sparse gradient, and a note of
// whether it has a kink or a jump at the point.
//
// Where the states p flow by p' = f(x), with A the slope of f along p while the held lines stand still, a
// sample adds M f(x) to them, for M the integral of exp(A t) over the sample.
#include <algorithm>
#include <cmath>

#include "server/linear/dynamics_program.h"

namespace roacert {
namespace {

/// A boundary that is nearer than this share of its argument's terms is met but for rounding.
constexpr double kRoundedRoom = 1e-14;

enum class Roughness { smooth, kinked, jumps };

struct Tangent {
  SparseRow row;
  Roughness roughness = Roughness::smooth;
};

/// Adds up multiples of sparse rows.
class RowSum {
 public:
  explicit RowSum(size_t columns) : sums_(columns), listed_(columns) {}

  void add(double weight, const SparseRow& row) {
    if (weight == 0) return;
    for (const auto& [column, value] : row) {
      if (listed_[column] == 0) columns_.push_back(column);
      listed_[column] = 1;
      sums_[column] += weight * value;
    }
  }

  SparseRow take() {
    SparseRow row;
    row.reserve(columns_.size());
    for (const int column : columns_) {
      if (sums_[column] != 0) row.emplace_back(column, sums_[column]);
      sums_[column] = 0;
      listed_[column] = 0;
    }
    columns_.clear();
    return row;
  }

 private:
  std::vector<double> sums_;
  std::vector<char> listed_;
  std::vector<int> columns_;
};

}  // namespace

class Dynamics::Program::Pusher {
 public:
  /// If `between_samples`, held lines stand still.
  Pusher(const Program& program, std::span<const double> variables, const Realisation& realisation,
         const Point& blur, std::optional<int> opened, bool between_samples)
      : arguments(program.steps.size()),
        on_boundary(program.steps.size()),
        p_(program),
        values_(variables),
        realisation_(realisation),
        blur_(blur),
        tangents_(variables.size()),
        partials_(variables.size()),
        sum_(variables.size()) {
    for (size_t i = 0; i < p_.states; ++i) tangents_[i].row = {{i, 1}};
    for (size_t j = 0; j < p_.steps.size(); ++j) {
      if (p_.in_layer(j)) {
        if (j == p_.layer_start) push_layer();
      } else if (!between_samples || p_.steps[j].kind != SignalKind::held) {
        tangents_[p_.states + j] = push_line(j);
      }
      if (opened == static_cast<int>(j)) tangents_[p_.states + j] = {{{p_.states + j, 1}}};
    }
  }

  /// A factor that is 0 smooths a kink away, and makes a kink of a jump.
  Tangent of(const CompiledPolynomial& polynomial) {
    polynomial.add_gradient(values_, 1, partials_);
    Roughness roughness = Roughness::smooth;
    for (const int variable : polynomial.reads()) {
      const double partial = std::exchange(partials_[variable], 0);
      const Tangent& operand = tangents_[variable];
      sum_.add(partial, operand.row);
      const Roughness smoothed =
          operand.roughness == Roughness::jumps ? Roughness::kinked : Roughness::smooth;
      roughness = std::max(roughness, partial != 0 ? operand.roughness : smoothed);
    }
    return {sum_.take(), roughness};
  }

  std::vector<SparseRow> arguments;
  std::vector<bool> on_boundary;

 private:
  bool moves(const SparseRow& row) const {
    return std::ranges::any_of(row,
                               [&](const auto& entry) { return entry.first < static_cast<int>(p_.states); });
  }

  bool meets_boundary(size_t j) const {
    double reach = kRoundedRoom * p_.steps[j].argument.magnitude(values_);
    for (const auto& [column, slope] : arguments[j])
      reach += column < std::ssize(blur_) ? std::abs(slope) * blur_[column] : 0;
    return p_.steps[j].follows_states && p_.room(j, values_) <= reach;
  }

  Tangent push_line(size_t j) {
    const Step& step = p_.steps[j];
    const Tangent argument = of(step.argument);
    std::vector<Tangent> others;
    others.reserve(step.others.size());
    for (const CompiledPolynomial& other : step.others) others.push_back(of(other));
    sum_.add(1, argument.row);
    if (step.kind == SignalKind::max) sum_.add(-1, others[0].row);
    arguments[j] = sum_.take();

    on_boundary[j] = (is_kink(step.kind) || is_jump(step.kind)) && meets_boundary(j);
    const LineSlopes slopes = p_.slopes_of(j, values_, realisation_, on_boundary[j]);
    Roughness roughness = Roughness::smooth;
    const auto pass = [&](double slope, const Tangent& operand) {
      sum_.add(slope, operand.row);
      if (slope != 0 || on_boundary[j] ||
          (operand.roughness == Roughness::jumps && step.kind != SignalKind::choice))
        roughness = std::max(roughness, operand.roughness);
    };
    pass(slopes.argument, argument);
    for (size_t k = 0; k < others.size(); ++k) pass(slopes.others.at(k), others[k]);
    sum_.add(slopes.position, {{p_.states + p_.source_of(j), 1}});
    // A kink whose argument does not move with the states to first order, as in relu(x^2), is harmless.
    if (on_boundary[j] && (is_jump(step.kind) || moves(arguments[j])))
      roughness = std::max(roughness, is_jump(step.kind) ? Roughness::jumps : Roughness::kinked);
    if (step.kind == SignalKind::choice && argument.roughness != Roughness::smooth) {
      const bool meet = step.others[0](values_) == step.others[1](values_);
      roughness = std::max(roughness, meet ? Roughness::kinked : Roughness::jumps);
    }
    return {sum_.take(), roughness};
  }

  void push_layer() {
    std::vector<Tangent> inputs;  // while the layer's own gradients are still 0
    Roughness roughness = Roughness::smooth;
    for (size_t j = p_.layer_start; p_.in_layer(j); ++j) {
      roughness = std::max(roughness, inputs.emplace_back(of(p_.steps[j].argument)).roughness);
      on_boundary[j] = p_.room(j, values_) == 0;
      if (on_boundary[j]) roughness = std::max(roughness, Roughness::kinked);
    }
    const RealMatrix response = p_.layer_response(values_);
    for (size_t i = 0; i < inputs.size(); ++i) {
      for (size_t k = 0; k < inputs.size(); ++k) sum_.add(response[k][i], inputs[k].row);
      tangents_[p_.states + p_.layer_start + i] = {sum_.take(), roughness};
    }
    for (size_t j = p_.layer_start; p_.in_layer(j); ++j) arguments[j] = of(p_.steps[j].argument).row;
  }

  const Program& p_;
  std::span<const double> values_;
  const Realisation& realisation_;
  const Point& blur_;
  std::vector<Tangent> tangents_;
  std::vector<double> partials_;
  RowSum sum_;
};

Dynamics::Tangents Dynamics::tangents(const Point& x, const Realisation& realisation, const Point& blur,
                                      std::optional<int> opened) const {
  const Program& p = *program_;
  const std::vector<double> values = variables(x, realisation);
  Program::Pusher pusher(p, values, realisation, blur, opened, false);
  Tangents found{.arguments = std::move(pusher.arguments), .on_boundary = std::move(pusher.on_boundary)};
  for (size_t i = 0; i < p.states; ++i) {
    Tangent next = pusher.of(p.next[i]);
    found.differentiable = found.differentiable && next.roughness == Roughness::smooth;
    found.next.push_back(std::move(next.row));
    // An opened line may be a sum, which `change` has written out.
    found.change.push_back(opened ? SparseRow() : pusher.of(p.change[i]).row);
  }
  if (!flows()) return found;

  Program::Pusher between(p, values, realisation, blur, opened, true);
  RealMatrix a(p.plant.size(), Point(p.plant.size()));
  std::vector<SparseRow> rates;
  for (size_t i = 0; i < a.size(); ++i) {
    rates.push_back(std::move(found.next[p.plant[i]]));
    for (const auto& [column, slope] : between.of(p.next[p.plant[i]]).row) {
      const auto at = std::ranges::lower_bound(p.plant, column);
      if (at != p.plant.end() && *at == column) a[i][at - p.plant.begin()] = period() * slope;
    }
  }
  const RealMatrix gain = mean_exponential(a);
  RowSum sum(values.size());
  for (size_t i = 0; i < a.size(); ++i) {
    sum.add(1, {{p.plant[i], 1}});
    for (size_t k = 0; k < a.size(); ++k) sum.add(period() * gain[i][k], rates[k]);
    found.next[p.plant[i]] = sum.take();
  }
  return found;
}

Dynamics::Slopes Dynamics::slopes(const Point& x, const Realisation& realisation) const {
  const Tangents found = tangents(x, realisation);
  const int n = state_count();
  Slopes dense{RealMatrix(n, Point(n)), RealMatrix(n, Point(variable_count() - n)), found.differentiable};
  for (int i = 0; i < n; ++i) {
    for (const auto& [column, slope] : found.next[i])
      (column < n ? dense.states[i][column] : dense.unknowns[i][column - n]) = slope;
  }
  return dense;
}

}  // namespace roacert
