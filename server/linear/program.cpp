// Lays a loop out as a tape.
#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>

#include "proto/loop/implicit_layer.h"
#include "server/linear/dynamics_program.h"

namespace roacert {
namespace {

/// A shorter delay is copied as cheaply as it is shifted.
constexpr size_t kShortestRing = 4;
/// Sums are written out to this depth, each of up to this many terms.
constexpr int kOpenedDepth = 4;
constexpr size_t kOpenedTerms = 64;

/// With the sum lines that it adds written out, so that what cancels in it does so exactly, and the size of
/// its terms shows its rounding.
Polynomial with_sums_opened(const Loop& loop, Polynomial p) {
  const auto is_short_sum = [&](const Monomial& monomial) {
    if (monomial.degree() != 1 || monomial.factors()[0] < loop.state_count()) return false;
    const Signal& line = loop.signals[monomial.factors()[0] - loop.state_count()];
    return line.kind == SignalKind::sum && line.argument.terms().size() <= kOpenedTerms;
  };
  for (int depth = 0; depth < kOpenedDepth && p.terms().size() <= kOpenedTerms; ++depth) {
    std::vector<Polynomial> parts;
    for (const Polynomial::Term& term : p.terms()) {
      if (!is_short_sum(term.monomial)) continue;
      parts.push_back(p.coefficient(term) *
                      loop.signals[term.monomial.factors()[0] - loop.state_count()].argument);
    }
    if (parts.empty()) break;
    parts.push_back(p.filter(std::not_fn(is_short_sum)));
    p = Polynomial::sum(std::move(parts));
  }
  return p;
}

/// The state of which it is a plain copy, or -1.
int copied_state(const Polynomial& p, int states) {
  if (p.terms().size() != 1 || p.degree() != 1) return -1;
  const int variable = p.terms()[0].monomial.factors()[0];
  return variable < states && p.coefficient(p.terms()[0]) == 1 ? variable : -1;
}

bool is_curve(SignalKind kind) {
  return kind == SignalKind::smooth || kind == SignalKind::curve;
}

}  // namespace

Dynamics::Program::Program(const Loop& loop, const std::vector<Command>& limited)
    : states(loop.states.size()), continuous(loop.continuous), rests(loop.rests()) {
  const auto [layer_lines, coupling] = loop.implicit_layer();
  if (!layer_lines.empty()) layer_start = layer_lines.front();
  layer = to_doubles(coupling);
  for (const Signal& s : loop.signals) {
    const Polynomial argument = s.kind == SignalKind::test || s.kind == SignalKind::floor
                                    ? with_sums_opened(loop, s.argument)
                                    : s.argument;
    Step& step = steps.emplace_back(Step{s.kind,
                                         s.function,
                                         CompiledPolynomial(argument),
                                         {},
                                         to_double(s.offset),
                                         to_double(s.range.low),
                                         to_double(s.range.high),
                                         s.reciprocal_of,
                                         is_unknown(s)});
    for (const Polynomial& other : s.others) step.others.emplace_back(other);
    if (s.kind == SignalKind::limit) {
      step.low = s.limits.low ? to_double(*s.limits.low) : -HUGE_VAL;
      step.high = s.limits.high ? to_double(*s.limits.high) : HUGE_VAL;
    }
    if (step.unknown) positions = steps.size();
  }
  std::vector<int> copied(states, -1);
  for (int i = 0; i < loop.state_count(); ++i) {
    const Polynomial opened = with_sums_opened(loop, loop.next[i]);
    origin.push_back(to_double(loop.states[i].equilibrium));
    if (loop.flows(i)) {
      plant.push_back(i);
    } else {
      copied[i] = copied_state(opened, loop.state_count());
    }
    next.emplace_back(copied[i] >= 0 ? opened : loop.next[i]);
    const Polynomial moved = loop.flows(i) ? opened : opened - Polynomial::variable(i);
    change.emplace_back(moved);
    has_clock = has_clock || (moved.is_constant() && !moved.is_zero());
  }
  for (const Polynomial& output : loop.outputs) outputs.emplace_back(output);
  for (const Command& c : limited)
    commands.push_back({CompiledPolynomial(c.value), CompiledPolynomial(c.low), CompiledPolynomial(c.high)});
  delays = DelayLines(copied);
  lay_out_rings();
  order_lines(loop);
  for (size_t i = 0; i < states; ++i)
    short_next.push_back(loop.next[i].degree() > 1 ? shortened(loop.next[i]) : next[i]);
}

CompiledPolynomial Dynamics::Program::shortened(const Polynomial& p) {
  std::map<Monomial, RealPolynomial> by_moving_part;
  for (const auto& [monomial, coefficient] : to_real(p)) {
    Monomial moving;
    Monomial fixed;
    for (const size_t factor : monomial.factors()) {
      Monomial& part = factor < states || steps[factor - states].follows_states ? moving : fixed;
      part = part * Monomial::variable(static_cast<int>(factor));
    }
    by_moving_part[moving].emplace_back(fixed, coefficient);
  }
  RealPolynomial terms;
  for (const auto& [moving, coefficient] : by_moving_part) {
    const size_t variable = states + steps.size() + coefficients.size();
    if (coefficient.size() > 2 && variable <= std::numeric_limits<uint16_t>::max()) {
      coefficients.emplace_back(coefficient);
      terms.emplace_back(moving * Monomial::variable(static_cast<int>(variable)), 1);
    } else {
      for (const auto& [fixed, value] : coefficient) terms.emplace_back(moving * fixed, value);
    }
  }
  return CompiledPolynomial(terms);
}

void Dynamics::Program::lay_out_rings() {
  std::vector<bool> read(states + steps.size());
  const auto mark = [&](const CompiledPolynomial& p) {
    for (const int variable : p.reads()) read[variable] = true;
  };
  for (const Step& step : steps) {
    mark(step.argument);
    std::ranges::for_each(step.others, mark);
  }
  std::ranges::for_each(outputs, mark);
  for (const auto& command : commands) std::ranges::for_each(command, mark);
  for (int i = 0; i < static_cast<int>(states); ++i) {
    if (delays.depth_of(i) > 0 && delays.lines()[delays.line_of(i)].size() > kShortestRing) continue;
    live.push_back(i);
    if (!std::ranges::binary_search(plant, i)) stepped.push_back(i);
    mark(next[i]);
    mark(change[i]);
  }
  for (const std::vector<int>& line : delays.lines()) {
    if (line.size() <= kShortestRing) continue;
    Ring& ring = rings.emplace_back(Ring{line[0], {line.begin() + 1, line.end()}});
    for (size_t k = 0; k < ring.states.size(); ++k) {
      if (read[ring.states[k]]) ring.taps.push_back(k);
    }
  }
}

void Dynamics::Program::order_lines(const Loop& loop) {
  const size_t count = states + steps.size();
  const auto for_each_operand = [&](size_t j, const auto& visit) {
    std::ranges::for_each(steps[j].argument.reads(), visit);
    for (const CompiledPolynomial& other : steps[j].others) std::ranges::for_each(other.reads(), visit);
  };
  // A layer's lines read one another, so they go together.
  const auto close_layer = [&](std::vector<bool>& flags) {
    const auto first = flags.begin() + static_cast<long>(states + layer_start);
    const auto last = first + std::ssize(layer);
    if (std::find(first, last, true) != last) std::fill(first, last, true);
  };
  const auto spread_forwards = [&](std::vector<bool> flags, bool through_held) {
    for (size_t j = 0; j < steps.size(); ++j) {
      if (!through_held && steps[j].kind == SignalKind::held) continue;
      for_each_operand(j, [&](int operand) { flags[states + j] = flags[states + j] || flags[operand]; });
      if (j + 1 == layer_start + layer.size()) close_layer(flags);
    }
    return flags;
  };
  const auto needed_for = [&](const std::vector<CompiledPolynomial>& polynomials,
                              const std::vector<int>& rows, bool through_held) {
    std::vector<bool> flags(count);
    for (const int i : rows) {
      for (const int variable : polynomials[i].reads()) flags[variable] = true;
    }
    for (size_t j = steps.size(); j-- > 0;) {
      if (j + 1 == layer_start + layer.size()) close_layer(flags);
      if (flags[states + j] && (through_held || steps[j].kind != SignalKind::held))
        for_each_operand(j, [&](int operand) { flags[operand] = true; });
    }
    return flags;
  };
  std::vector<bool> of_states(count);
  std::vector<bool> of_plant(count);
  std::vector<bool> of_jumps(count);
  std::fill_n(of_states.begin(), states, true);
  for (const int i : plant) of_plant[i] = true;
  for (size_t j = 0; j < steps.size(); ++j) of_jumps[states + j] = is_jump(steps[j].kind);
  of_states = spread_forwards(of_states, true);
  of_plant = spread_forwards(of_plant, false);
  of_jumps = spread_forwards(of_jumps, false);
  const std::vector<bool> for_next = needed_for(next, live, true);
  const std::vector<bool> for_plant = needed_for(next, plant, false);
  std::vector<int> all_outputs(outputs.size());
  std::iota(all_outputs.begin(), all_outputs.end(), 0);
  const std::vector<bool> for_outputs = needed_for(outputs, all_outputs, false);

  const auto is_affine = [&](const Polynomial& p) {
    return std::ranges::all_of(p.terms(), [&](const Polynomial::Term& term) {
      return std::ranges::count_if(term.monomial.factors(), [&](int factor) { return of_states[factor]; }) <=
             1;
    });
  };
  piecewise_linear = std::ranges::all_of(loop.next, is_affine);
  for (int j = 0; j < std::ssize(steps); ++j) {
    Step& step = steps[j];
    const Signal& signal = loop.signals[j];
    step.follows_states = of_states[states + j];
    step.drives = for_next[states + j];
    step.moves_plant = of_plant[states + j] && for_plant[states + j];
    if (step.drives && step.reciprocal_of) steps[*step.reciprocal_of].drives = true;
    if (!in_layer(j) || j == static_cast<int>(layer_start)) {
      (!step.follows_states ? fixed_lines : step.drives ? driving_lines : other_lines).push_back(j);
      if (step.moves_plant) {
        plant_lines.push_back(j);
      } else if (of_plant[states + j] && for_outputs[states + j]) {
        between_lines.push_back(j);
      }
    }
    const bool has_pole = step.function == Elementary::reciprocal || step.function == Elementary::tan;
    if (step.kind == SignalKind::curve && has_pole && step.moves_plant && !of_jumps[states + j])
      step.pole = poles++;
    if (!step.drives || !step.follows_states) continue;
    if (is_jump(step.kind) || is_kink(step.kind)) switches.push_back(j);
    if (is_curve(step.kind)) curves.push_back(j);
    has_jumps = has_jumps || is_jump(step.kind);
    piecewise_linear = piecewise_linear && !is_jump(step.kind) && !is_curve(step.kind) &&
                       is_affine(signal.argument) && std::ranges::all_of(signal.others, is_affine);
  }
  for (int j = 0; j < std::ssize(steps); ++j) {
    if (!steps[j].unknown || loop.signals[j].constant || steps[j].kind == SignalKind::slope) continue;
    changing.push_back(j);
    if (steps[j].drives) disturbances.push_back(j);
  }
}

}  // namespace roacert
