#include "proto/certificate/claim.h"

#include "proto/certificate/older/tree.h"

namespace roacert {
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

bool Claim::converges_from(const Envelope& envelope) const {
  if (is_global() || (set && set->envelope && set->envelope->claimed().contains(envelope))) return true;
  return transit && transit->converges() && cells_cover(envelope);
}

// Every inner point of the envelope lies in a leaf that overlaps it. If all those are claimed, their union,
// which is closed, holds the envelope's surface too.
bool Claim::cells_cover(const Envelope& envelope) const {
  if (!transit || !Envelope{transit->ruler.states(loop, transit->root)}.contains(envelope)) return false;
  bool covered = true;
  walk_tree(transit->tree, transit->root, loop.state_count(),
            [&](const TreeNode& node, const Cell& cell, int) {
              if (covered && node.kind == TreeNode::Kind::open)
                covered = !envelope.overlaps(transit->ruler.states(loop, cell));
            });
  return covered;
}

ClaimedCells::ClaimedCells(const Loop& loop, const Transit& transit)
    : root_(transit.root), tree_(transit.tree), ends_(tree_.size()) {
  for (int i = 0; i < loop.state_count(); ++i) {
    units_.push_back(transit.ruler.physical(loop, i, 1));
    real_units_.push_back(to_double(units_.back()));
  }
  walk_tree(tree_, root_, loop.state_count(), [](const TreeNode&, const Cell&, int) {});
  for (size_t k = tree_.size(); k-- > 0;) {
    const TreeNode::Kind kind = tree_[k].kind;
    ends_[k] = kind == TreeNode::Kind::cut    ? ends_[ends_[k + 1]]
               : kind == TreeNode::Kind::home ? ends_[k + 1]
                                              : k + 1;
  }
}

template <typename Number>
bool ClaimedCells::holds(const std::vector<Number>& deviation, const std::vector<Number>& units) const {
  std::vector<Number> point(units.size());
  for (size_t i = 0; i < units.size(); ++i) {
    point[i] = deviation.at(i) / units[i];
    if (!(point[i] >= Number(root_.low[i]) && point[i] <= Number(root_.high[i]))) return false;
  }
  const auto below = [&](const auto& self, size_t k) -> bool {
    const TreeNode& node = tree_[k];
    if (node.kind == TreeNode::Kind::home) return self(self, k + 1);
    if (node.kind != TreeNode::Kind::cut) return node.kind != TreeNode::Kind::open;
    if (node.axis >= std::ssize(point)) return self(self, k + 1) && self(self, ends_[k + 1]);
    return (point[node.axis] <= Number(node.value) && self(self, k + 1)) ||
           (point[node.axis] >= Number(node.value) && self(self, ends_[k + 1]));
  };
  return below(below, 0);
}

bool ClaimedCells::contains(const std::vector<Rational>& deviation) const {
  return holds(deviation, units_);
}

bool ClaimedCells::contains(const std::vector<double>& deviation) const {
  return holds(deviation, real_units_);
}

}  // namespace roacert
