// A band round a switch that is a function of one value. Its two branches' forms say little where the value's
// range holds the switch, and a branch may have no value on the far side. So the function is worked out on
// short parts of that range, nearly all of which lie on one side.
#include <utility>

#include "proto/certificate/transit/machine.h"

namespace roacert::kernel {
namespace {

constexpr int kEvenParts = 4;
/// A part that holds a switch is halved this many times more, and one where the function may have no value
/// the second.
constexpr int kSwitchHalvings = 1;
constexpr int kDomainHalvings = 8;

/// The function is  value + slope u  within `error`, for u from -1 to 1 along the part.
struct Part {
  Span range;
  double value, slope, error;
};

bool add_parts(Machine& function, const Span& range, int halvings, std::vector<Part>& parts) {
  function.arithmetic.symbols = {.own = 1, .fixed = 1, .most = kLane};
  function.forms[0].set(range);
  function.arithmetic.name_error(function.forms[0]);
  function.run(function.tape.steady);
  function.run_watched();
  const Form& output = function.forms[function.tape.outputs[0]];
  const bool holds_switch = std::ranges::any_of(function.tape.watched, [&](int line) {
    return function.tape.lines[line].kind == Operation::Kind::test && function.errors[line] > 0;
  });
  if (halvings < (!output.is_defined() ? kDomainHalvings : holds_switch ? kSwitchHalvings : 0)) {
    return add_parts(function, {range.low, range.middle()}, halvings + 1, parts) &&
           add_parts(function, {range.middle(), range.high}, halvings + 1, parts);
  }
  // Across a jump, the range says more than the form.
  if (range.low == range.high || output.range.radius() < 0.9 * output.radius()) {
    parts.push_back({range, output.range.middle(), 0, output.range.radius()});
  } else {
    parts.push_back(
        {range, output.centre, output.weight(0), up(grown(output.radius()) - std::abs(output.weight(0)))});
  }
  return output.is_defined();
}

}  // namespace

void Machine::band_by_parts(const Operation& line, Form& out) {
  const Form& v = forms[line.one_variable];
  if (!v.is_defined()) return;
  std::unique_ptr<Machine>& kept = functions_[line.function_tape.get()];
  if (!kept) kept = std::make_unique<Machine>(*line.function_tape);
  Machine& function = *kept;
  std::ranges::fill(function.sizes, 0);
  std::vector<Part> parts;
  bool is_defined = true;
  for (int k = 0; k < kEvenParts && is_defined; ++k) {
    const double low = k == 0 ? v.range.low : parts.back().range.high;
    const double high = k + 1 == kEvenParts
                            ? v.range.high
                            : std::clamp(v.range.low + (v.range.high - v.range.low) * (k + 1) / kEvenParts,
                                         low, v.range.high);
    is_defined = add_parts(function, {low, high}, 0, parts);
  }
  arithmetic.work += std::exchange(function.arithmetic.work, 0);
  if (!is_defined) return;
  const double rise = (parts.back().value + parts.back().slope) - (parts.front().value - parts.front().slope);
  const double slope = rise / (v.range.high - v.range.low + kTiny);
  Span rest = Span::none();
  Span known = Span::none();
  for (const Part& part : parts) {
    const Span error(-part.error, part.error);
    const Span along = (part.slope - Span(slope) * part.range.radius()) * Span(-1, 1);
    rest = rest.hull(part.value - Span(slope) * part.range.middle() + along + error);
    known = known.hull(part.value + part.slope * Span(-1, 1) + error);
  }
  if (rest.radius() < out.error) arithmetic.band(out, slope, v, rest, known.meet(Span(out.range)));
}

}  // namespace roacert::kernel
