#include "proto/exact/elementary.h"

#include <fmt/core.h>
#include <mpfr.h>

#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

#include "proto/exact/repeatable.h"
#include "proto/exact/work_budget.h"
#include "proto/io/errors.h"

namespace roacert {
namespace {

constexpr double kLargestAngle = 0x1p64;
constexpr int kLargestExponent = 700;  // exp of it is about the largest double
constexpr int kPiBits = 256;           // tells the quarter turns apart well beyond kLargestAngle
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kPastQuarter = 6434.0 / 4096;  // just above pi/2
constexpr double kSlopeRoom = 0x1p-10;          // a sum of squares needs a sector with an inside

/// MPFR keeps constants such as pi for each thread, and does not free them when the thread ends.
struct ThreadCache {
  ~ThreadCache() { mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE); }
};

class Float {
 public:
  explicit Float(int bits) {
    thread_local const ThreadCache cache;
    mpfr_init2(value_, bits);
  }
  ~Float() { mpfr_clear(value_); }
  Float(const Float&) = delete;
  Float& operator=(const Float&) = delete;

  mpfr_ptr get() { return value_; }
  Rational exact() {
    Rational result;
    mpfr_get_q(result.get_mpq_t(), value_);
    return result;
  }

 private:
  mpfr_t value_;
};

using Mpfr = int (*)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);

Interval exactly(const Rational& x) {
  return {x, x};
}

/// F(x), for an F whose slope is at most 1 in size.
template <Mpfr F>
Interval gentle(const Rational& x, int bits) {
  Float near(bits + 64);
  mpfr_set_q(near.get(), x.get_mpq_t(), MPFR_RNDN);
  const Rational moved = abs(near.exact() - x);
  Float low(bits);
  Float high(bits);
  F(low.get(), near.get(), MPFR_RNDD);
  F(high.get(), near.get(), MPFR_RNDU);
  return {low.exact() - moved, high.exact() + moved};
}

/// F(x), for an F that rises.
template <Mpfr F>
Interval rising(const Rational& x, int bits) {
  const auto end = [&](mpfr_rnd_t direction) {
    Float near(bits + 64);
    Float value(bits);
    mpfr_set_q(near.get(), x.get_mpq_t(), direction);
    F(value.get(), near.get(), direction);
    return value.exact();
  };
  Interval value{end(MPFR_RNDD), end(MPFR_RNDU)};
  if (value.low > value.high) throw LimitError("the argument of tan is too near a pole");
  return value;
}

Interval exponential(const Rational& x, int bits) {
  if (x >= -kLargestExponent) return rising<mpfr_exp>(x, bits);
  return {0, rising<mpfr_exp>(-kLargestExponent, bits).high};
}

/// 1/sqrt(x), for x > 0.
Interval per_root(const Rational& x, int bits) {
  return rising<mpfr_sqrt>(1 / x, bits);
}

Interval root_at(int order, const Rational& x, int bits) {
  if (x <= 0) return {};
  if (order == 0) return rising<mpfr_sqrt>(x, bits);
  return per_root(x, bits) * (order == 1 ? exactly(Rational(1, 2)) : exactly(-1 / (4 * x)));
}

double root_change(double x, double v) {
  if (x > 0 && x + v > 0) return v / (std::sqrt(x + v) + std::sqrt(x));
  return std::sqrt(std::max(x + v, 0.0)) - std::sqrt(std::max(x, 0.0));
}

/// The whole numbers k, as the first and the last, for which k pi/2 may lie in the interval.
std::pair<Integer, Integer> quarter_turns(const Interval& x) {
  static const Interval per_quarter = [] {
    const Interval eighth = rising<mpfr_atan>(1, kPiBits);
    return Interval{1 / (2 * eighth.high), 1 / (2 * eighth.low)};
  }();
  const auto quotient = [](auto divide, const Rational& a, const Rational& b) {
    Integer whole = a.get_num() * b.get_num();
    divide(whole.get_mpz_t(), whole.get_mpz_t(), Integer(a.get_den() * b.get_den()).get_mpz_t());
    return whole;
  };
  return {quotient(mpz_cdiv_q, x.low, x.low > 0 ? per_quarter.low : per_quarter.high),
          quotient(mpz_fdiv_q, x.high, x.high > 0 ? per_quarter.high : per_quarter.low)};
}

