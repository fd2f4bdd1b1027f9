// What a transit of version 2 claims, in the terms of the present version, so that only the check itself
// needs to know the older format.
#include <cmath>

#include "proto/certificate/claim.h"
#include "proto/certificate/older/replay.h"
#include "proto/certificate/older/tree.h"

namespace roacert::older {
namespace {

/// The variable that an axis of a cell stands for.
int variable_of(const Loop& loop, int axis) {
  const int n = loop.state_count();
  return axis < n ? axis : n + loop.constants().at(axis - n);
}

Rational origin_of(const Ruler& ruler, const Loop& loop, int variable) {
  return variable < loop.state_count() ? Rational(0) : ruler.origins[variable - loop.state_count()];
}

}  // namespace

Rational Ruler::physical(const Loop& loop, int axis, Fixed number) const {
  const int variable = variable_of(loop, axis);
  return origin_of(*this, loop, variable) + times_power_of_two(number, exponents[variable] - kFractionBits);
}

Fixed Ruler::number(const Loop& loop, int axis, const Rational& value, Rounding rounding) const {
  const int variable = variable_of(loop, axis);
  const Rational shifted = value - origin_of(*this, loop, variable);
  return to_long(times_power_of_two(shifted, kFractionBits - exponents[variable]), rounding);
}

std::vector<Interval> Ruler::states(const Loop& loop, const Cell& cell) const {
  std::vector<Interval> sides;
  sides.reserve(loop.states.size());
  for (int i = 0; i < loop.state_count(); ++i)
    sides.push_back({physical(loop, i, cell.low[i]), physical(loop, i, cell.high[i])});
  return sides;
}

roacert::Transit statement_of(const Transit& transit, const Loop& loop) {
  using Kind = roacert::TreeNode::Kind;
  // A number has 36 bits at most and an exponent is within 1000, so a state's deviation is a double exactly.
  // Along a constant only the order matters.
  const auto real = [&](int axis, Fixed number) {
    insist(axis < std::ssize(transit.root.low), "a cut lies outside its cell");
    return std::ldexp(static_cast<double>(number),
                      axis < loop.state_count() ? transit.ruler.exponents[axis] - kFractionBits : 0);
  };
  roacert::Transit stated{transit.envelope, transit.equilibrium};
  for (const Transit::Bound& bound : transit.bounds)
    stated.bounds.push_back({bound.output, {bound.after}, bound.range});
  for (int axis = 0; axis < std::ssize(transit.root.low); ++axis) {
    stated.root.low.push_back(real(axis, transit.root.low[axis]));
    stated.root.high.push_back(real(axis, transit.root.high[axis]));
  }
  for (const TreeNode& node : transit.tree) {
    static_assert(static_cast<Kind>(TreeNode::Kind::in_set) == Kind::in_set,
                  "the kinds are in the same order");
    const bool is_cut = node.kind == TreeNode::Kind::cut;
    stated.tree.push_back({static_cast<Kind>(node.kind), node.axis, is_cut ? real(node.axis, node.value) : 0,
                           is_cut ? 0 : node.value});
  }
  return stated;
}

}  // namespace roacert::older
