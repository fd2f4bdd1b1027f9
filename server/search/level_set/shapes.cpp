#include "server/search/level_set/shapes.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "proto/certificate/level_set/enclosure.h"
#include "server/search/level_set/enclosures.h"

namespace roacert {
namespace {

double choose(int n, int k) {
  double result = 1;
  for (int i = 0; i < k; ++i) result *= static_cast<double>(n - i) / (i + 1);
  return result;
}

bool is_of_relu(const Fact& fact) {
  return fact.kind == Fact::Kind::output || fact.kind == Fact::Kind::gap || fact.kind == Fact::Kind::room;
}

/// The loop's own signal that this one repeats, at whatever step; an extra ReLU repeats none.
int original_of(const Frame& frame, int variable) {
  const int now = at_this_step(frame, variable);
  const int before = now - frame.loop().own_signals;
  const bool copy = frame.is_signal(before) && frame.successor(before) == now;
  return copy ? original_of(frame, before) : now;
}

/// A V that looks ahead compares a saturation's output at one step with its excess at another. That takes
/// `room`, which implies `gap`.
Fact upper_fact(const Frame& frame, const Variables& variables, int relu) {
  const bool looks_ahead = frame.links(frame.state_count()).ahead.has_value();
  const auto partner = std::ranges::find_if(variables, [&](int v) { return frame.exclusive(relu, v); });
  if (!looks_ahead || partner == variables.end()) return {Fact::Kind::gap, relu};
  return {Fact::Kind::room, relu, *partner};
}

void add_curve_facts(const Frame& frame, const Variables& variables, int v, std::vector<Fact>& facts) {
  using Kind = Fact::Kind;
  const auto with_potential = [&](int u) {
    return std::ranges::binary_search(variables, frame.potential(u).value_or(-1));
  };
  if (!with_potential(v)) {
    facts.push_back({Kind::sector, v});
    if (frame.is(v, SignalKind::slope) && !frame.is_successor(v) &&
        std::ranges::binary_search(variables, frame.successor(v))) {
      facts.push_back({Kind::slope, v});
    }
    return;
  }
  facts.insert(facts.end(), {{Kind::floor, v}, {Kind::ceiling, v}});  // these imply the sector and the slope
  for (const int other : variables) {
    if (other != v && with_potential(other) && frame.same_curve(v, other))
      facts.push_back({Kind::convex, v, other});
  }
}

}  // namespace

void add_with_divisors(const Context& context, const Monomial& monomial, std::set<Monomial>& basis) {
  const Frame& frame = context.frame();
  const auto coefficient = [&](int variable) { return is_coefficient(frame, variable); };
  if (std::ranges::all_of(monomial.factors(), coefficient) || !basis.insert(monomial).second) return;
  for (const int factor : monomial.factors()) add_with_divisors(context, monomial.without(factor, 1), basis);
}

int at_this_step(const Frame& frame, int variable) {
  return frame.is_successor(variable) ? variable - frame.loop().signal_count() : variable;
}

Variables state_variables(const Frame& frame) {
  Variables states(frame.state_count());
  std::iota(states.begin(), states.end(), 0);
  return states;
}

bool has_elementary(const Loop& loop) {
  return std::ranges::any_of(loop.signals,
                             [](const Signal& signal) { return elementary_of(signal).has_value(); });
}

bool has_limited_domain(const Loop& loop) {
  return std::ranges::any_of(loop.signals, [](const Signal& signal) {
    return signal.kind == SignalKind::smooth && !is_entire(signal.function);
  });
}

bool has_curve(const Loop& loop) {
  return std::ranges::count(loop.signals, SignalKind::slope, &Signal::kind) > 0;
}

bool can_look_ahead(const Loop& loop) {
  const auto affine = [](const Polynomial& p) {
    return p.degree() <= 1;
  };  // or the degree would grow each step
  const auto repeats = [&](const Signal& s) {
    return affine(s.argument) && (s.kind == SignalKind::slope || (s.kind == SignalKind::relu && !s.implicit));
  };
  return !loop.continuous && !loop.signals.empty() && std::ranges::all_of(loop.signals, repeats) &&
         std::ranges::all_of(loop.next, affine);
}

bool is_potential(const Frame& frame, int variable) {
  return frame.is_signal(variable) && frame.links(variable).potential_of;
}

bool all_affine(const Frame& frame, const Variables& variables) {
  return std::ranges::all_of(variables,
                             [&](int v) { return !frame.is_signal(v) || frame.argument(v).degree() <= 1; });
}

Variables piecewise_variables(const Frame& frame, bool global) {
  if (frame.loop().continuous) return state_variables(frame);
  const Context context(frame);
  const auto allowed = [&](int v) {
    return !frame.is_signal(v) || frame.is(v, SignalKind::relu) ||
           (frame.is(v, SignalKind::slope) && (global || frame.potential(v)));
  };
  Variables variables;
  for (int v = 0; v < frame.loop().variable_count(); ++v) {
    const Variables needed = with_arguments(context, {v});
    if (!std::ranges::all_of(needed, allowed) || !all_affine(frame, needed)) continue;
    variables.push_back(v);
    if (const std::optional<int> potential = frame.potential(v)) variables.push_back(*potential);
  }
  std::ranges::sort(variables);
  return variables;
}

Variables with_arguments(const Context& context, const Variables& variables) {
  std::set<int> seen;
  for (Variables open = variables; !open.empty();) {
    const int variable = open.back();
    open.pop_back();
    if (!seen.insert(variable).second || !context.frame().is_signal(variable)) continue;
    const Frame& frame = context.frame();
    if (const std::optional<int> curve = frame.links(variable).potential_of) {
      open.push_back(variable - at_this_step(frame, variable) + frame.state_count() + *curve);
      continue;
    }
    const Polynomial source =
        context.is_fixed(variable) ? Polynomial::variable(variable) : frame.argument(variable);
    std::ranges::copy(context.reduce(source).variables(), std::back_inserter(open));
  }
  std::erase_if(seen, [&](int variable) { return context.is_fixed(variable); });
  return {seen.begin(), seen.end()};
}

Variables step_variables(const Space& space, const Context& context, const Variables& variables) {
  Variables all = variables;
  for (const int variable : variables)
    std::ranges::copy(space.successors[variable].variables(), std::back_inserter(all));
  return with_arguments(context, all);
}

std::vector<Fact> signal_facts(Context& context, const Variables& variables, bool local) {
  using Kind = Fact::Kind;
  const Frame& frame = context.frame();
  std::vector<Fact> facts;
  for (const int v : variables) {
    if (!frame.is_signal(v) || is_potential(frame, v)) continue;
    const Signal& signal = frame.signal(v);
    if (signal.kind == SignalKind::relu) {
      facts.insert(facts.end(), {{Kind::output, v}, upper_fact(frame, variables, v)});
      if (signal.implicit) facts.push_back({Kind::tight, v});
    } else if (signal.kind == SignalKind::step) {
      facts.insert(facts.end(), {{Kind::output, v}, {Kind::high, v}, {Kind::tight, v}, {Kind::gap, v}});
    } else if (signal.kind == SignalKind::parameter) {
      facts.insert(facts.end(), {{Kind::low, v}, {Kind::high, v}});
    } else if (elementary_of(signal)) {
      for (const Enclosure& enclosure : propose_enclosures(signal, v, context.range(v), local)) {
        facts.push_back({Kind::enclosure, static_cast<int>(context.enclosures().size())});
        context.establish(enclosure);
      }
    } else {
      add_curve_facts(frame, variables, v, facts);
    }
  }
  return facts;
}

std::optional<std::vector<Monomial>> full_basis(const Context& context, const Variables& variables, int least,
                                                int most) {
  std::vector<Monomial> basis{Monomial()};
  for (size_t k = 0; k < basis.size() && basis[k].degree() < most; ++k) {
    for (const int variable : variables) {
      const Monomial longer = basis[k] * Monomial::variable(variable);
      const bool in_order = k == 0 || basis[k].factors().back() <= variable;  // so each is made once
      if (in_order && context.is_reduced(longer) && !is_potential(context.frame(), variable))
        basis.push_back(longer);
    }
    if (basis.size() > kMaxSdpBlock) return std::nullopt;
  }
  std::erase_if(basis, [&](const Monomial& m) {
    const auto moving = [&](int v) { return !is_coefficient(context.frame(), v); };
    return std::ranges::count_if(m.factors(), moving) < least;
  });
  return basis;
}

std::vector<Monomial> sparse_basis(const Space& space, const Context& context, const Variables& variables) {
  std::set<Monomial> basis;
  for (const int v : variables) {
    if (is_potential(space.frame, v)) continue;
    add_with_divisors(context, Monomial::variable(v), basis);
    const Polynomial source =
        context.reduce(space.frame.is_signal(v) ? space.frame.argument(v) : space.successors[v]);
    for (const Polynomial::Term& term : source.terms()) add_with_divisors(context, term.monomial, basis);
  }
  // The square of m s is rewritten with the argument of the ReLU s, so m times that must be there too.
  for (const Monomial& monomial : std::vector(basis.begin(), basis.end())) {
    for (const int factor : monomial.factors()) {
      if (monomial.degree() == 1 || !space.frame.is(factor, SignalKind::relu)) continue;
      const Polynomial product =
          context.reduce(Polynomial(monomial.without(factor), 1) * space.frame.argument(factor));
      for (const Polynomial::Term& term : product.terms()) add_with_divisors(context, term.monomial, basis);
    }
  }
  return {basis.begin(), basis.end()};
}

double estimate_rows(const Space& space, const Variables& variables, int degree) {
  const auto relus = static_cast<int>(
      std::ranges::count_if(variables, [&](int v) { return space.frame.is(v, SignalKind::relu); }));
  const int others = static_cast<int>(variables.size()) - relus;
  double rows = 0;
  for (int k = 0; k <= std::min(degree, relus); ++k)
    rows += choose(relus, k) * choose(others + degree - k, degree - k);
  return space.symmetry != nullptr ? rows / 2 : rows;
}

bool shares_product(const Frame& frame, const Fact& a, const Fact& b) {
  if (!is_of_relu(a) || !is_of_relu(b)) return true;
  return at_this_step(frame, a.index) == at_this_step(frame, b.index) ||
         (!frame.is_successor(a.index) && !frame.is_successor(b.index));
}

ConeShape quadratic_shape(const Space& space, std::vector<Monomial> basis, std::vector<Fact> facts,
                          int affordable) {
  const size_t smaller = std::min(basis.size(), facts.size());
  ConeShape shape{std::move(basis), std::move(facts)};
  const size_t pairs = smaller * smaller / 2;
  if ((space.symmetry != nullptr ? pairs / 2 : pairs) <= static_cast<size_t>(affordable)) return shape;
  shape.related = [&frame = space.frame](const Fact& a, const Fact& b) {
    if (!is_of_relu(a) || !is_of_relu(b)) return true;
    const int first = original_of(frame, a.index);
    const int second = original_of(frame, b.index);
    return first == second || frame.exclusive(first, second);
  };
  return shape;
}

}  // namespace roacert