/// Whether the interval may hold k pi/2 for a k that is `residue` modulo `modulus`.
bool meets(const std::pair<Integer, Integer>& turns, unsigned residue, unsigned modulus) {
  const Integer ahead = residue - turns.first;
  return turns.first + mpz_fdiv_ui(ahead.get_mpz_t(), modulus) <= turns.second;
}

// The turning values of a row: bounds of its derivative of that order at each extremum that may lie in x.
using Turning = std::vector<Rational>;

Turning monotone(int /*order*/, const Interval& /*x*/, int /*bits*/) {
  return {};
}

/// The derivative of order n is sin(x + (n + Phase) pi/2).
template <int Phase>
Turning wave_turns(int order, const Interval& x, int /*bits*/) {
  const auto turns = quarter_turns(x);
  Turning values;
  if (meets(turns, 5 - order - Phase, 4)) values.emplace_back(1);
  if (meets(turns, 7 - order - Phase, 4)) values.emplace_back(-1);
  return values;
}

/// The slope turns at 0, where it is 1.
Turning slope_turns(int order, const Interval& x, int /*bits*/) {
  return order == 1 && x.contains(0) ? Turning{1} : Turning{};
}

Turning tangent_turns(int order, const Interval& x, int /*bits*/) {
  return order == 1 && meets(quarter_turns(x), 0, 2) ? Turning{1} : Turning{};
}

/// For an f'' that is least, at -sqrt(peak_squared), where t = 1/sqrt(3), and is odd in t.
Turning bend_turns(const Interval& t, const Rational& peak_squared, int bits) {
  const auto passes = [](const Rational& low, const Rational& high) {
    return high > 0 && 3 * high * high >= 1 && (low <= 0 || 3 * low * low <= 1);
  };
  Turning values;
  if (passes(t.low, t.high)) values.emplace_back(-rising<mpfr_sqrt>(peak_squared, bits).high);
  if (passes(-t.high, -t.low)) values.push_back(rising<mpfr_sqrt>(peak_squared, bits).high);
  return values;
}

Turning tanh_turns(int order, const Interval& x, int bits) {
  if (order < 2) return slope_turns(order, x, bits);
  return bend_turns({gentle<mpfr_tanh>(x.low, bits).low, gentle<mpfr_tanh>(x.high, bits).high},
                    Rational(16, 27), bits);
}

Turning atan_turns(int order, const Interval& x, int bits) {
  return order < 2 ? slope_turns(order, x, bits) : bend_turns(x, Rational(27, 64), bits);
}

/// The derivative of that order of a t with t' = 1 + sign t^2.
Interval riccati(int order, const Interval& t, int sign) {
  if (order == 0) return t;
  const Interval slope = exactly(1) + exactly(sign) * t * t;
  return order == 1 ? slope : exactly(2 * sign) * t * slope;
}

enum class Where { everywhere, positive, nonzero, unit, between_poles };

struct Row {
  std::string_view name;
  Where domain;
  /// Bounds of f and of f' over the whole domain.
  std::array<std::array<double, 2>, 2> bounds;
  /// f, f' or f'' at a point of the domain.
  Interval (*at)(int order, const Rational& x, int bits);
  Turning (*turning)(int order, const Interval& x, int bits);
  double (*value)(double x);
  double (*slope)(double x);
  double (*change)(double x, double v);
};

