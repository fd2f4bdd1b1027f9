#include "server/search/level_set/enclosures.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "proto/certificate/level_set/enclosure.h"

namespace roacert {
namespace {

constexpr double kFar = 40;  // beyond this, a chord's slope is within 2/kFar of zero
constexpr double kRoom = 0x1p-13;
constexpr double kSpacing = 1.0 / 64;  // between samples a function strays by kSpacing^2/8, well within kRoom
constexpr int kBits = 16;

struct Extremes {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
};

/// Samples are placed evenly about the middle, so a mirrored range gives exactly mirrored bounds.
template <typename Function>
Extremes extremes(double low, double high, Function f) {
  const int half = 4 + static_cast<int>((high - low) / (2 * kSpacing));
  Extremes found;
  for (int i = -half; i <= half; ++i) {
    const double value = f((low + high) / 2 + i * ((high - low) / (2 * half)));
    found = {std::min(found.low, value - kRoom), std::max(found.high, value + kRoom)};
  }
  return found;
}

/// For sin, cos and tanh, whose values, slopes and curvatures are all within 1, so that one spacing and one
/// room serve every range.
std::vector<Enclosure> propose_gentle(const Signal& signal, int variable, const Range& range, bool local) {
  const double offset = to_double(signal.offset);
  const auto w = [&](double v) { return real_change(signal.function, offset, v); };
  const double infinity = std::numeric_limits<double>::infinity();
  const double low = range.low ? to_double(*range.low) : -infinity;
  const double high = range.high ? to_double(*range.high) : infinity;
  const bool short_range = high - low <= 2 * kFar;
  std::vector<Enclosure> enclosures;

  if (!local || !short_range || (low <= 0 && high >= 0)) {
    const auto chord = [&](double v) { return std::abs(v) < 1e-7 ? (w(1e-7) - w(-1e-7)) / 2e-7 : w(v) / v; };
    Extremes slopes = extremes(std::clamp(low, -kFar, kFar), std::clamp(high, -kFar, kFar), chord);
    if (low < -kFar || high > kFar)
      slopes = {std::min(slopes.low, -2.1 / kFar), std::max(slopes.high, 2.1 / kFar)};
    enclosures.push_back(
        {variable, Enclosure::Kind::sector,
         round_dyadic(std::max(slopes.low, elementary_of(signal) == Elementary::tanh ? 0.0 : -1.0), kBits),
         round_dyadic(std::min(slopes.high, 1.0), kBits)});
  }

  const Rational slope =
      local && short_range && high > low ? round_dyadic((w(high) - w(low)) / (high - low), kBits) : 0;
  const double at_rest = real_value(signal.function, offset);
  const double room = offset == 0 ? 0 : kRoom;
  Extremes levels{-1 - at_rest - room, 1 - at_rest + room};
  if (short_range) {
    const double a = to_double(slope);
    const Extremes sampled = extremes(low, high, [&](double v) { return w(v) - a * v; });
    levels =
        a != 0 ? sampled : Extremes{std::max(levels.low, sampled.low), std::min(levels.high, sampled.high)};
  }
  enclosures.push_back({variable, Enclosure::Kind::above, slope, round_dyadic(levels.low, kBits)});
  enclosures.push_back({variable, Enclosure::Kind::below, slope, round_dyadic(levels.high, kBits)});
  return enclosures;
}

// Any other function has a scale of its own, so its room is a share of what is enclosed. That share grows
// until the checker agrees.
constexpr int kSamples = 128;
constexpr std::array<double, 3> kRoomShares = {0x1p-10, 0x1p-6, 0x1p-2};
constexpr double kLeastRoom = 0x1p-14;  // of a bound's own size
constexpr int kBoundDigits = 6;

template <typename Function>
Extremes sampled(double low, double high, Function f) {
  Extremes found;
  for (int i = 0; i <= kSamples; ++i) {
    const double value = f(std::lerp(low, high, static_cast<double>(i) / kSamples));
    found = {std::min(found.low, value), std::max(found.high, value)};
  }
  return found;
}

/// With that share of room, but within `natural`; nothing if a sample had no finite value.
std::optional<Interval> widened(const Extremes& found, double share, const Range& natural) {
  const double room = share * (found.high - found.low) + kLeastRoom * std::max(-found.low, found.high);
  if (!std::isfinite(found.low - room) || !std::isfinite(found.high + room)) return std::nullopt;
  const Rational low = round_significant(found.low - room, kBoundDigits, Rounding::down);
  const Rational high = round_significant(found.high + room, kBoundDigits, Rounding::up);
  return Interval{std::max(low, natural.low.value_or(low)), std::min(high, natural.high.value_or(high))};
}

/// The bounds of w that hold on the whole domain.
Range natural_levels(const Signal& signal) {
  Range levels = natural_bounds(signal.function, 0);
  const Interval at_rest = enclose(signal.function, signal.offset, 64);
  const Rational slack = abs(at_rest.high) * kLeastRoom * (at_rest.low == at_rest.high ? 0 : 1);
  if (levels.low)
    levels.low = round_significant(*levels.low - at_rest.high - slack, kBoundDigits, Rounding::down);
  if (levels.high)
    levels.high = round_significant(*levels.high - at_rest.low + slack, kBoundDigits, Rounding::up);
  return levels;
}

std::vector<Enclosure> propose_unbounded(const Signal& signal, int variable) {
  std::vector<Enclosure> enclosures;
  if (const Range slopes = natural_bounds(signal.function, 1); slopes.low && slopes.high)
    enclosures.push_back({variable, Enclosure::Kind::sector, *slopes.low, *slopes.high});
  const Range levels = natural_levels(signal);
  if (levels.low) enclosures.push_back({variable, Enclosure::Kind::above, 0, *levels.low});
  if (levels.high) enclosures.push_back({variable, Enclosure::Kind::below, 0, *levels.high});
  return enclosures;
}

std::vector<Enclosure> propose_bounded(const Signal& signal, int variable, const Range& range, bool local) {
  const double offset = to_double(signal.offset);
  const double low = to_double(range.low.value());
  const double high = to_double(range.high.value());
  const auto w = [&](double v) { return real_change(signal.function, offset, v); };
  std::vector<Enclosure> enclosures;
  const auto add = [&](const Extremes& found, const Range& natural, const auto& make) {
    for (const double share : kRoomShares) {
      const std::optional<Interval> bounds = widened(found, share, natural);
      if (!bounds) return;
      if (Enclosure enclosure = make(*bounds); enclosure_holds(signal, enclosure, range))
        return enclosures.push_back(std::move(enclosure));
    }
  };

  const bool touches_zero = low <= 0 && high >= 0;
  const bool kinked = signal.function == Elementary::root && offset == 0 && touches_zero;
  if ((!local || touches_zero) && !kinked) {
    const auto chord = [&](double v) { return v == 0 ? real_slope(signal.function, offset) : w(v) / v; };
    add(sampled(low, high, chord), natural_bounds(signal.function, 1), [&](const Interval& slopes) {
      return Enclosure{variable, Enclosure::Kind::sector, slopes.low, slopes.high};
    });
  }
  const double rise = local && high > low && !kinked ? (w(high) - w(low)) / (high - low) : 0;
  const Rational slope = std::isfinite(rise) ? round_significant(rise, kBoundDigits) : 0;
  const Extremes levels = sampled(low, high, [&, a = to_double(slope)](double v) { return w(v) - a * v; });
  const Range natural = slope == 0 ? natural_levels(signal) : Range();
  add(levels, natural, [&](const Interval& ends) {
    return Enclosure{variable, Enclosure::Kind::above, slope, ends.low};
  });
  add(levels, natural, [&](const Interval& ends) {
    return Enclosure{variable, Enclosure::Kind::below, slope, ends.high};
  });
  return enclosures;
}

}  // namespace

std::vector<Enclosure> propose_enclosures(const Signal& signal, int variable, const Range& range,
                                          bool local) {
  using enum Elementary;
  if (signal.function == sin || signal.function == cos || signal.function == tanh)
    return propose_gentle(signal, variable, range, local);
  if (!defined_on(signal, range)) return {};
  return range.low && range.high ? propose_bounded(signal, variable, range, local)
                                 : propose_unbounded(signal, variable);
}

}  // namespace roacert
