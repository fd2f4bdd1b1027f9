#include "proto/certificate/claim.h"

namespace roacert {

bool Claim::converges_from(const Envelope& envelope) const {
  if (is_global() || (set && set->envelope && set->envelope->claimed().contains(envelope))) return true;
  return transit && transit->converges() && cells_cover(envelope);
}

// Every inner point of the envelope lies in a leaf that overlaps it. If all those are claimed, their union,
// which is closed, holds the envelope's surface too.
bool Claim::cells_cover(const Envelope& envelope) const {
  if (!transit || !Envelope{transit->root.sides(loop.state_count())}.contains(envelope)) return false;
  bool covered = true;
  walk_tree(transit->tree, transit->root, loop.state_count(),
            [&](const TreeNode& node, const Cell& cell, int) {
              if (covered && node.kind == TreeNode::Kind::open)
                covered = !envelope.overlaps(cell.sides(loop.state_count()));
            });
  return covered;
}

}  // namespace roacert
