#include "proto/certificate/transit/tree.h"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <utility>

#include "proto/certificate/claim.h"

namespace roacert {
namespace {

constexpr int kDeepestTree = 1000;  // bounds the recursion; halving 30 axes 30 times each stays below it

class TreeWalk {
 public:
  using Visit = std::function<void(const TreeNode&, const Cell&, int)>;
  TreeWalk(const Tree& tree, Cell root, int states, const Visit& visit)
      : tree_(tree), cell_(std::move(root)), states_(states), visit_(visit) {}

  void run() {
    descend(-1, false, 0);
    insist(next_ == tree_.size(), "a tree has more nodes than its cuts make");
  }

 private:
  void descend(int home, bool state_was_cut, int depth) {
    insist(next_ < tree_.size(), "a tree lacks a leaf");
    insist(depth <= kDeepestTree, "a tree is more than 1000 deep");
    const TreeNode& node = tree_[next_++];
    if (node.kind == TreeNode::Kind::home) {
      insist(home < 0 && !state_was_cut, "a home stands below another, or below the cut of a state");
      visit_(node, cell_, homes_);
      return descend(homes_++, false, depth + 1);
    }
    if (node.kind != TreeNode::Kind::cut) return visit_(node, cell_, home);
    insist(
        node.axis < cell_.size() && node.value > cell_.low[node.axis] && node.value < cell_.high[node.axis],
        "a cut lies outside its cell");
    for (double* end : {&cell_.high[node.axis], &cell_.low[node.axis]}) {
      const double before = std::exchange(*end, node.value);
      descend(home, state_was_cut || node.axis < states_, depth + 1);
      *end = before;
    }
  }

  const Tree& tree_;
  Cell cell_;
  int states_;
  const Visit& visit_;
  size_t next_ = 0;
  int homes_ = 0;
};

template <typename Number>
Number number_in(std::string_view text) {
  Number value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  insist(error == std::errc() && end == text.data() + text.size() &&
             (std::is_floating_point_v<Number> || value >= 0),
         "a tree holds a word that is no node");
  return value;
}

TreeNode parse_node(std::string_view word) {
  using enum TreeNode::Kind;
  if (word == "-") return {open};
  if (word == "h") return {home};
  if (const size_t colon = word.find(':'); word.starts_with('c') && colon != std::string_view::npos)
    return {cut, number_in<int>(word.substr(1, colon - 1)), number_in<double>(word.substr(colon + 1))};
  TreeNode leaf{at_home};
  if (const size_t at = word.find('@'); at != std::string_view::npos) {
    leaf.effort = number_in<int>(word.substr(at + 1));
    word = word.substr(0, at);
  }
  if (word == "e") {
    leaf.kind = to_horizon;
  } else if (word.starts_with('v')) {
    leaf.kind = in_set;
    leaf.steps = number_in<int>(word.substr(1));
  } else {
    leaf.stays = word.ends_with('+');
    leaf.steps = number_in<int>(word.substr(0, word.size() - (leaf.stays ? 1 : 0)));
  }
  return leaf;
}

std::string node_text(const TreeNode& node) {
  using enum TreeNode::Kind;
  if (node.kind == cut) return fmt::format("c{}:{}", node.axis, node.value);
  if (!node.is_claimed()) return node.kind == home ? "h" : "-";
  const std::string ending = node.kind == to_horizon ? "e"
                                                     : fmt::format("{}{}{}", node.kind == in_set ? "v" : "",
                                                                   node.steps, node.stays ? "+" : "");
  return node.effort == 0 ? ending : fmt::format("{}@{}", ending, node.effort);
}

}  // namespace

std::vector<Interval> Cell::sides(int count) const {
  std::vector<Interval> exact;
  exact.reserve(count);
  for (int i = 0; i < count; ++i) exact.push_back({low[i], high[i]});
  return exact;
}

void walk_tree(const Tree& tree, const Cell& root, int states,
               const std::function<void(const TreeNode&, const Cell&, int)>& visit) {
  TreeWalk(tree, root, states, visit).run();
}

CellUnion::CellUnion(Tree tree, Cell root, int states)
    : tree_(std::move(tree)), root_(std::move(root)), ends_(tree_.size()) {
  walk_tree(tree_, root_, states, [](const TreeNode&, const Cell&, int) {});
  for (size_t k = tree_.size(); k-- > 0;) {
    const TreeNode::Kind kind = tree_[k].kind;
    ends_[k] = kind == TreeNode::Kind::cut    ? ends_[ends_[k + 1]]
               : kind == TreeNode::Kind::home ? ends_[k + 1]
                                              : k + 1;
  }
}

Tree parse_tree(std::string_view text) {
  Tree tree;
  for (size_t start = 0; start <= text.size();) {
    const size_t end = std::min(text.find(' ', start), text.size());
    tree.push_back(parse_node(text.substr(start, end - start)));
    start = end + 1;
  }
  return tree;
}

std::string tree_text(const Tree& tree) {
  std::string text;
  for (const TreeNode& node : tree) text.append(text.empty() ? "" : " ").append(node_text(node));
  return text;
}

}  // namespace roacert
