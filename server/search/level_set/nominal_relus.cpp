#include "server/search/level_set/nominal_relus.h"

#include <algorithm>
#include <optional>

#include "proto/certificate/level_set/frame.h"

namespace roacert {
namespace {

/// Each adds to every program what a ReLU of the loop does.
constexpr size_t kMostCopies = 12;

}  // namespace

std::vector<Polynomial> nominal_relus(const Loop& loop) {
  if (loop.continuous) return {};  // V has no kinks there
  const std::vector<bool> determined = determined_variables(loop);
  std::vector<Polynomial> nominal(loop.variable_count());
  std::vector<bool> known = determined;
  for (int v = 0; v < loop.variable_count(); ++v) nominal[v] = Polynomial::variable(v);
  std::vector<Polynomial> copies;
  for (int v = loop.state_count(); v < loop.variable_count(); ++v) {
    const Signal& signal = loop.signals[v - loop.state_count()];
    if (determined[v] || signal.implicit ||
        !std::ranges::all_of(signal.argument.variables(), [&](int u) { return known[u]; }))
      continue;
    const Polynomial argument = signal.argument.compose(nominal);
    if (signal.kind == SignalKind::parameter || signal.kind == SignalKind::sector ||
        signal.kind == SignalKind::slope) {
      nominal[v] = Rational((signal.range.low + signal.range.high) / 2) * argument;  // 0 for a parameter
      known[v] = true;
    } else if (signal.kind == SignalKind::relu && argument.degree() == 1 && copies.size() < kMostCopies) {
      nominal[v] = Polynomial::variable(loop.variable_count() + static_cast<int>(copies.size()));
      copies.push_back(argument);
      known[v] = true;
    }
  }
  return copies;
}

}  // namespace roacert
