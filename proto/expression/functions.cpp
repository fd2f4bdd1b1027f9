#include "proto/expression/functions.h"

#include <fmt/core.h>

#include <array>
#include <cctype>

#include "proto/expression/number.h"
#include "proto/expression/refusal.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

Polynomial saturation(const Call& call) {
  return call.builder.saturate(
      {call.label, call.unit, call.arguments[0], call.arguments[1], call.arguments[2]});
}

Polynomial deadzone(const Call& call) {
  return call.builder.deadzone(call.arguments[0], call.arguments[1], call.arguments[2]);
}

Polynomial relu(const Call& call) {
  return call.builder.nonnegative(call.builder.relu(call.arguments[0]));
}

Polynomial absolute(const Call& call) {
  return call.builder.nonnegative(call.builder.absolute(call.arguments[0]));
}

/// min(a, b) = -max(-a, -b).
template <int Sign>
Polynomial extreme(const Call& call) {
  Polynomial result = call.arguments[0];
  for (size_t i = 1; i < call.arguments.size(); ++i) {
    result = Sign * call.builder.maximum(Sign * result, Sign * call.arguments[i]);
  }
  const size_t known = std::ranges::count_if(
      call.arguments, [&](const Polynomial& v) { return call.builder.is_nonnegative(v); });
  return known >= (Sign > 0 ? 1 : call.arguments.size()) ? call.builder.nonnegative(result) : result;
}

template <Elementary F>
Polynomial elementary(const Call& call) {
  return call.builder.elementary(F, call.arguments[0]);
}

template <SignalKind Kind>
Polynomial unknown(const Call& call) {
  const Interval range{call.builder.constant(call.arguments[1], "a bound"),
                       call.builder.constant(call.arguments[2], "a bound")};
  return call.builder.unknown(Kind, call.arguments[0], range, call.label);
}

Polynomial square_root(const Call& call) {
  return call.builder.square_root(call.arguments[0]);
}

Polynomial norm(const Call& call) {
  Polynomial squares;
  for (const Polynomial& v : call.arguments) squares += call.builder.multiply(v, v);
  return call.builder.square_root(call.builder.nonnegative(squares));
}

Polynomial raise(const Call& call) {
  return power(call.arguments[0], call.arguments[1], call.builder);
}

Polynomial logistic(const Call& call) {
  return sigmoid(call.arguments[0], call.builder);
}

Polynomial arc_cosine(const Call& call) {
  return Rational(call.builder.rounder().pi() / 2) - elementary<Elementary::asin>(call);
}

/// A graph takes twice the half angle, which has a value everywhere but on the negative x axis. In an
/// expansion the divisor keeps its sign on a proved set, so the angle stays within a quarter turn of 0.
Polynomial angle(const Call& call) {
  const Polynomial& x = call.arguments[1];
  const bool stays_positive =
      !call.builder.depends_on_state(x) && call.builder.range_at_equilibrium(x).low > 0;
  if (call.builder.makes_graph() && !stays_positive) {
    const Polynomial tangent =
        call.builder.multiply(call.arguments[0], call.builder.reciprocal(norm(call) + x));
    return 2 * call.builder.elementary(Elementary::atan, tangent);
  }
  if (call.builder.range_at_equilibrium(x).low <= 0)
    throw Refusal("the second argument of atan2 must be positive at the equilibrium");
  return call.builder.elementary(Elementary::atan, product(call.arguments[0], call.builder.reciprocal(x)));
}

/// sinh for -1, and cosh for 1.
template <int Sign>
Polynomial hyperbolic(const Call& call) {
  const Polynomial rising = elementary<Elementary::exp>(call);
  return (rising + Sign * call.builder.elementary(Elementary::exp, -call.arguments[0])) * Rational(1, 2);
}

Polynomial decades(const Call& call) {
  return elementary<Elementary::log>(call) *
         Rational(1 / call.builder.rounder().elementary(Elementary::log, 10));
}

Polynomial round_down(const Call& call) {
  return call.builder.floor(call.arguments[0]);
}

Polynomial round_up(const Call& call) {
  return -call.builder.floor(-call.arguments[0]);
}

/// A half goes up, whatever its sign.
Polynomial round_nearest(const Call& call) {
  return call.builder.floor(call.arguments[0] + Rational(1, 2));
}

Polynomial sign(const Call& call) {
  const Polynomial positive = call.builder.step(call.arguments[0]);
  return positive - call.builder.step(-call.arguments[0]);
}

/// Whether the first argument is above the second or below it, as far as each counts; or else the opposite.
template <bool Above, bool Below, bool Opposite>
Polynomial compare(const Call& call) {
  const Polynomial difference = call.arguments[0] - call.arguments[1];
  Polynomial holds = Above ? call.builder.step(difference) : 0;
  if (Below) {
    const Polynomial below = call.builder.step(-difference);
    holds = call.builder.makes_graph() ? call.builder.choose(holds, 1, below) : holds + below;
  }
  return call.builder.condition(Opposite ? 1 - holds : holds);
}

