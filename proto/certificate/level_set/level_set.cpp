#include "proto/certificate/level_set/level_set.h"

#include <algorithm>

#include "proto/certificate/claim.h"

namespace roacert {

ExtendedLoop::ExtendedLoop(const Loop& loop, std::optional<int> look_ahead,
                           const std::vector<Polynomial>& extra_relus)
    : Loop(loop), own_signals(loop.signal_count()), links(loop.signals.size()) {
  if (look_ahead) {
    add_later_steps(*look_ahead);
    add_potentials();
  }
  for (const Polynomial& argument : extra_relus) signals.push_back({SignalKind::relu, argument});
  links.resize(signals.size());
}

void ExtendedLoop::add_later_steps(int steps) {
  const auto repeats = [](const Signal& s) {
    return s.kind == SignalKind::slope || (s.kind == SignalKind::relu && !s.implicit);
  };
  if (steps > 0 && (continuous || !std::ranges::all_of(signals, repeats))) {
    throw ProofError("V can look ahead only in discrete time, over ordinary ReLUs and slope signals");
  }
  std::vector<Polynomial> values(variable_count());  // of the loop's own variables, at the step in hand
  for (int i = 0; i < variable_count(); ++i) values[i] = Polynomial::variable(i);
  for (int step = 0; step < steps; ++step) {
    const std::vector<Polynomial> before = values;
    for (int i = 0; i < state_count(); ++i) values[i] = next[i].compose(before);
    for (int j = 0; j < own_signals; ++j) {
      Signal copy = signals[j];
      copy.argument = copy.argument.compose(values);
      values[state_count() + j] = Polynomial::variable(variable_count());
      links[signal_count() - own_signals].ahead = signal_count();
      links.emplace_back();
      signals.push_back(std::move(copy));
    }
  }
}

void ExtendedLoop::add_potentials() {
  const int count = signal_count();
  for (int j = 0; j < count; ++j) {
    if (signals[j].kind != SignalKind::slope) continue;
    const Rational width = signals[j].range.high - signals[j].range.low;
    links[j].potential = signal_count();
    links.push_back({.potential_of = j});
    signals.push_back({.kind = SignalKind::sector,
                       .argument = signals[j].argument.pow(2),
                       .range = {0, width * width / 2}});
  }
  for (int j = 0; j < count; ++j) {
    const Links link = links[j];
    if (link.potential && link.ahead) links[*link.potential].ahead = links[*link.ahead].potential;
  }
}

std::vector<bool> variables_built_from(const Loop& loop, const std::function<bool(int)>& allowed) {
  std::vector<bool> built(loop.variable_count(), true);
  for (bool changed = true; changed;) {  // an equilibrium layer refers forwards
    changed = false;
    for (int j = 0; j < loop.signal_count(); ++j) {
      const bool now = allowed(j) && std::ranges::all_of(loop.signals[j].argument.variables(),
                                                         [&](int v) { return built[v]; });
      changed = changed || now != built[loop.state_count() + j];
      built[loop.state_count() + j] = now;
    }
  }
  return built;
}

std::vector<bool> determined_variables(const Loop& loop) {
  return variables_built_from(loop, [&](int j) { return loop.signals[j].kind == SignalKind::relu; });
}

bool LevelSet::is_determined(const Loop& loop) const {
  const std::vector<bool> determined = determined_variables(extended(loop));
  return std::ranges::all_of(lyapunov.variables(),
                             [&](int v) { return v < std::ssize(determined) && determined[v]; });
}

}  // namespace roacert
