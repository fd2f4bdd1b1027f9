#include "proto/certificate/older/tree.h"

#include <fmt/core.h>

#include <charconv>
#include <utility>

#include "proto/certificate/claim.h"

namespace roacert::older {
namespace {

constexpr int kDeepestTree = 1000;  // bounds the recursion; halving 30 axes 30 times each stays below it

class TreeWalk {
 public:
  using Visit = std::function<void(const TreeNode&, const Cell&, int)>;
  TreeWalk(const Tree& tree, Cell root, int states, const Visit& visit)
      : tree_(tree), cell_(std::move(root)), states_(states), visit_(visit) {}

  void run() {
    descend(-1, false, 0);
    if (next_ != tree_.size()) throw ProofError("a tree has more nodes than its cuts make");
  }

 private:
  void descend(int home, bool state_was_cut, int depth) {
    if (next_ == tree_.size()) throw ProofError("a tree lacks a leaf");
    if (depth > kDeepestTree) throw ProofError("a tree is more than 1000 deep");
    const TreeNode& node = tree_[next_++];
    if (node.kind == TreeNode::Kind::home && (home >= 0 || state_was_cut)) {
      throw ProofError("a home stands below another, or below the cut of a state");
    }
    if (node.kind != TreeNode::Kind::cut) visit_(node, cell_, home);
    if (node.kind == TreeNode::Kind::home) descend(static_cast<int>(node.value), false, depth + 1);
    if (node.kind != TreeNode::Kind::cut) return;

    if (node.axis >= std::ssize(cell_.low) || node.value <= cell_.low[node.axis] ||
        node.value >= cell_.high[node.axis]) {
      throw ProofError("a cut lies outside its cell");
    }
    for (Fixed* end : {&cell_.high[node.axis], &cell_.low[node.axis]}) {
      const Fixed before = std::exchange(*end, node.value);
      descend(home, state_was_cut || node.axis < states_, depth + 1);
      *end = before;
    }
  }

  const Tree& tree_;
  Cell cell_;
  int states_;
  const Visit& visit_;
  size_t next_ = 0;
};

template <typename Whole>
Whole whole_number(std::string_view text, bool may_be_negative = false) {
  Whole value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || (text[0] == '-' && !may_be_negative)) {
    throw ProofError("a tree holds a word that is no node");
  }
  return value;
}

TreeNode parse_node(std::string_view word) {
  using enum TreeNode::Kind;
  if (word == "-") return {open};
  if (word.starts_with('h')) return {home, 0, whole_number<int>(word.substr(1))};
  if (word.starts_with('v')) return {in_set, 0, whole_number<int>(word.substr(1))};
  if (const size_t plus = word.find('+'); plus != std::string_view::npos) {
    return {at_home, 0, whole_number<int>(word.substr(0, plus)), whole_number<int>(word.substr(plus + 1))};
  }
  const size_t colon = word.find(':');
  if (!word.starts_with('c') || colon == std::string_view::npos) return {at_home, 0, whole_number<int>(word)};
  return {cut, whole_number<int>(word.substr(1, colon - 1)),
          whole_number<Fixed>(word.substr(colon + 1), true)};
}

}  // namespace

void walk_tree(const Tree& tree, const Cell& root, int states,
               const std::function<void(const TreeNode&, const Cell&, int)>& visit) {
  TreeWalk(tree, root, states, visit).run();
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
  using enum TreeNode::Kind;
  std::string text;
  for (const TreeNode& node : tree) {
    if (!text.empty()) text += ' ';
    if (node.kind == cut) text += fmt::format("c{}:", node.axis);
    if (node.kind == home) text += 'h';
    if (node.kind == in_set) text += 'v';
    text += node.kind == open ? "-" : std::to_string(node.value);
    if (node.stay > 0) text += fmt::format("+{}", node.stay);
  }
  return text;
}

}  // namespace roacert::older