const Polynomial& condition(const Call& call, size_t index) {
  if (!call.builder.is_condition(call.arguments[index]))
    throw Refusal("a condition must be a comparison, such as x > 0, or be made of them with &&, || and !");
  return call.arguments[index];
}

Polynomial negation(const Call& call) {
  return call.builder.condition(1 - condition(call, 0));
}

/// a && b = a b, and a || b = 1 - (1 - a)(1 - b). A graph reads b only where a leaves the answer open.
template <bool Any>
Polynomial connect(const Call& call) {
  if (call.builder.makes_graph()) {
    Polynomial holds = condition(call, 0);
    for (size_t i = 1; i < call.arguments.size(); ++i)
      holds = Any ? call.builder.choose(holds, 1, condition(call, i))
                  : call.builder.choose(holds, condition(call, i), 0);
    return call.builder.condition(holds);
  }
  Polynomial all = 1;
  for (size_t i = 0; i < call.arguments.size(); ++i)
    all = call.builder.simplify_steps(product(all, Any ? 1 - condition(call, i) : condition(call, i)));
  return call.builder.condition(Any ? 1 - all : all);
}

Polynomial choose(const Call& call) {
  return call.builder.choose(condition(call, 0), call.arguments[1], call.arguments[2]);
}

constexpr size_t kReserved = 14;  // the rows up to sqrt
constexpr auto kFunctions = std::to_array<Function>({
    {"sat", "sat(v, low, high)", 3, saturation},
    {"deadzone", "deadzone(v, low, high)", 3, deadzone},
    {"relu", "relu(v)", 1, relu},
    {"abs", "abs(v)", 1, absolute},
    {"min", "min(a, b, ...)", 2, extreme<-1>, true},
    {"max", "max(a, b, ...)", 2, extreme<1>, true},
    {"sin", "sin(v)", 1, elementary<Elementary::sin>},
    {"cos", "cos(v)", 1, elementary<Elementary::cos>},
    {"tanh", "tanh(v)", 1, elementary<Elementary::tanh>},
    {"sector", "sector(v, low, high)", 3, unknown<SignalKind::sector>},
    {"slope", "slope(v, low, high)", 3, unknown<SignalKind::slope>},
    {"exp", "exp(v)", 1, elementary<Elementary::exp>},
    {"tan", "tan(v)", 1, elementary<Elementary::tan>},
    {"sqrt", "sqrt(v)", 1, square_root},
    {"log", "log(v)", 1, elementary<Elementary::log>},
    {"log10", "log10(v)", 1, decades},
    {"pow", "pow(base, exponent)", 2, raise},
    {"atan", "atan(v)", 1, elementary<Elementary::atan>},
    {"atan2", "atan2(y, x)", 2, angle},
    {"asin", "asin(v)", 1, elementary<Elementary::asin>},
    {"acos", "acos(v)", 1, arc_cosine},
    {"sinh", "sinh(v)", 1, hyperbolic<-1>},
    {"cosh", "cosh(v)", 1, hyperbolic<1>},
    {"sigmoid", "sigmoid(v)", 1, logistic},
    {"hypot", "hypot(a, b, ...)", 2, norm, true},
    {"interp", "interp(v, [x, ...], [y, ...])", 3, nullptr},
    {"tf", "tf(v, [numerator], [denominator]), perhaps with a discretisation last", 3, nullptr, true},
    {"delay", "delay(v, samples)", 2, nullptr},
    {"sign", "sign(v)", 1, sign},
    {"floor", "floor(v)", 1, round_down},
    {"ceil", "ceil(v)", 1, round_up},
    {"round", "round(v)", 1, round_nearest},
    {"if", "if(condition, a, b)", 3, choose},
    {"not", "not(condition)", 1, negation},
    {"and", "a && b", 2, connect<false>, true},
    {"or", "a || b", 2, connect<true>, true},
    {">", "a > b", 2, compare<true, false, false>},
    {"<", "a < b", 2, compare<false, true, false>},
    {"<=", "a <= b", 2, compare<true, false, true>},
    {">=", "a >= b", 2, compare<false, true, true>},
    {"!=", "a != b", 2, compare<true, true, false>},
    {"==", "a == b", 2, compare<true, true, true>},
});

/// The names that other languages give to the same functions.
constexpr auto kSpellings = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"clip", "sat"},
    {"clamp", "sat"},
    {"fabs", "abs"},
    {"minimum", "min"},
    {"maximum", "max"},
    {"fmin", "min"},
    {"fmax", "max"},
    {"ln", "log"},
    {"power", "pow"},
    {"arctan", "atan"},
    {"arcsin", "asin"},
    {"arccos", "acos"},
    {"where", "if"},
    {"arctan2", "atan2"},
    {"sgn", "sign"},
});