// In the order of Elementary.
constexpr auto kRows = std::to_array<Row>({
    {"sin",
     Where::everywhere,
     {{{-1, 1}, {-1, 1}}},
     [](int order, const Rational& x, int bits) {
       if (order == 1) return gentle<mpfr_cos>(x, bits);
       return order == 0 ? gentle<mpfr_sin>(x, bits) : gentle<mpfr_sin>(-x, bits);
     },
     wave_turns<0>,
     [](double x) { return std::sin(x); },
     [](double x) { return std::cos(x); },
     [](double x, double v) { return x == 0 ? std::sin(v) : 2 * std::cos(x + v / 2) * std::sin(v / 2); }},
    {"cos",
     Where::everywhere,
     {{{-1, 1}, {-1, 1}}},
     [](int order, const Rational& x, int bits) {
       if (order == 1) return gentle<mpfr_sin>(-x, bits);
       return order == 0 ? gentle<mpfr_cos>(x, bits) : exactly(0) - gentle<mpfr_cos>(x, bits);
     },
     wave_turns<1>,
     [](double x) { return std::cos(x); },
     [](double x) { return -std::sin(x); },
     [](double x, double v) { return -2 * std::sin(x + v / 2) * std::sin(v / 2); }},
    {"tanh",
     Where::everywhere,
     {{{-1, 1}, {0, 1}}},
     [](int order, const Rational& x, int bits) { return riccati(order, gentle<mpfr_tanh>(x, bits), -1); },
     tanh_turns,
     [](double x) { return std::tanh(x); },
     [](double x) { return std::pow(std::cosh(x), -2); },
     [](double x, double v) {
       if (x == 0) return std::tanh(v);
       return std::abs(v) > 1 ? std::tanh(x + v) - std::tanh(x)
                              : std::sinh(v) / (std::cosh(x) * std::cosh(x + v));
     }},
    {"exp",
     Where::everywhere,
     {{{0, kInfinity}, {0, kInfinity}}},
     [](int /*order*/, const Rational& x, int bits) { return exponential(x, bits); },
     monotone,
     [](double x) { return std::exp(x); },
     [](double x) { return std::exp(x); },
     [](double x, double v) { return v > 1 ? std::exp(x + v) - std::exp(x) : std::exp(x) * std::expm1(v); }},
    {"log",
     Where::positive,
     {{{-kInfinity, kInfinity}, {0, kInfinity}}},
     [](int order, const Rational& x, int bits) {
       if (order == 0) return rising<mpfr_log>(x, bits);
       return order == 1 ? exactly(1 / x) : exactly(-1 / (x * x));
     },
     monotone,
     [](double x) { return std::log(x); },
     [](double x) { return 1 / x; },
     [](double x, double v) { return std::log1p(v / x); }},
    {"tan",
     Where::between_poles,
     {{{-kInfinity, kInfinity}, {1, kInfinity}}},
     [](int order, const Rational& x, int bits) { return riccati(order, rising<mpfr_tan>(x, bits), 1); },
     tangent_turns,
     [](double x) { return std::tan(x); },
     [](double x) { return std::pow(std::cos(x), -2); },
     [](double x, double v) { return std::sin(v) / (std::cos(x) * std::cos(x + v)); }},
    {"atan",
     Where::everywhere,
     {{{-kPastQuarter, kPastQuarter}, {0, 1}}},
     [](int order, const Rational& x, int bits) {
       if (order == 0) return rising<mpfr_atan>(x, bits);
       const Rational slope = 1 / (1 + x * x);
       return order == 1 ? exactly(slope) : exactly(-2 * x * slope * slope);
     },
     atan_turns,
     [](double x) { return std::atan(x); },
     [](double x) { return 1 / (1 + x * x); },
     [](double x, double v) { return std::atan2(v, 1 + x * (x + v)); }},
    {"asin",
     Where::unit,
     {{{-kPastQuarter, kPastQuarter}, {1, kInfinity}}},
     [](int order, const Rational& x, int bits) {
       if (order == 0) return rising<mpfr_asin>(x, bits);
       const Interval slope = per_root(1 - x * x, bits);
       return order == 1 ? slope : slope * exactly(x / (1 - x * x));
     },
     slope_turns,
     [](double x) { return std::asin(x); },
     [](double x) { return 1 / std::sqrt(1 - x * x); },
     [](double x, double v) {  // the tangent of half the change is v over the sum of the two cosines
       return 2 * std::atan(v / (std::sqrt(1 - x * x) + std::sqrt(1 - (x + v) * (x + v))));
     }},
    {"sqrt",
     Where::positive,
     {{{0, kInfinity}, {0, kInfinity}}},
     root_at,
     monotone,
     [](double x) { return std::sqrt(x); },
     [](double x) { return 0.5 / std::sqrt(x); },
     root_change},
    {"reciprocal",
     Where::nonzero,
     {{{-kInfinity, kInfinity}, {-kInfinity, 0}}},
     [](int order, const Rational& x, int /*bits*/) {
       if (order == 0) return exactly(1 / x);
       return order == 1 ? exactly(-1 / (x * x)) : exactly(2 / (x * x * x));
     },
     monotone,
     [](double x) { return 1 / x; },
     [](double x) { return -1 / (x * x); },
     [](double x, double v) { return -v / (x + v) / x; }},
    {"root",
     Where::everywhere,
     {{{0, kInfinity}, {0, kInfinity}}},
     root_at,
     monotone,
     [](double x) { return std::sqrt(std::max(x, 0.0)); },
     [](double x) { return x > 0 ? 0.5 / std::sqrt(x) : 0; },
     root_change},
    {"identity",
     Where::everywhere,
     {{{-kInfinity, kInfinity}, {1 - kSlopeRoom, 1 + kSlopeRoom}}},
     [](int order, const Rational& x, int /*bits*/) { return exactly(order == 0 ? x : Rational(2 - order)); },
     monotone,
     [](double x) { return x; },
     [](double /*x*/) { return 1.0; },
     [](double /*x*/, double v) { return v; }},
});

