#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/exact/interval.h"

namespace roacert {

/// A closed box. Each end is exactly the double that it holds.
struct Cell {
  std::vector<double> low, high;

  int size() const { return static_cast<int>(low.size()); }
  /// The first `count` sides.
  std::vector<Interval> sides(int count) const;
};

/// One node of a tree of cuts. A tree is a list of them, each before its children.
struct TreeNode {
  enum class Kind : char {
    cut,         ///< of `axis` at `value`; the lower part follows, and then the upper
    home,        ///< the next home of the list serves the one tree that follows
    open,        ///< a cell of which nothing is claimed
    at_home,     ///< a cell that lies in its home after `steps`
    in_set,      ///< a cell that lies in the claim's level set after `steps`
    to_horizon,  ///< a cell that is followed to the horizon
  };
  Kind kind = Kind::open;
  int axis = 0;
  double value = 0;
  long steps = 0;
  /// At home: whether the cell is followed for its home's lead as well, so that the narrower ranges serve.
  bool stays = false;
  int effort = 0;  ///< an index into the transit's list

  bool is_claimed() const { return kind > Kind::open; }
};
using Tree = std::vector<TreeNode>;

/// Calls `visit` with each node that is no cut, and its cell, in the tree's order. `home` is the index of the
/// home in force, or -1. Throws ProofError unless the nodes make one whole tree whose cuts lie within their
/// cells, and each home stands above every cut of the first `states` axes and below no other home.
void walk_tree(const Tree& tree, const Cell& root, int states,
               const std::function<void(const TreeNode&, const Cell&, int home)>& visit);

/// The union of a tree's claimed cells.
class CellUnion {
 public:
  /// Throws ProofError as walk_tree does.
  CellUnion(Tree tree, Cell root, int states);

  /// Whether it holds the closed box, which has a side for each of the first axes and spans all the others.
  template <typename Number>
  bool holds(const std::vector<Number>& low, const std::vector<Number>& high) const {
    for (size_t i = 0; i < low.size(); ++i) {
      if (!(low[i] >= root_.low[i] && high[i] <= root_.high[i])) return false;
    }
    return holds_below(0, low, high);
  }

 private:
  // A box that only touches a cut lies in the closed part on its own side, and a flat one on the cut in
  // either.
  template <typename Number>
  bool holds_below(size_t k, const std::vector<Number>& low, const std::vector<Number>& high) const {
    const TreeNode& node = tree_[k];
    if (node.kind == TreeNode::Kind::home) return holds_below(k + 1, low, high);
    if (node.kind != TreeNode::Kind::cut) return node.is_claimed();
    const bool spans = node.axis >= std::ssize(low);
    const bool in_lower = !spans && high[node.axis] <= node.value;
    const bool in_upper = !spans && low[node.axis] >= node.value;
    if (!in_lower && !in_upper) return holds_below(k + 1, low, high) && holds_below(ends_[k + 1], low, high);
    return (in_lower && holds_below(k + 1, low, high)) || (in_upper && holds_below(ends_[k + 1], low, high));
  }

  Tree tree_;
  Cell root_;
  std::vector<size_t> ends_;  // per node, the index past its tree
};

/// Words with one space between them: "c2:-0.25" is a cut, "h" a home, "-" an open cell, "57" a cell that is
/// at home after 57 steps, "57+" one that then stays, "v57" one that is in the level set, and "e" one that is
/// followed to the horizon. A claimed cell may end with its effort, as in "57@2". Throws ProofError.
Tree parse_tree(std::string_view text);
std::string tree_text(const Tree& tree);

}  // namespace roacert
