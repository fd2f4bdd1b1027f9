#include "server/search/transit/assemble.h"

#include "proto/certificate/transit/certain_range.h"

namespace roacert::transit {
namespace {

/// Stated ends are rounded outwards to this many digits.
constexpr int kStatedDigits = 6;
/// A bound also gets this share of its aim's size, so that another checker, which may merge symbols
/// otherwise, can confirm it.
constexpr double kBoundRoom = 2e-5;

/// Rounded outwards to the digits of its width, or of its ends if those are finer.
Interval stated(const Span& range) {
  const auto end = [&](double value, Rounding rounding) {
    const double width = range.high - range.low;
    const int more =
        width > 0 && std::abs(value) > width ? static_cast<int>(std::log10(std::abs(value) / width)) : 0;
    return round_significant(Rational(value), kStatedDigits + more, rounding);
  };
  return {end(range.low, Rounding::down), end(range.high, Rounding::up)};
}

std::vector<Interval> equilibrium_box(const Course& course, const std::vector<const FoundHome*>& homes) {
  std::vector<Interval> box;
  for (int i = 0; i < course.states(); ++i) {
    Span all = course.draft.claim.set ? 0 : Span::none();
    for (const FoundHome* home : homes) all = all.hull(home->facts.equilibrium[i]);
    box.push_back(stated(all));
  }
  return box;
}

Interval bound_of(const Span& seen, const Aim& aim, const Requirement& requirement, const Range& certain) {
  const double room = kBoundRoom * std::min(aim.size, seen.high - seen.low);
  Interval range = stated({seen.low - room, seen.high + room});
  // Rounding must not cost a limit that is met.
  if (requirement.min && *requirement.min <= seen.low) range.low = std::max(range.low, *requirement.min);
  if (requirement.max && *requirement.max >= seen.high) range.high = std::min(range.high, *requirement.max);
  return {std::max(range.low, certain.low.value_or(range.low)),
          std::min(range.high, certain.high.value_or(range.high))};
}

}  // namespace

std::optional<Certificate> assemble(const Course& course, const Cell& root, Cutter::Result found,
                                    const Rational& target) {
  if (found.claimed == 0) return std::nullopt;
  Certificate certificate = course.draft;
  const Envelope& envelope = course.problem.shaped;
  Transit& made = certificate.claim.transit.emplace(Transit{.envelope = {envelope.box, 1, envelope.shape},
                                                            .horizon = course.horizon,
                                                            .root = root,
                                                            .tree = found.tree,
                                                            .tick = course.tick});
  for (const FoundHome* home : found.homes) {
    for (TreeNode& node : made.homes.emplace_back(home->home).tree)
      node.effort = found.index_of(home->effort);
  }
  made.efforts = found.efforts;
  if (course.ending == Course::Ending::converges) made.equilibrium = equilibrium_box(course, found.homes);
  const std::vector<Range> certain = kernel::certain_ranges(course.loop, root.sides(course.states()));
  for (int k = 0; k < std::ssize(found.ranges); ++k) {
    const Aim& aim = course.aims[k];
    if (found.ranges[k].low > found.ranges[k].high) continue;  // its window starts past the horizon
    made.bounds.push_back(
        {k, aim.window, bound_of(found.ranges[k], aim, course.problem.job.requirements[k], certain[k])});
  }

  const Rational reached = found.scale > 1 ? Rational(1) : scale_below(found.scale * (1 - 1e-9));
  for (const Rational& scale :
       {std::max(reached, target), reached, Rational(std::min(reached, target) / 2), Rational(0)}) {
    made.envelope.scale = scale;
    if (certificate.claim.cells_cover(made.envelope.claimed())) return certificate;
  }
  return std::nullopt;
}

}  // namespace roacert::transit