const Row& row_of(Elementary f) {
  return kRows.at(static_cast<size_t>(f));
}

bool within_size(Elementary f, const Interval& x) {
  using enum Elementary;
  if (f == exp) return x.high <= kLargestExponent;
  return (f != sin && f != cos && f != tanh && f != tan) ||
         (x.low >= -kLargestAngle && x.high <= kLargestAngle);
}

bool is_kinked(Elementary f, int order, const Interval& x) {
  return f == Elementary::root && order > 0 && x.contains(0);
}

Interval charged_at(Elementary f, int order, const Rational& x, int bits) {
  WorkBudget::charge(100, static_cast<size_t>(bits) / 64, mpz_size(x.get_den_mpz_t()));
  return row_of(f).at(order, x, bits);
}

Interval checked_at(Elementary f, int order, const Rational& x, int bits) {
  if (!within_size(f, exactly(x))) {
    throw LimitError(fmt::format("the argument of {} may be {} at most", name_of(f),
                                 f == Elementary::exp ? std::to_string(kLargestExponent) : "2^64"));
  }
  if (!is_defined_on(f, exactly(x)))
    throw LimitError(fmt::format("the argument of {} must be {}", name_of(f), domain_in_words(f)));
  if (is_kinked(f, order, exactly(x))) throw LimitError("a square root has no slope at 0");
  return charged_at(f, order, x, bits);
}

bool in_real_domain(Elementary f, double offset, double v) {
  if (is_entire(f)) return true;
  const auto [low, high] = real_domain(f, offset);
  return low < std::min(v, 0.0) && std::max(v, 0.0) < high;
}

}  // namespace

std::string_view name_of(Elementary f) {
  return row_of(f).name;
}

std::optional<Elementary> elementary_named(std::string_view name) {
  const auto* const found = std::ranges::find(kRows, name, &Row::name);
  if (found == kRows.end()) return std::nullopt;
  return static_cast<Elementary>(found - kRows.begin());
}

bool is_entire(Elementary f) {
  return row_of(f).domain == Where::everywhere;
}

