#include "server/search/transit/engine.h"

namespace roacert::transit {
namespace {

constexpr int kScaleDigits = 4;
constexpr int kStatedDigits = 6;
/// An open cell touches the envelope at its own scale, so the claim stays this share short of that.
constexpr double kShortOfOpenCell = 1e-9;

}  // namespace

int FoundTree::index_of(const CellEffort& effort) {
  if (std::ranges::count(efforts, effort) == 0) efforts.push_back(effort);
  return static_cast<int>(std::ranges::find(efforts, effort) - efforts.begin());
}

std::vector<Rational> FoundTree::likely_scales(const Rational& target) const {
  const Rational reached = scale > 1 ? Rational(1) : scale_below(scale * (1 - kShortOfOpenCell));
  return {std::max(reached, target), reached, std::min(reached, target) / 2, 0};
}

double Engine::scale_at(const Cell& cell) const {
  Point nearest = anchor_;
  for (int i = 0; i < states(); ++i) nearest[i] = std::clamp(nearest[i], cell.low[i], cell.high[i]);
  return problem.box.scale_of(nearest);
}

Rational scale_below(double scale) {
  return round_significant(Rational(scale), kScaleDigits, Rounding::down);
}

Interval stated(const Interval& range) {
  const Rational width = range.high - range.low;
  const auto end = [&](const Rational& value, Rounding rounding) {
    const int more =
        width > 0 && abs(value) > width ? static_cast<int>(std::log10(to_double(abs(value) / width))) : 0;
    return round_significant(value, kStatedDigits + more, rounding);
  };
  return {end(range.low, Rounding::down), end(range.high, Rounding::up)};
}

Interval stated_bound(const Interval& wanted, const Interval& needed, const Requirement& requirement) {
  Interval range = stated(wanted);
  if (requirement.min && *requirement.min <= needed.low) range.low = std::max(range.low, *requirement.min);
  if (requirement.max && *requirement.max >= needed.high) range.high = std::min(range.high, *requirement.max);
  return range;
}

}  // namespace roacert::transit
