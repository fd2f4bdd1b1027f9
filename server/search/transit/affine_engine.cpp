#include "server/search/transit/affine_engine.h"

#include "proto/certificate/transit/certain_range.h"
#include "proto/certificate/transit/replay.h"
#include "server/search/transit/affine_follower.h"

namespace roacert::transit {
namespace {

/// A bound also gets this share of its aim's size, so that another checker, which may merge symbols
/// otherwise, can confirm it.
constexpr double kBoundRoom = 2e-5;

Interval exactly(const Span& range) {
  return {Rational(range.low), Rational(range.high)};
}

std::vector<Interval> equilibrium_box(const Course& course, const std::vector<const Site*>& sites) {
  std::vector<Interval> box;
  for (int i = 0; i < course.states(); ++i) {
    Span all = course.draft.claim.set ? 0 : Span::none();
    for (const Site* site : sites) all = all.hull(site->home.value().facts.equilibrium[i]);
    box.push_back(stated(exactly(all)));
  }
  return box;
}

Interval bound_of(const Span& seen, const Aim& aim, const Requirement& requirement, const Range& certain) {
  const double room = kBoundRoom * std::min(aim.size, seen.high - seen.low);
  const Interval range =
      stated_bound(exactly({seen.low - room, seen.high + room}), exactly(seen), requirement);
  return {std::max(range.low, certain.low.value_or(range.low)),
          std::min(range.high, certain.high.value_or(range.high))};
}

}  // namespace

std::unique_ptr<Follower> AffineEngine::make_follower() const {
  return std::make_unique<AffineFollower>(course_);
}

double AffineEngine::most_check_work() const {
  return kernel::work_limit(0) / kWorkPerSecond;
}

std::optional<Certificate> AffineEngine::assemble(const Cell& root, FoundTree found,
                                                  const Rational& target) const {
  if (found.followed.empty()) return std::nullopt;
  Certificate certificate = course_.draft;
  const Envelope& envelope = course_.problem.shaped;
  Transit& made = certificate.claim.transit.emplace(Transit{.envelope = {envelope.box, 1, envelope.shape},
                                                            .horizon = course_.horizon,
                                                            .root = root,
                                                            .tree = found.tree,
                                                            .tick = course_.tick});
  for (const Site* site : found.sites) {
    const FoundHome& home = site->home.value();
    for (TreeNode& node : made.homes.emplace_back(home.home).tree) node.effort = found.index_of(home.effort);
  }
  made.efforts = found.efforts;
  if (course_.ending == Course::Ending::converges) made.equilibrium = equilibrium_box(course_, found.sites);
  const std::vector<Range> certain = kernel::certain_ranges(course_.loop, root.sides(course_.states()));
  for (int k = 0; k < std::ssize(found.ranges); ++k) {
    const Aim& aim = course_.aims[k];
    if (found.ranges[k].low > found.ranges[k].high) continue;  // its window starts past the horizon
    made.bounds.push_back(
        {k, aim.window, bound_of(found.ranges[k], aim, course_.problem.job.requirements[k], certain[k])});
  }

  for (const Rational& scale : found.likely_scales(target)) {
    made.envelope.scale = scale;
    if (certificate.claim.cells_cover(made.envelope.claimed())) return certificate;
  }
  return std::nullopt;
}

}  // namespace roacert::transit
