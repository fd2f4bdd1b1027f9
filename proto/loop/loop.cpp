#include "proto/loop/loop.h"

#include <algorithm>

namespace roacert {

std::vector<std::string_view> Loop::state_names() const {
  std::vector<std::string_view> names;
  names.reserve(states.size());
  for (const State& state : states) names.emplace_back(state.name);
  return names;
}

std::vector<int> Loop::constants() const {
  std::vector<int> indices;
  for (int j = 0; j < signal_count(); ++j) {
    if (signals[j].is_free_constant()) indices.push_back(j);
  }
  return indices;
}

bool Loop::flows(int state) const {
  return continuous || std::ranges::binary_search(plant, state);
}

std::vector<bool> Loop::needed_by(const std::vector<Polynomial>& roots) const {
  std::vector<bool> needed(variable_count());
  const auto mark = [&](const Polynomial& p) {
    for (const auto& term : p.terms()) {
      for (const int factor : term.monomial.factors()) needed[factor] = true;
    }
  };
  std::ranges::for_each(roots, mark);
  for (int j = signal_count(); j-- > 0;) {
    // The ReLUs of a layer hold each other, so they all count.
    if (signals[j].implicit) needed[state_count() + j] = true;
    if (!needed[state_count() + j]) continue;
    signals[j].for_each_operand(mark);
    if (signals[j].reciprocal_of) needed[state_count() + *signals[j].reciprocal_of] = true;
  }
  return needed;
}

bool Loop::changes() const {
  const std::vector<bool> needed = needed_by(next);
  for (int j = 0; j < signal_count(); ++j) {
    const Signal& s = signals[j];
    const bool varies = s.kind == SignalKind::parameter && !s.constant && !s.reciprocal_of;
    if (needed[state_count() + j] && (varies || s.kind == SignalKind::sector)) return true;
  }
  return false;
}

Loop::Layer Loop::implicit_layer() const {
  Layer layer;
  for (int j = 0; j < signal_count(); ++j) {
    if (signals[j].implicit) layer.signals.push_back(j);
  }
  for (const int i : layer.signals) {
    std::vector<Rational>& row = layer.coupling.emplace_back();
    for (const int j : layer.signals)
      row.push_back(signals[i].argument.coefficient(Monomial::variable(state_count() + j)));
  }
  return layer;
}

}  // namespace roacert
