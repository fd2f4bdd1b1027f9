// The operations of a LoopBuilder that add signals.
#include <fmt/core.h>

#include <stdexcept>

#include "proto/expression/builder.h"
#include "proto/expression/number.h"
#include "proto/expression/refusal.h"
#include "proto/loop/implicit_layer.h"

namespace roacert {
namespace {

/// The value in `range` that a parameter's variable in [-1, 1] stands for.
Polynomial spread(const Interval& range, const Polynomial& variable) {
  return Polynomial(Rational((range.high - range.low) / 2)) * variable +
         Rational((range.low + range.high) / 2);
}

}  // namespace

Polynomial LoopBuilder::append(Signal signal) {
  if (loop_.signals.size() >= limits::kLines)
    throw Refusal(
        fmt::format("a loop may have {} neurons, functions, limits and products at most", limits::kLines));
  if (loop_.signals.size() >= 4 * limits::kSignals && !makes_graph()) {
    throw Refusal(
        fmt::format("a loop may have {} ReLUs and other nonlinear signals at most", limits::kSignals));
  }
  if (signal.kind == SignalKind::parameter) {
    paces_.push_back(signal.constant ? Pace::steady : Pace::parameter);
  } else if (is_graph_kind(signal.kind)) {
    Pace& pace = paces_.emplace_back(Pace::steady);
    signal.for_each_operand([&](const Polynomial& operand) { pace = std::max(pace, pace_of(operand)); });
  } else {  // a layer's ReLU has no argument yet
    const bool unknown = signal.kind == SignalKind::sector || signal.kind == SignalKind::slope;
    paces_.push_back(unknown || signal.argument.is_zero() ? Pace::state : pace_of(signal.argument));
  }
  rest_.add(signal);
  loop_.signals.push_back(std::move(signal));
  return Polynomial::variable(kFirstSignal + loop_.signal_count() - 1);
}

Polynomial LoopBuilder::share(Signal signal) {
  for (int j = 0; j < loop_.signal_count(); ++j) {
    const Signal& other = loop_.signals[j];
    if (other.kind == signal.kind && other.function == signal.function &&
        other.reciprocal_of == signal.reciprocal_of && other.range == signal.range &&
        other.offset == signal.offset && other.argument == signal.argument &&
        (!is_graph_kind(signal.kind) || other == signal)) {
      return Polynomial::variable(kFirstSignal + j);
    }
  }
  return append(std::move(signal));
}

Polynomial LoopBuilder::parameter(const std::string& name, const Interval& range, bool constant) {
  if (range.low == range.high) return range.low;
  if (++uncertain_count_ > limits::kUncertain) {
    throw Refusal(fmt::format("a loop may have {} uncertain parameters at most", limits::kUncertain));
  }
  return spread(range,
                append({.kind = SignalKind::parameter, .range = range, .name = name, .constant = constant}));
}

Polynomial LoopBuilder::remainder(const std::string& name, const Rational& size) {
  const Interval range{-size, size};
  return spread(range, append({.kind = SignalKind::parameter,
                               .range = range,
                               .name = name,
                               .constant = true,
                               .remainder = true}));
}

Polynomial LoopBuilder::placeholder() {
  return append({.kind = SignalKind::sector});
}

Polynomial LoopBuilder::relu(const Polynomial& v) {
  const std::optional<Polynomial> of_norm = relu_of_norm(v);
  return of_norm ? *of_norm : plain_relu(v);
}

// max(0, v) = v + max(0, -v), and the signal is whichever of the two is 0 at the equilibrium. If that depends
// on the parameters, it is the one that is 0 with each in the middle of its interval.
Polynomial LoopBuilder::plain_relu(const Polynomial& v) {
  const Interval range = range_at_equilibrium(v);
  const bool either = range.low < 0 && range.high > 0;
  if (!either && !depends_on_state(v)) return range.high > 0 ? v : Polynomial();
  bool flip = range.high > 0;
  if (either || rest_.of(v).is_zero())
    flip = v.constant() == 0 ? v.terms().front().numerator < 0 : v.constant() > 0;
  return flip ? v + share({.argument = -v}) : share({.argument = v});
}

Polynomial LoopBuilder::floor(const Polynomial& v) {
  return round_places(constant(v, "the argument of floor, in a loop that is multiplied out,"), 0,
                      Rounding::down);
}

void LoopBuilder::require_ordered(const Polynomial& low, const Polynomial& high) const {
  const Polynomial width = high - low;
  if (depends_on_state(width)) {
    throw Refusal(
        "the distance between the limits depends on the state, so they might cross; write "
        "min(max(v, low), high)");
  }
  if (range_at_equilibrium(width).low < 0) {
    throw Refusal(width.is_constant() ? fmt::format("the lower limit {} is above the upper limit {}",
                                                    brief(low.constant()), brief(high.constant()))
                                      : "the lower limit may be above the upper one within the interval of " +
                                            parameter_names(width));
  }
}

Polynomial LoopBuilder::deadzone(const Polynomial& v, const Polynomial& low, const Polynomial& high) {
  require_ordered(low, high);
  const Polynomial above = relu(v - high);
  const Polynomial below = relu(low - v);
  return above - below;
}

Polynomial LoopBuilder::saturate(Command command) {
  excesses_.push_back(deadzone(command.value, command.low, command.high));
  const Command& kept = loop_.commands.emplace_back(std::move(command));
  return pass(Openings::Place::command, kept.name, kept.value - excesses_.back());
}

Polynomial LoopBuilder::pass(Openings::Place place, const std::string& name, const Polynomial& value) {
  const bool wanted =
      place == openings_.place && (opens_actuators() || std::ranges::count(openings_.names, name) > 0);
  if (!wanted || !depends_on_state(value) || is_condition(value)) return value;
  return share({.kind = SignalKind::limit, .argument = value, .name = name});
}

Polynomial LoopBuilder::elementary(Elementary f, const Polynomial& v) {
  if (v.is_constant()) return rounder_.elementary(f, v.constant());
  const bool divides = f == Elementary::reciprocal;
  const std::string what =
      divides ? "the divisor"
              : fmt::format("the argument of {}", f == Elementary::root ? "sqrt" : name_of(f));
  if (!depends_on_state(v))
    require_steady(v, divides ? "a divisor that is neither a*p + b nor a product of parameters" : what);
  const Interval range = range_at_equilibrium(v);
  // The reciprocal of a norm may yet be limited, as in min(1, a/hypot(x, y)): see builder_norms.cpp.
  const bool pending = divides && depends_on_state(v) && is_nonnegative(v);
  if (!is_defined_on(f, range) && !pending) {
    throw Refusal(fmt::format("{} must be {}, but at the equilibrium it {}", what, domain_in_words(f),
                              range.low == range.high
                                  ? "is " + brief(range.low) + R"(; is "equilibrium" where the loop rests?)"
                                  : fmt::format("may be from {} to {}, by the interval of {}",
                                                brief(range.low), brief(range.high), parameter_names(v))));
  }
  const Rational offset = v.constant();
  const Polynomial value = pending && offset == 0 ? Rational(0) : rounder_.elementary(f, offset);
  return value + share({.kind = SignalKind::smooth, .argument = v - offset, .offset = offset, .function = f});
}

Polynomial LoopBuilder::square_root(const Polynomial& v) {
  return nonnegative(elementary(is_nonnegative(v) ? Elementary::root : Elementary::sqrt, v));
}

Polynomial LoopBuilder::unknown(SignalKind kind, const Polynomial& v, const Interval& range,
                                const std::string& name) {
  if (range.low > range.high) {
    throw Refusal(
        fmt::format("the lower bound {} is above the upper bound {}", brief(range.low), brief(range.high)));
  }
  if (!rest_.of(v).is_zero() && !any_rest_ && !makes_graph()) {
    throw Refusal("the argument of sector or slope must be 0 at the equilibrium; subtract its value there");
  }
  if (v.is_zero() || range.low == range.high) return v * range.low;
  std::string unique = name;
  const auto taken = [&](const Signal& signal) { return signal.name == unique; };
  for (int count = 2; std::ranges::any_of(loop_.signals, taken); ++count)
    unique = fmt::format("{} #{}", name, count);
  return append({.kind = kind, .argument = v, .range = range, .name = unique});
}

Polynomial LoopBuilder::parameter_value(int variable) const {
  return spread(loop_.signals[variable - kFirstSignal].range, Polynomial::variable(variable));
}

Polynomial LoopBuilder::invert(int variable, const Rational& shift) {
  const int index = variable - kFirstSignal;
  const Signal signal = loop_.signals[index];
  const std::string name =
      shift == 0 ? signal.name
                 : fmt::format("({} {} {})", signal.name, shift < 0 ? '-' : '+', brief(abs(shift)));
  if (signal.range.contains(-shift)) throw Refusal("division by " + name + ", whose interval holds zero");
  if (signal.reciprocal_of) return parameter_value(kFirstSignal + *signal.reciprocal_of) + signal.offset;
  const Interval range{1 / (signal.range.high + shift), 1 / (signal.range.low + shift)};
  return spread(range, share({.kind = SignalKind::parameter,
                              .offset = shift,
                              .range = range,
                              .name = "1/" + name,
                              .reciprocal_of = index,
                              .constant = signal.constant}));
}

Polynomial LoopBuilder::reciprocal(const Polynomial& v) {
  if (v.is_zero()) throw Refusal("division by zero");
  if (auto result = reciprocal_parameters(v)) return *result;
  return elementary(Elementary::reciprocal, v);
}

// If v is c (p + shift), or c times a product of parameters, its last term shows which they are, and c.
std::optional<Polynomial> LoopBuilder::reciprocal_parameters(const Polynomial& v) {
  if (!std::ranges::all_of(v.variables(), [&](int variable) { return is_parameter(variable); }))
    return std::nullopt;
  const Monomial last = v.terms().back().monomial;
  Polynomial factors = 1;
  for (const int variable : last.factors()) factors = product(factors, parameter_value(variable));
  const Rational per_scale = factors.coefficient(last) / v.coefficient(last);
  const Polynomial shift = v * per_scale - factors;
  const bool may_shift = last.degree() == 1 && !loop_.signals[last.factors()[0] - kFirstSignal].reciprocal_of;
  if (!(may_shift ? shift.is_constant() : shift.is_zero())) return std::nullopt;
  Polynomial result = per_scale;
  for (const int variable : last.factors()) result = product(result, invert(variable, shift.constant()));
  return result;
}

// Let v = D s + c, and let E select the neurons with v > 0 at the equilibrium. With r = max(0, -v) for those
// and r = max(0, v) for the others, s = E v + r, so v = (I - D E)^-1 (D r + c). The signals are r.
Values LoopBuilder::implicit_layer(const std::vector<std::vector<Rational>>& d, const Values& c) {
  if (std::ranges::any_of(loop_.signals, &Signal::implicit))
    throw std::logic_error("a second implicit layer");
  const size_t n = c.size();
  std::vector<Rational> rest;
  for (const Polynomial& input : c) {
    rest.push_back(makes_graph()
                       ? middle(input)
                       : constant(rest_.of(input), "at the equilibrium, the input of an implicit layer"));
  }
  const std::string ill_posed =
      "; the network must be well posed: 2 L - L D11 - D11' L > 0 for a diagonal L > 0";
  const auto solution = solve_layer_exactly(d, rest);
  if (!solution) throw Refusal("no solution of the network's layer was found at the equilibrium" + ill_posed);
  const auto active = [&](size_t i) { return (*solution)[i] > 0; };

  Matrix pivot = Matrix::identity(n);
  Grid coupling;
  for (size_t i = 0; i < n; ++i) {
    coupling.emplace_back(d[i].begin(), d[i].end());
    for (size_t j = 0; j < n; ++j) pivot(i, j) -= active(j) ? d[i][j] : Rational(0);
  }
  const auto inverse = pivot.inverse();
  if (!inverse) throw Refusal("the network's layer is singular at the equilibrium" + ill_posed);
  Grid solve(n);
  for (size_t i = 0; i < n * n; ++i) solve[i / n].emplace_back((*inverse)(i / n, i % n));

  const size_t first = loop_.signals.size();
  Values outputs;
  for (size_t i = 0; i < n; ++i) outputs.push_back(append({.implicit = true}));
  const Values v = roacert::multiply(solve, add(roacert::multiply(coupling, outputs), c));
  for (size_t i = 0; i < n; ++i) {
    loop_.signals[first + i].argument = active(i) ? -v[i] : v[i];
    if (active(i)) outputs[i] += v[i];
  }
  return outputs;
}

}  // namespace roacert
