// Each enclosure comes down to the sign of g(v) = w(v) - p(v) on a range, where p is a polynomial: a line and
// the bend. Between two points h apart, a function whose second derivative is at most M lies at most M h^2/8
// below its chord. The range is halved until that settles the sign.
#include "proto/certificate/level_set/enclosure.h"

#include "proto/exact/work_budget.h"

namespace roacert {
namespace {

constexpr int kBits = 128;
constexpr int kMaxDepth = 40;

Rational lower_end(int sign, const Interval& value) {
  return sign > 0 ? value.low : -value.high;
}

const std::optional<Rational>& lower_end(int sign, const Range& range) {
  return sign > 0 ? range.low : range.high;
}

/// g = w - p.
class Gap {
 public:
  /// `line` is p(0) and p'(0).
  Gap(const Signal& signal, std::vector<Rational> line, const std::vector<Rational>& bend)
      : signal_(signal), at_rest_(enclose(signal.function, signal.offset, kBits)), p_(std::move(line)) {
    p_.insert(p_.end(), bend.begin(), bend.end());
    for (const Rational& coefficient : p_) words_ += words(coefficient);
  }

  /// Holds g, g' or g'' on the cell, if it exists there.
  std::optional<Interval> on(int order, const Interval& cell) const {
    const size_t size = words(cell.low) + words(signal_.offset) + words_;
    WorkBudget::charge(10 * p_.size(), size + 100, size);  // for the rational arithmetic round each value
    std::optional<Interval> w = Interval{};
    if (order > 0 || cell != Interval{}) {
      w = enclose_range(signal_.function, order, cell + Interval{signal_.offset, signal_.offset}, kBits);
      if (w && order == 0) w = *w - at_rest_;
    }
    Interval p;
    for (int k = static_cast<int>(p_.size()) - 1; k >= order; --k) {
      const Rational coefficient = p_[k] * (order == 0 ? 1 : order == 1 ? k : k * (k - 1));
      p = p * cell + Interval{coefficient, coefficient};
    }
    return w ? std::optional(*w - p) : std::nullopt;
  }

  /// True only if sign * g >= 0 on the cell.
  bool keeps_sign(int sign, const Interval& cell) const {
    return cell.low > cell.high ||
           settles(sign, cell, least_at(sign, cell.low), least_at(sign, cell.high), 0);
  }

  /// True only if sign * g(v)/v >= 0 for every v from 0 to `end`, given that g(0) = 0. Close to 0 that
  /// follows from the sign of g'.
  bool keeps_chord(int sign, Rational end) const {
    for (int depth = 0; depth < kMaxDepth; ++depth, end /= 2) {
      const auto slope = on(1, between(0, end));
      if (slope && lower_end(sign, *slope) >= 0) return true;
      if (end == 0 || !keeps_sign(sign * sgn(end), between(end / 2, end))) break;
    }
    return false;
  }

 private:
  static Interval between(const Rational& a, const Rational& b) { return {std::min(a, b), std::max(a, b)}; }

  /// Negative where g has no value.
  Rational least_at(int sign, const Rational& v) const {
    const auto value = on(0, {v, v});
    return value ? lower_end(sign, *value) : -1;
  }

  bool settles(int sign, const Interval& cell, const Rational& at_low, const Rational& at_high,
               int depth) const {
    const Rational& least = std::min(at_low, at_high);
    if (least < 0) return false;
    const Rational width = cell.high - cell.low;
    if (const auto curvature = on(2, cell)) {
      if (least * 8 >= lower_end(-sign, *curvature) * -width * width) return true;
    } else if (const auto values = on(0, cell); values && lower_end(sign, *values) >= 0) {
      return true;  // across the kink of a root
    }
    if (depth == kMaxDepth) return false;
    const Rational middle = (cell.low + cell.high) / 2;
    const Rational at_middle = least_at(sign, middle);
    return settles(sign, {cell.low, middle}, at_low, at_middle, depth + 1) &&
           settles(sign, {middle, cell.high}, at_middle, at_high, depth + 1);
  }

  const Signal& signal_;
  Interval at_rest_;
  std::vector<Rational> p_;  // from the constant up
  size_t words_ = 0;
};

/// sign * (w - bend - a v - b) >= 0.
bool line_holds(const Signal& signal, const Enclosure& enclosure, int sign, const Range& range) {
  const Range values = natural_bounds(signal.function, 0);
  if (const auto& end = lower_end(sign, values); end && enclosure.a == 0 && enclosure.bend.empty()) {
    const Interval level = Interval{*end, *end} - enclose(signal.function, signal.offset, kBits);
    if (lower_end(sign, level) >= sign * enclosure.b) return true;
  }
  return range.low && range.high &&
         Gap(signal, {enclosure.b, enclosure.a}, enclosure.bend).keeps_sign(sign, {*range.low, *range.high});
}

/// sign * ((w - bend)/v - k) >= 0.
bool chord_holds(const Signal& signal, const Enclosure& enclosure, int sign, const Rational& k, Range range) {
  if (enclosure.bend.empty()) {
    const Range slopes = natural_bounds(signal.function, 1);
    if (const auto& end = lower_end(sign, slopes); end && sign * *end >= sign * k) return true;
    // The chords of a bounded function flatten, and are within |k| of 0 beyond `far`.
    if (const Range values = natural_bounds(signal.function, 0); values.low && values.high && sign * k < 0) {
      const Rational far = (*values.high - *values.low) / abs(k);
      range = {std::max<Rational>(range.low.value_or(-far), -far), std::min(range.high.value_or(far), far)};
    }
  }
  if (!range.low || !range.high) return false;
  const Gap gap(signal, {0, k}, enclosure.bend);
  if (*range.low > 0 || *range.high < 0)
    return gap.keeps_sign(*range.low > 0 ? sign : -sign, {*range.low, *range.high});
  return gap.keeps_chord(sign, *range.low) && gap.keeps_chord(sign, *range.high);
}

bool is_empty(const Range& range) {
  return range.low && range.high && *range.low > *range.high;
}

}  // namespace

bool defined_on(const Signal& signal, const Range& range) {
  if (signal.kind != SignalKind::smooth || is_entire(signal.function) || is_empty(range)) return true;
  // Each domain is unbounded on a side just if it holds these, which are beyond any of its finite ends.
  const Rational far = abs(signal.offset) + 4;
  return is_defined_on(signal.function, {signal.offset + std::min<Rational>(range.low.value_or(-far), 0),
                                         signal.offset + std::max<Rational>(range.high.value_or(far), 0)});
}

bool enclosure_holds(const Signal& signal, const Enclosure& enclosure, const Range& range) {
  if (signal.kind != SignalKind::smooth || !defined_on(signal, range)) return false;
  if (is_empty(range)) return true;
  if (enclosure.kind != Enclosure::Kind::sector)
    return line_holds(signal, enclosure, enclosure.kind == Enclosure::Kind::above ? 1 : -1, range);
  return chord_holds(signal, enclosure, 1, enclosure.a, range) &&
         chord_holds(signal, enclosure, -1, enclosure.b, range);
}

}  // namespace roacert