/// The same for names that differ in letter case, by a doubled letter, or in the order of their letters.
std::string letters_of(std::string_view name) {
  std::string letters;
  for (const unsigned char c : name) letters += static_cast<char>(std::tolower(c));
  letters.erase(std::unique(letters.begin(), letters.end()), letters.end());
  std::ranges::sort(letters);
  return letters;
}

}  // namespace

const Function* find_function(std::string_view name) {
  for (const auto& [spelling, own] : kSpellings) {
    if (spelling == name) name = own;
  }
  const auto* const found = std::ranges::find(kFunctions, name, &Function::name);
  return found != kFunctions.end() ? found : nullptr;
}

bool is_reserved_function(std::string_view name) {
  return std::ranges::find(kFunctions, name, &Function::name) < kFunctions.begin() + kReserved;
}

std::string advise_on_function(std::string_view name) {
  if (name == "norm") return "write hypot(a, b, ...)";
  if (name == "interp1") return "write interp(v, [x, ...], [y, ...]), with the argument first";
  std::vector<std::string> names;
  for (const Function& function : kFunctions) {
    if (!function.signature.starts_with(function.name)) continue;
    const bool same_start = std::tolower(static_cast<unsigned char>(name[0])) == function.name[0];
    if (same_start && letters_of(name) == letters_of(function.name))
      return fmt::format("did you mean \"{}\"?", function.name);
    names.emplace_back(function.name);
  }
  return "the known ones are " + join(names, ", ");
}

void check_arguments(const Function& function, size_t count) {
  if (count < function.arguments || (count > function.arguments && !function.takes_more)) {
    throw Refusal(fmt::format("{} has {} argument{} here, but is written {}", function.name, count,
                              count == 1 ? "" : "s", function.signature));
  }
}

// A whole power is a product, and half of one has a square root for its last factor. Any other is
// exp(exponent log(base)).
Polynomial power(const Polynomial& base, const Polynomial& exponent, LoopBuilder& builder) {
  const Rational count = exponent.constant();
  if (exponent.is_constant() && abs(count) > limits::kPower) {
    throw Refusal(
        fmt::format("the exponent is {0}, but must be from -{1} to {1}", brief(count), limits::kPower));
  }
  if (!exponent.is_constant() || count.get_den() > 2) {
    if (base.is_zero() && exponent.is_constant() && count > 0) return 0;
    const bool for_the_proof = builder.makes_graph() && !base.is_constant();
    if (const Rational least = for_the_proof ? 1 : builder.range_at_equilibrium(base).low; least <= 0) {
      throw Refusal(
          fmt::format("a power that is neither a whole number nor half of one needs a positive base, but at "
                      "the equilibrium "
                      "this is {}",
                      brief(least)));
    }
    const Polynomial logarithm = builder.elementary(Elementary::log, base);
    return builder.nonnegative(builder.elementary(Elementary::exp, builder.multiply(exponent, logarithm)));
  }
  const long whole = to_long(count, Rounding::down);
  const Polynomial factor = whole < 0 ? builder.reciprocal(base) : base;
  Polynomial result = count.get_den() == 2 ? builder.square_root(base) : 1;
  for (long k = std::labs(whole); k > 0; --k) result = builder.multiply(result, factor);
  return whole % 2 == 0 || builder.is_nonnegative(base) ? builder.nonnegative(result) : result;
}

Polynomial sigmoid(const Polynomial& v, LoopBuilder& builder) {
  return (1 + builder.elementary(Elementary::tanh, v * Rational(1, 2))) * Rational(1, 2);
}

Polynomial interpolate(const Polynomial& v, const Values& x, const Values& y, LoopBuilder& builder) {
  if (x.size() != y.size() || x.size() < 2) {
    throw Refusal(fmt::format("a table needs two points or more, and a y for each x, but has {} x and {} y",
                              x.size(), y.size()));
  }
  Polynomial value = y[0];
  Polynomial slope;
  for (size_t k = 0; k < x.size(); ++k) {
    Polynomial next_slope;
    if (k + 1 < x.size()) {
      const Rational run =
          builder.constant(x[k + 1], "an x of a table") - builder.constant(x[k], "an x of a table");
      if (run <= 0) {
        throw Refusal(fmt::format("the x of a table must rise, but {} follows {}", brief(x[k + 1].constant()),
                                  brief(x[k].constant())));
      }
      next_slope = (y[k + 1] - y[k]) * Rational(1 / run);
    }
    if (next_slope != slope) value += builder.multiply(next_slope - slope, builder.relu(v - x[k]));
    slope = next_slope;
  }
  return value;
}

}  // namespace roacert
