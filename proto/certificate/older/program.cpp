// Runs a Program on affine forms.
#include "proto/certificate/older/program.h"

namespace roacert::older {
namespace {

/// Looking up the pieces of a curve takes about as long as reading this many rows.
constexpr long kCurveCost = 10;

bool apply_band(Forms& forms, int out, int argument, const Band& band, Fixed more) {
  const Fixed error = band.rest.half_width() + more;
  if (band.slope == 0) return forms.set(out, band.rest.middle(), error);
  const Forms::Term term{argument, band.slope};
  return forms.combine(out, {&term, 1}, band.rest.middle(), error);
}

}  // namespace

long Program::cost() const {
  long rows = 0;
  for (const Operation& line : lines)
    rows += line.kind == Operation::Kind::smooth ? kCurveCost : 2 + std::ssize(line.terms);
  return rows;
}

bool Program::run(Forms& forms, int base, int own) {
  std::vector<Forms::Term> moved;
  const auto run_line = [&](const Operation& line, int out) {
    const int a = base + line.a;
    switch (line.kind) {
      case Operation::Kind::input:
        return true;
      case Operation::Kind::sum:
        if (base == 0) return forms.combine(out, line.terms, line.range.middle(), line.range.half_width());
        moved = line.terms;
        for (Forms::Term& term : moved) term.form += base;
        return forms.combine(out, moved, line.range.middle(), line.range.half_width());
      case Operation::Kind::product:
        return forms.multiply(out, a, base + line.b, own);
      case Operation::Kind::dead_zone: {
        // The width was rounded down, which moves the lower branch by less than a unit.
        const FixedRange v = forms.range(a);
        return apply_band(forms, out, a, DeadZone{line.range.low}.band(v), v.low < -line.range.low ? 1 : 0);
      }
      case Operation::Kind::smooth: {
        const std::optional<Band> band = curves[line.b].band(forms.range(a));
        return band && apply_band(forms, out, a, *band, 0);
      }
      case Operation::Kind::step: {
        const FixedRange v = forms.range(a);
        const FixedRange value{v.low > 0 ? kFixedOne : 0, v.high < 0 ? 0 : kFixedOne};
        return forms.set(out, value.middle(), value.half_width());
      }
      case Operation::Kind::gain: {
        const Forms::Term term{a, line.range.middle()};
        return forms.combine(out, {&term, 1}, 0,
                             shift_up(Wide{line.range.half_width()} * forms.magnitude(a), kFractionBits));
      }
    }
    return false;
  };
  for (int k = 0; k < size(); ++k) {
    if (!run_line(lines[k], base + k)) return false;
    if (lines[k].shared && forms.error(base + k) > kNamedError) forms.name_error(base + k);
  }
  return true;
}

}  // namespace roacert::older
