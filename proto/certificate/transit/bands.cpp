// The operations on forms that are neither sums nor products. Each puts a band round its function, on the
// range of its argument v: a slope, and an interval that holds f(v) - slope v.
#include <array>

#include "proto/certificate/transit/forms.h"

namespace roacert::kernel {
namespace {

/// A curve's second-order Taylor polynomial serves at once if it leaves out less than this share of the
/// change.
constexpr double kCloseTaylor = 0x1p-9;
/// Otherwise its band is found on this many parts of the range, which overstates it by 1/64 at most.
constexpr int kBandParts = 8;
/// A curve costs as much as this many weights.
constexpr double kCurveWork = 1500;

Span clamped(const Span& v, const Span& low, const Span& high) {
  return {std::min(std::max(v.low, low.low), high.low), std::min(std::max(v.high, low.high), high.high)};
}

double chord(const Span& x, double rise) {
  return x.high - x.low > kTiny ? rise / (x.high - x.low) : 0;
}

struct Band {
  double slope = 0;
  Span rest = Span::none();
};

/// Round a limit. Its distance from a line is largest at an end or at a kink.
Band limit_band(const Span& x, const Span& low, const Span& high) {
  Band band{chord(x, clamped(x.high, low, high).middle() - clamped(x.low, low, high).middle())};
  for (const Span& place : {Span(x.low), Span(x.high), low, high}) {
    if (place.high < x.low || place.low > x.high) continue;
    const Span near = place.meet(x);
    band.rest = band.rest.hull(clamped(near, low, high) - band.slope * near);
  }
  return band;
}

// On each part, f - slope x is within -f'' (x - a)(b - x)/2 of its own chord.
Band curve_band(Elementary f, const Span& x) {
  Band band{chord(x, derivative(f, 0, x.high).middle() - derivative(f, 0, x.low).middle())};
  const auto distance = [&](const Span& part) { return derivative(f, 0, part) - band.slope * part; };
  Span part = x.low;
  Span before = distance(part);
  for (int k = 1; k <= kBandParts; ++k) {
    part = {part.high,
            k == kBandParts ? x.high : std::min(x.high, x.low + (x.high - x.low) * k / kBandParts)};
    const Span after = distance(part.high);
    const Span sag = -derivative(f, 2, part) * Span(0, (0.125 * square(Span(part.high) - part.low)).high);
    band.rest = band.rest.hull((before.hull(after) + sag).meet(distance(part)));
    before = after;
  }
  return band;
}

}  // namespace

void Arithmetic::band(Form& out, double slope, const Form& v, const Span& rest, const Span& known) {
  if (!rest.is_bounded()) return out.set_undefined();
  sum(out, rest.middle(), {{slope, &v}});
  out.error = grown(out.error + rest.radius());
  out.seal(known);
}

void Arithmetic::limit(Form& out, const Form& v, const Span& low, const Span& high) {
  const Span& x = v.range;
  work += static_cast<double>(v.weights.size());
  if (!v.is_defined() || (x.low >= low.high && x.high <= high.low)) return void(out = v);
  if (x.high <= low.low || x.low >= high.high) return out.set(x.high <= low.low ? low : high);
  const auto [slope, rest] = limit_band(x, low, high);
  band(out, slope, v, rest, clamped(x, low, high));
}

void Arithmetic::absolute(Form& out, const Form& v) {
  const Span& x = v.range;
  if (!v.is_defined() || x.low >= 0) return void(out = v);
  if (x.high <= 0) return band(out, -1, v, 0, -x);
  const double slope = chord(x, x.high + x.low);
  band(out, slope, v, Span(0).hull(-x.low - slope * Span(x.low)).hull(x.high - slope * Span(x.high)),
       kernel::absolute(x));
}

// max(a, b) = b + max(gap, 0)
void Arithmetic::maximum(Form& out, const Form& a, const Form& b, const Form& gap) {
  if (!gap.is_defined()) return out.set_undefined();
  const Span known{std::max(a.range.low, b.range.low), std::max(a.range.high, b.range.high)};
  if (gap.range.low >= 0 || gap.range.high <= 0) {
    out = gap.range.low >= 0 ? a : b;
    return void(out.range = out.range.meet(known));
  }
  const auto [slope, rest] = limit_band(gap.range, 0, kInfinity);
  sum(out, rest.middle(), {{1, &b}, {slope, &gap}});
  out.error = grown(out.error + rest.radius());
  out.seal(known);
}

// With d = v - c, f(v) = f(c) + f'(c) d + f''(c) d^2/2 + f'''(somewhere) d^3/6. The square is a product of
// forms, so its part in the cell's own symbols is no error.
void Arithmetic::curve(Form& out, Elementary f, const Form& v) {
  const Span& x = v.range;
  const double c = v.centre;
  work += kCurveWork;
  const Span offsets = x - c;
  const double reach = offsets.size();
  const Span value = derivative(f, 0, c);
  const Span slope = derivative(f, 1, c);
  const Span curvature = 0.5 * derivative(f, 2, c);
  const double left_out = grown(
      value.radius() + reach * (slope.radius() + reach * (curvature.radius() +
                                                          reach * derivative(f, 3, x.hull(c)).size() / 6)));
  const bool has_taylor = v.is_defined() && left_out < kHuge;
  if (has_taylor) {
    offset_ = v;
    offset_.centre = 0;
    offset_.range = offsets;
    product(offset_squared_, offset_, offset_);
    sum(out, value.middle(), {{slope.middle(), &offset_}, {curvature.middle(), &offset_squared_}});
    out.error = grown(out.error + left_out);
    out.seal();
    if (left_out <= kCloseTaylor * out.radius() || left_out <= 2 * value.radius()) return;
  }
  const Span known = derivative(f, 0, x);
  if (!known.is_bounded()) return out.set_undefined();
  work += kBandParts * kCurveWork;
  const auto [chord_slope, rest] = curve_band(f, x);
  if (has_taylor && out.error < rest.radius()) return out.seal(known);
  band(out, chord_slope, v, rest, known);
}

// On a range that holds the jump, s - v/max|v| lies in [0, 1]. That is no wider than s itself, and it keeps
// what a relay or a friction does: to push v back towards 0.
void Arithmetic::test(Form& out, const Form& v, bool either) {
  const Span& x = v.range;
  if (!v.is_defined()) return out.set_undefined();
  if (x.low > 0) return out.set(1);
  if (either ? x.high < 0 : x.high <= 0) return out.set(0);
  band(out, 1 / grown(x.size()), v, {0, 1}, {0, 1});
}

// b + holds gap, where (holds - 1/2)(gap - its centre) is at most half the gap's radius.
void Arithmetic::choice(Form& out, const Form& holds, const Form& a, const Form& b, const Form& gap) {
  work += static_cast<double>(a.weights.size());
  if (!holds.is_defined()) return out.set_undefined();
  if (holds.range.low > 0.5 || holds.range.high < 0.5) return void(out = holds.range.low > 0.5 ? a : b);
  if (!gap.is_defined()) return out.set_undefined();
  sum(out, -gap.centre / 2, {{1, &b}, {0.5, &gap}, {gap.centre, &holds}});
  out.error = grown(out.error + gap.radius() / 2);
  out.seal(a.range.hull(b.range));
}

void Arithmetic::floor(Form& out, const Form& v) {
  const Span known{std::floor(v.range.low), std::floor(v.range.high)};
  if (!v.is_defined() || known.high - known.low <= 1) return out.set(known);
  band(out, 1, v, {-1, 0}, known);
}

void Arithmetic::blend(Form& out, const Form& a, const Span& of_a, const Form* b, const Span& of_b) {
  if (!of_a.is_bounded() || !of_b.is_bounded() || !a.is_defined() || (b != nullptr && !b->is_defined()))
    return out.set_undefined();
  const std::array<Term, 2> terms{{{of_a.middle(), &a}, {of_b.middle(), b}}};
  sum(out, 0, std::span(terms).first(b != nullptr ? 2 : 1));
  const Span other = b != nullptr ? b->range : 0;
  out.error = grown(out.error + of_a.radius() * a.range.size() + of_b.radius() * other.size());
  out.seal(of_a * a.range + of_b * other);
}

}  // namespace roacert::kernel
