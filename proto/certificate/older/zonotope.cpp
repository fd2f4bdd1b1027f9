#include "proto/certificate/older/zonotope.h"

#include "proto/io/errors.h"

namespace roacert::older {
namespace {

constexpr double kMostWeights = 4e7;  // 320 MB

Forms forms_for(int states, const Program& step, const Program& level, int most_symbols) {
  const auto nameable = [](const Program& program) {
    return static_cast<int>(std::ranges::count_if(program.lines, [](const Operation& line) {
      return line.shared || (line.kind != Operation::Kind::sum && line.kind != Operation::Kind::product);
    }));
  };
  const int count = step.size() + std::max(level.size(), 2 * step.size()) + states + 2;
  const int symbols = most_symbols + 3 * states + 3 * nameable(step) + nameable(level);
  if (static_cast<double>(count) * symbols > kMostWeights)
    throw LimitError("the zonotopes would take too much memory");
  return {count, symbols};
}

}  // namespace

Zonotope::Zonotope(int states, Program step, Program level, int most_symbols, int kept_symbols)
    : states_(states),
      step_(std::move(step)),
      level_(std::move(level)),
      most_symbols_(most_symbols),
      kept_symbols_(kept_symbols),
      inputs_(static_cast<int>(std::ranges::count(step_.lines, Operation::Kind::input, &Operation::kind))),
      forms_(forms_for(states, step_, level_, most_symbols)) {}

bool Zonotope::start(const Cell& cell) {
  forms_.keep_symbols(0);
  for (int axis = 0; axis < inputs_; ++axis) {
    const FixedRange side{cell.low[axis], cell.high[axis]};
    if (!forms_.set(axis, side.middle(), side.half_width())) return false;
    if (side.half_width() > 0) forms_.name_error(axis);
  }
  own_ = protected_ = forms_.symbols();
  return true;
}

void Zonotope::advance() {
  for (int i = 0; i < states_; ++i) forms_.copy(i, step_.results[i]);
  if (forms_.symbols() - protected_ > most_symbols_) forms_.reduce(states_, protected_, kept_symbols_);
  for (int i = 0; i < states_; ++i) {
    if (forms_.error(i) > kNamedError) forms_.name_error(i);
  }
}

bool Zonotope::in_level_set() {
  if (level_.lines.empty()) return false;
  const int symbols = forms_.symbols();
  for (int axis = 0; axis < inputs_; ++axis) forms_.copy(spare() + axis, axis);
  const bool inside =
      level_.run(forms_, spare(), own_) && forms_.range(spare() + level_.results[0]).high <= kFixedOne;
  forms_.keep_symbols(symbols);
  return inside;
}

}  // namespace roacert::older
