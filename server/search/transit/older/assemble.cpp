#include "server/search/transit/older/assemble.h"

#include <cmath>

namespace roacert::older {
namespace {

/// A bound is sought within this share of the extreme that simulation saw. For an extreme near zero that
/// would ask too much, so the second share, of the whole range, is always allowed.
constexpr double kBoundTolerance = 0.012;
constexpr double kBoundFloor = 0.001;
/// Stated ends are rounded outwards to this many digits.
constexpr int kStatedDigits = 6;

Fixed output_number(const Plan& plan, size_t output, const Rational& value, Rounding rounding) {
  const int exponent = kFractionBits - plan.transit().ruler.exponents.at(plan.loop.variable_count() + output);
  return to_long(std::clamp<Rational>(times_power_of_two(value, exponent), -kFixedLimit, kFixedLimit),
                 rounding);
}

/// Rounded outwards to the digits of its width, or of its ends if those are finer.
Interval stated(const Interval& range) {
  const auto end = [&](const Rational& value, Rounding rounding) {
    const Rational width = range.high - range.low;
    const int more =
        width > 0 && abs(value) > width ? static_cast<int>(std::log10(to_double(abs(value) / width))) : 0;
    return round_significant(value, kStatedDigits + more, rounding);
  };
  return {end(range.low, Rounding::down), end(range.high, Rounding::up)};
}

std::vector<Interval> equilibrium_box(const Plan& plan, const std::vector<const FoundHome*>& homes) {
  std::vector<Interval> box(plan.states());
  for (int i = 0; i < plan.states() && plan.outcome == Outcome::settle; ++i) {
    FixedRange all = homes.at(0)->checked.equilibrium()[i];
    for (const FoundHome* home : homes) all = all.hull(home->checked.equilibrium()[i]);
    const Ruler& ruler = plan.transit().ruler;
    box[i] = stated({ruler.physical(plan.loop, i, all.low), ruler.physical(plan.loop, i, all.high)});
  }
  return box;
}

}  // namespace

std::vector<Aim> aims_at_limits(const Plan& plan) {
  std::vector<Aim> aims;
  for (const Requirement& requirement : plan.problem.job.requirements) {
    Aim aim{requirement.after};
    if (requirement.min) aim.limits.low = output_number(plan, aims.size(), *requirement.min, Rounding::up);
    if (requirement.max) aim.limits.high = output_number(plan, aims.size(), *requirement.max, Rounding::down);
    aim.tight = aim.limits;
    aims.push_back(aim);
  }
  return aims;
}

std::vector<Aim> aims_near_simulation(const Plan& plan) {
  std::vector<Aim> aims = aims_at_limits(plan);
  for (size_t k = 0; k < aims.size(); ++k) {
    const OutputExtremes& seen = plan.problem.extremes().at(k);
    if (!std::isfinite(seen.highest.value - seen.lowest.value)) continue;
    const FixedRange range{output_number(plan, k, Rational(seen.lowest.value), Rounding::down),
                           output_number(plan, k, Rational(seen.highest.value), Rounding::up)};
    Aim& aim = aims[k];
    if (range.low <= aim.limits.low) aim.limits.low = -kFixedLimit;
    if (range.high >= aim.limits.high) aim.limits.high = kFixedLimit;
    const double width = std::max(to_real(range.high - range.low), kBoundFloor);
    const auto slack = [&](Fixed end) {
      return nearest_fixed(
          std::max(kBoundTolerance * std::min(std::abs(to_real(end)), width), kBoundFloor * width));
    };
    aim.tight = {std::max(aim.limits.low, range.low - slack(range.low)),
                 std::min(aim.limits.high, range.high + slack(range.high))};
    aim.size = to_real(std::min(slack(range.low), slack(range.high)));
  }
  return aims;
}

std::optional<Certificate> assemble(const Plan& plan, const Cell& root, const Cutter::Result& found,
                                    const Rational& target) {
  if (found.claimed == 0) return std::nullopt;
  Certificate certificate = plan.draft;
  Transit& transit = certificate.claim.older_transit.value();
  transit.root = root;
  transit.tree = found.tree;
  for (const FoundHome* home : found.homes) transit.homes.push_back(home->home);
  if (plan.outcome != Outcome::bounded) transit.equilibrium = equilibrium_box(plan, found.homes);

  for (int k = 0; k < std::ssize(found.ranges); ++k) {
    const Requirement& requirement = plan.problem.job.requirements[k];
    const Interval exact = output_range(plan.loop, transit.ruler, k, found.ranges[k]);
    Interval range = stated(exact);
    // Rounding must not cost a limit that is met.
    if (requirement.min && *requirement.min <= exact.low) range.low = std::max(range.low, *requirement.min);
    if (requirement.max && *requirement.max >= exact.high)
      range.high = std::min(range.high, *requirement.max);
    transit.bounds.push_back({k, requirement.after, range});
  }

  const Rational reached = scale_below(std::min(found.scale * (1 - 1e-9), 1.0));
  for (const Rational& scale :
       {std::max(reached, target), reached, Rational(std::min(reached, target) / 2), Rational(0)}) {
    transit.envelope.scale = scale;
    certificate.claim.transit = statement_of(transit, plan.loop);
    if (certificate.claim.cells_cover(transit.envelope.claimed())) return certificate;
  }
  return std::nullopt;
}

}  // namespace roacert::older
