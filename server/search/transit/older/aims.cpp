#include "server/search/transit/older/aims.h"

#include <cmath>

#include "server/search/transit/course.h"

namespace roacert::older {
namespace {

using transit::kBoundFloor;
using transit::kBoundTolerance;

Fixed output_number(const Plan& plan, size_t output, const Rational& value, Rounding rounding) {
  const int exponent = kFractionBits - plan.transit().ruler.exponents.at(plan.loop.variable_count() + output);
  return to_long(std::clamp<Rational>(times_power_of_two(value, exponent), -kFixedLimit, kFixedLimit),
                 rounding);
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

}  // namespace roacert::older
