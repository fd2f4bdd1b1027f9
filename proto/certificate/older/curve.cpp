#include "proto/certificate/older/curve.h"

#include <bit>

#include "proto/exact/work_budget.h"
#include "proto/io/errors.h"

namespace roacert::older {
namespace {

/// The finest grid has steps of 2^-13 of the argument's unit, where a chord misses the curve by about as much
/// as a form's own rounding.
constexpr int kFinestLevel = kFractionBits - 13;
/// A range is covered by 4 to 9 pieces, or by up to 2^this times as many if it ends near the domain's end.
constexpr int kFinerLevels = 4;
constexpr int kCurveBits = 128;
constexpr size_t kOperationsPerPiece = 40;    // on rationals, about
constexpr size_t kRememberedPieces = 50'000;  // per level: some megabytes

Fixed quotient_down(Wide rise, Wide run) {
  return static_cast<Fixed>(divide_down(rise << kFractionBits, run));
}

/// The rest of a band with this slope through points of a function.
class BandFit {
 public:
  explicit BandFit(Fixed slope) : slope_(slope) {}

  void add(Fixed v, Fixed value) {
    const Fixed rest = value - static_cast<Fixed>(shift_up(Wide{slope_} * v, kFractionBits));
    rest_ = rest_.hull({rest, rest + 1});
  }
  Band band(const FixedRange& more = {}) const {
    return {slope_, {rest_.low + more.low, rest_.high + more.high}};
  }

