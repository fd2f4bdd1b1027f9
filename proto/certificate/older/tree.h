#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "proto/certificate/older/transit.h"

namespace roacert::older {

/// Calls `visit` with each node that is no cut, and its cell, in the tree's order. `home` is the index of the
/// home in force, or -1. Throws ProofError unless the nodes make one whole tree whose cuts lie within their
/// cells, and each home stands above every cut of a state and below no other home.
void walk_tree(const Tree& tree, const Cell& root, int states,
               const std::function<void(const TreeNode&, const Cell&, int home)>& visit);

/// Words with one space between them: "c2:-1024" is a cut, "h0" a home, "-" an open cell, "57" a cell that
/// is at home after 57 steps, "57+20" one that then stays for 20, and "v57" one that is in the level set.
/// Throws ProofError.
Tree parse_tree(std::string_view text);
std::string tree_text(const Tree& tree);

}  // namespace roacert::older