bool is_defined_on(Elementary f, const Interval& x) {
  switch (row_of(f).domain) {
    case Where::positive:
      return x.low > 0;
    case Where::nonzero:
      return !x.contains(0);
    case Where::unit:
      return x.low > -1 && x.high < 1;
    case Where::between_poles:
      return !meets(quarter_turns(x), 1, 2);
    case Where::everywhere:
      break;
  }
  return true;
}

std::string_view domain_in_words(Elementary f) {
  constexpr std::array<std::string_view, 5> kWords = {"a number", "positive", "other than zero",
                                                      "above -1 and below 1",
                                                      "clear of the odd multiples of pi/2"};
  return kWords.at(static_cast<size_t>(row_of(f).domain));
}

Interval enclose(Elementary f, const Rational& x, int bits) {
  return checked_at(f, 0, x, bits);
}

Interval enclose_derivative(Elementary f, const Rational& x, int bits) {
  return checked_at(f, 1, x, bits);
}

// A smooth function's range is spanned by its values at the ends and where it turns.
std::optional<Interval> enclose_range(Elementary f, int order, const Interval& x, int bits) {
  if (!within_size(f, x) || !is_defined_on(f, x) || is_kinked(f, order, x)) return std::nullopt;
  Interval range = charged_at(f, order, x.low, bits);
  if (x.low == x.high) return range;
  const auto widen = [&](const Rational& value) {
    if (value < range.low) range.low = value;
    if (value > range.high) range.high = value;
  };
  const Interval last = charged_at(f, order, x.high, bits);
  widen(last.low);
  widen(last.high);
  for (const Rational& value : row_of(f).turning(order, x, bits)) widen(value);
  return range;
}

std::optional<Interval> enclose_curvature(Elementary f, const Interval& x, int bits) {
  return enclose_range(f, 2, x, bits);
}

Range natural_bounds(Elementary f, int order) {
  const auto end = [](double value) {
    return std::isinf(value) ? std::nullopt : std::optional(Rational(value));
  };
  const auto [low, high] = row_of(f).bounds.at(order);
  return {end(low), end(high)};
}

double real_value(Elementary f, double x) {
  return in_real_domain(f, x, 0) ? row_of(f).value(x) : std::numeric_limits<double>::quiet_NaN();
}

double nearest_value(Elementary f, double x) {
  // The functions after these are one operation of IEEE arithmetic, which rounds to nearest by itself.
  static constexpr std::array<Mpfr, 8> kTranscendental{mpfr_sin, mpfr_cos, mpfr_tanh, mpfr_exp,
                                                       mpfr_log, mpfr_tan, mpfr_atan, mpfr_asin};
  const auto index = static_cast<size_t>(f);
  if (index >= kTranscendental.size() || !in_real_domain(f, x, 0)) return real_value(f, x);
  Float value(std::numeric_limits<double>::digits);
  mpfr_set_d(value.get(), x, MPFR_RNDN);
  kTranscendental[index](value.get(), value.get(), MPFR_RNDN);
  return mpfr_get_d(value.get(), MPFR_RNDN);
}

double real_slope(Elementary f, double x) {
  return in_real_domain(f, x, 0) ? row_of(f).slope(x) : std::numeric_limits<double>::quiet_NaN();
}

double real_change(Elementary f, double offset, double v) {
  return in_real_domain(f, offset, v) ? row_of(f).change(offset, v)
                                      : std::numeric_limits<double>::quiet_NaN();
}

std::pair<double, double> real_domain(Elementary f, double offset) {
  switch (row_of(f).domain) {
    case Where::positive:
      return {-offset, kInfinity};
    case Where::nonzero:
      return offset > 0 ? std::pair(-offset, kInfinity) : std::pair(-kInfinity, -offset);
    case Where::unit:
      return {-1 - offset, 1 - offset};
    case Where::between_poles: {
      const double within = std::remainder(offset, std::numbers::pi);
      return {-std::numbers::pi / 2 - within, std::numbers::pi / 2 - within};
    }
    case Where::everywhere:
      break;
  }
  return {-kInfinity, kInfinity};
}

}  // namespace roacert