 private:
  Fixed slope_;
  FixedRange rest_ = kNoRange;
};

}  // namespace

// Any slope is sound. This one makes the band narrowest: that of the steeper chord across a kink.
Band DeadZone::band(const FixedRange& v) const {
  if (v.high <= 0 && v.low >= -width) return {};
  if (v.low >= 0) return {kFixedOne, {}};
  if (v.high <= -width) return {kFixedOne, {width, width}};
  const Fixed upper = v.high > 0 ? quotient_down(v.high, v.high - std::max(v.low, -width)) : 0;
  const Fixed lower = v.low < -width ? quotient_down(-width - v.low, std::min<Fixed>(v.high, 0) - v.low) : 0;
  BandFit fit(std::max(upper, lower));
  for (const Fixed point : {v.low, v.high, std::max(v.low, -width), std::min<Fixed>(v.high, 0)})
    fit.add(point, std::max<Fixed>(point, 0) - std::max<Fixed>(-width - point, 0));
  return fit.band();
}

FixedRange DeadZone::slopes(const FixedRange& from, const FixedRange& to) const {
  if (to.low >= 0 || to.high < -width) return {kFixedOne, kFixedOne};
  if (from.high > 0 || from.low < -width) return {0, kFixedOne};
  const Fixed upper = to.high > 0 ? quotient_down(to.high, to.high - from.high) + 1 : 0;
  const Fixed lower = to.low < -width ? quotient_down(-width - to.low, from.low - to.low) + 1 : 0;
  return {0, std::max(upper, lower)};
}

Curve::Curve(Elementary function, Rational offset, Rational unit, Interval base, Rational scale,
             Rational anchor)
    : function_(function),
      offset_(std::move(offset)),
      unit_(std::move(unit)),
      base_(std::move(base)),
      scale_(std::move(scale)),
      anchor_(std::move(anchor)) {}

// On an interval of length h, F minus its chord lies between 0 and -F'' h^2 / 8.
std::optional<Curve::Piece> Curve::compute_piece(int level, Fixed index) const {
  const Rational length = times_power_of_two(unit_, level - kFractionBits);
  const Interval x{offset_ + length * index, offset_ + length * (index + 1)};
  const Rational per_unit = kFixedOne / scale_;
  const auto to_range = [](const Interval& exact) {
    if (abs(exact.low) >= kFixedLimit || abs(exact.high) >= kFixedLimit)
      throw LimitError("a curve is too large");
    return FixedRange{to_long(exact.low, Rounding::down), to_long(exact.high, Rounding::up)};
  };
  const auto value = [&](const Rational& at) {
    const Interval exact = (enclose(function_, at, kCurveBits) - base_) * Interval{per_unit, per_unit};
    if (exact.high - exact.low > Rational(1, 2)) throw LimitError("a curve is not known well enough");
    return to_range({exact.low + Rational(1, 2), exact.low + Rational(1, 2)}).low;
  };
  try {
    const size_t size = words(x.high) + words(base_.low) + words(anchor_);
    WorkBudget::charge(kOperationsPerPiece, size, size);
    if (!is_defined_on(function_, {std::min(x.low, anchor_), std::max(x.high, anchor_)})) return std::nullopt;
    const std::optional<Interval> curvature = enclose_curvature(function_, x, kCurveBits);
    if (!curvature) {  // a root at 0; the function and its chord both lie in its range
      const std::optional<Interval> values = enclose_range(function_, 0, x, kCurveBits);
      if (!values) return std::nullopt;
      const Rational spread = (values->high - values->low) * per_unit;
      return Piece{value(x.low), value(x.high), to_range({-spread, spread}), false};
    }
    const Rational factor = -length * length / 8 * per_unit;
    return Piece{value(x.low), value(x.high), to_range(*curvature * Interval{factor, factor}).hull({}), true};
  } catch (const LimitError&) {
    return std::nullopt;
  }
}

const std::optional<Curve::Piece>& Curve::piece(int level, Fixed index) {
  const auto [place, added] = known_.at(level).try_emplace(index);
  if (added) place->second = compute_piece(level, index);
  return place->second;
}

std::optional<Curve::Cover> Curve::cover(const FixedRange& v) {
  const int coarsest = std::max(kFinestLevel, static_cast<int>(std::bit_width<uint64_t>(v.high - v.low)) - 3);
  for (int level = coarsest; level >= std::max(kFinestLevel, coarsest - kFinerLevels); --level) {
    if (known_.at(level).size() > kRememberedPieces) known_.at(level).clear();
    Cover found{level, v.low >> level};
    Fixed index = found.first;
    for (; index <= v.high >> level; ++index) {
      const std::optional<Piece>& next = piece(level, index);
      if (!next) break;
      found.pieces.push_back(&*next);
    }
    if (index > v.high >> level) return found;
  }
  return std::nullopt;
}

// The chords of the pieces make a broken line, which is within a unit and a piece's bulge of F.
std::optional<Band> Curve::band(const FixedRange& v) {
  const std::optional<Cover> grid = cover(v);
  if (!grid) return std::nullopt;
  const auto on_line = [&](Fixed at) {
    const Piece& own = *grid->pieces[(at >> grid->level) - grid->first];
    const Fixed along = at & ((Fixed{1} << grid->level) - 1);
    return own.start + static_cast<Fixed>(shift_down(Wide{own.end - own.start} * along, grid->level));
  };
  const Piece& first = *grid->pieces.front();
  const bool one_piece = grid->pieces.size() == 1;
  const Wide rise = one_piece ? first.end - first.start : on_line(v.high) - on_line(v.low);
  const Wide slope = divide_down(rise << kFractionBits, one_piece ? Fixed{1} << grid->level : v.high - v.low);
  if (slope >= Wide{kFixedLimit} << 10 || -slope >= Wide{kFixedLimit} << 10) return std::nullopt;

  BandFit fit(static_cast<Fixed>(slope));
  fit.add(v.high, on_line(v.high));
  FixedRange bulge;
  for (size_t k = 0; k < grid->pieces.size(); ++k) {
    const Fixed at = std::max(v.low, (grid->first + static_cast<Fixed>(k)) << grid->level);
    fit.add(at, on_line(at));
    bulge = bulge.hull(grid->pieces[k]->bulge);
  }
  return fit.band({bulge.low - 1, bulge.high + 2});
}

// On a piece of length h, F' is within |F''| h / 2 of the slope of the exact chord.
std::optional<FixedRange> Curve::slopes(const FixedRange& v) {
  const std::optional<Cover> grid = cover(v);
  if (!grid) return std::nullopt;
  FixedRange all = kNoRange;
  for (const Piece* own : grid->pieces) {
    if (!own->smooth) return std::nullopt;
    const Wide rise = own->end - own->start;
    const Wide doubt = 2 + 4 * std::max(-own->bulge.low, own->bulge.high);
    const FixedRange here{static_cast<Fixed>(shift_down((rise - doubt) << kFractionBits, grid->level)),
                          static_cast<Fixed>(shift_up((rise + doubt) << kFractionBits, grid->level))};
    all = all.hull(here);
  }
  return all;
}

}  // namespace roacert::older
