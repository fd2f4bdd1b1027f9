#include "proto/certificate/transit/parts.h"

#include <utility>

namespace roacert::kernel {
namespace {

/// Each part costs a run of the function, and a band on this many is close enough.
constexpr int kEvenParts = 6;
/// A part that holds a switch is halved this many times more, since both branches widen it.
constexpr int kSwitchHalvings = 2;
/// A part on which the function may have no value is halved more often, since one such part loses the band.
constexpr int kDomainHalvings = 8;
/// The parts reach this share past the range on each side, so that they may serve the next steps too.
constexpr double kPartsRoom = 0.25;
/// They are laid anew once they are this many times as wide as the range, or no longer hold it.
constexpr double kStaleParts = 2.5;

}  // namespace

bool PartedFunction::add_parts(const Span& range, int halvings) {
  const Tape& tape = machine_.tape;
  machine_.arithmetic.symbols = {.own = 1, .fixed = 1, .most = kLane};
  Form& v = machine_.forms[0];
  v.set(range);
  machine_.arithmetic.name_error(v);
  machine_.run(tape.steady);
  machine_.run_watched();
  const Form& output = machine_.forms[tape.outputs[0]];
  const bool holds_switch = std::ranges::any_of(tape.watched, [&](int line) {
    return tape.lines[line].kind == Operation::Kind::test && machine_.errors[line] > 0;
  });
  if (halvings < (!output.is_defined() ? kDomainHalvings : holds_switch ? kSwitchHalvings : 0))
    return add_parts({range.low, range.middle()}, halvings + 1) &&
           add_parts({range.middle(), range.high}, halvings + 1);
  const double error = up(grown(output.radius()) - std::abs(output.weight(0)));
  // Across a jump, the range says more than the form.
  const bool is_flat =
      v.centre != range.middle() || v.weight(0) <= kTiny || output.range.radius() < 0.9 * output.radius();
  parts_.push_back(is_flat
                       ? Part{range, output.range.middle(), 0, output.range.radius()}
                       : Part{range, output.centre, output.weight(0) * reciprocal(Span(v.weight(0))), error});
  return output.is_defined();
}

bool PartedFunction::lay_parts(const Span& range) {
  parts_.clear();
  for (int k = 1; k <= kEvenParts; ++k) {
    const double low = k == 1 ? range.low : parts_.back().range.high;
    const double even = std::clamp(range.low + (range.high - range.low) * k / kEvenParts, low, range.high);
    if (add_parts({low, k == kEvenParts ? range.high : even}, 0)) continue;
    parts_.clear();
    return false;
  }
  return true;
}

void PartedFunction::narrow(Arithmetic& arithmetic, Form& out, const Form& v) {
  const Span& x = v.range;
  if (!v.is_defined()) return;
  const Span laid = parts_.empty() ? Span::none() : Span(parts_.front().range.low, parts_.back().range.high);
  const double width = x.high - x.low;
  const bool has_parts = (laid.holds(x) && laid.high - laid.low < kStaleParts * width) ||
                         lay_parts({x.low - kPartsRoom * width, x.high + kPartsRoom * width}) || lay_parts(x);
  arithmetic.work += std::exchange(machine_.arithmetic.work, 0) + static_cast<double>(200 * parts_.size());
  if (!has_parts) return;
  const auto first = std::ranges::find_if(parts_, [&](const Part& part) { return part.range.high >= x.low; });
  const auto last = std::ranges::find_if(parts_, [&](const Part& part) { return part.range.high >= x.high; });
  const double slope = (last->at(x.high).middle() - first->at(x.low).middle()) / (width + kTiny);
  Span rest = Span::none();
  Span known = Span::none();
  for (auto part = first; part <= last; ++part) {
    for (const double end : {std::max(part->range.low, x.low), std::min(part->range.high, x.high)}) {
      const Span value = part->at(end);
      known = known.hull(value);
      rest = rest.hull(value - Span(slope) * end);
    }
  }
  if (rest.radius() < out.error) arithmetic.band(out, slope, v, rest, known.meet(out.range));
}

}  // namespace roacert::kernel
