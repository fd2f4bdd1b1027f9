#include "server/solve/linear_range.h"

#include <algorithm>
#include <cmath>

#include "proto/io/stopwatch.h"
#include "proto/job/variation.h"
#include "server/linear/equilibrium.h"
#include "server/simulate/worst_case.h"

namespace roacert {
namespace {

// Distances are in units of the nominal value's size.
constexpr double kFirstStep = 0.01;  // a narrower range is found by halving it
constexpr double kGrowth = 1.1;      // finer than the gaps in which common loops are unstable
constexpr double kFarthest = 1000;   // 60 dB
/// Of the distance, so that a narrow range is found as well as a wide one.
constexpr double kResolution = 1e-5;
constexpr double kNearest = 1e-13;  // about where a double no longer tells the values apart

bool is_stable(const Job& job, const std::string& parameter, const Rational& value) {
  try {
    const Model loop = with_value(job, parameter, {{value, value}}, RestRule::any).loop;
    if (job.horizon) return true;
    return std::ranges::all_of(extreme_realisations(loop, 8), [&](const Realisation& realisation) {
      const std::optional<Equilibrium> rest = equilibrium(loop, realisation, Point(loop.states.size()));
      return rest && rest->linear.radius < 1;
    });
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

LinearRange linear_range(const Job& job, const std::string& parameter, const Rational& nominal, bool integer,
                         double seconds) {
  LinearRange range{is_stable(job, parameter, nominal), {}, {nominal, nominal}};
  if (job.horizon && integer) return {true, {}, {0, nominal + static_cast<long>(kFarthest)}};
  const double unit = integer || nominal == 0 ? 1 : std::abs(to_double(nominal));
  for (int side = 0; side < 2 && range.stable; ++side) {
    const auto at = [&](double distance) -> Rational {
      return nominal + (side == 0 ? -1 : 1) * round_significant(Rational(unit * distance), 6);
    };
    double good = 0;
    double bad = integer ? 1 : kFirstStep;
    const Stopwatch spent;
    bool ended = false;
    while (good < kFarthest && !ended && (good == 0 || spent.seconds() < seconds)) {
      ended = !is_stable(job, parameter, at(bad));
      if (!ended) good = std::exchange(bad, integer ? bad + 1 : std::min(bad * kGrowth, kFarthest));
    }
    range.cut_short = range.cut_short || (!ended && good < kFarthest);
    while (ended && !integer && bad - good > std::max(kResolution * good, kNearest)) {
      const double middle = (good + bad) / 2;
      (is_stable(job, parameter, at(middle)) ? good : bad) = middle;
    }
    const bool ends_at_zero = ended && !integer && sgn(at(good)) != sgn(at(bad));
    range.tried.at(side) = ends_at_zero ? Rational(0) : at(good);
    if (ended) range.ends.at(side) = range.tried.at(side);
  }
  return range;
}

}  // namespace roacert
