#include "proto/certificate/transit/curves.h"

#include <array>

namespace roacert::kernel {
namespace {

/// Each function below is within this share of its value, or of 1 where that is said. Its series is cut off
/// below 2^-56 of that, and it makes fewer than 100 roundings, none of which is magnified more than twice.
constexpr double kSeriesError = 0x1p-44;
/// Up to here, a multiple of the head of pi/2 or of log 2 is exact.
constexpr double kLargestAngle = 0x1p19;
constexpr double kLargestExponent = 330;  // exp of it is just below kHuge
constexpr double kQuarterTurn = 1.5707963267948966;

Span within_error(double value, double floor = 0) {
  const double error = kSeriesError * (std::abs(value) + floor);
  return {down(value - error), up(value + error)};
}

/// 1/k!
constexpr std::array<double, 20> kPerFactorial = [] {
  std::array<double, 20> values{};
  double factorial = 1;  // exact up to 22!
  for (int k = 0; k < 20; factorial *= ++k) values.at(k) = 1 / factorial;
  return values;
}();

// exp(x) = 2^k exp(r), with |r| <= 0.35.
Span exp_at(double x) {
  if (x < -kLargestExponent) return {0, kTiny};
  if (x > kLargestExponent) return {1, kInfinity};
  const double k = std::floor(x * 1.4426950408889634 + 0.5);
  const double r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33;
  double sum = 0;
  for (int n = 14; n >= 0; --n) sum = sum * r + kPerFactorial[n];
  return within_error(std::ldexp(sum, static_cast<int>(k)));
}

// sin(x + quarters pi/2) is the sine or the cosine of an r with |r| <= 0.79. Its error is a share of 1, but
// for a sine near 0.
Span wave_at(double x, int quarters) {
  const double k = std::floor(x / kQuarterTurn + 0.5);
  const double r = (x - k * 0x1.921fb544p0) - k * 0x1.0b4611a626331p-34;
  const long turn = (static_cast<long>(k) + quarters) & 3;
  const bool is_sine = turn % 2 == 0;
  double sum = 0;
  for (int n = is_sine ? 19 : 18; n >= 0; n -= 2) sum = kPerFactorial[n] - sum * (r * r);
  return within_error((is_sine ? sum * r : sum) * (turn < 2 ? 1 : -1), k == 0 ? 0 : 1);
}

/// z + sign z^3/3 + z^5/5 + ..., for |z| <= 0.2.
double odd_series(double z, double sign) {
  double sum = 0;
  for (int n = 25; n > 0; n -= 2) sum = 1.0 / n + sum * (sign * z * z);
  return sum * z;
}

// log(2^k m) = k log 2 + 2 atanh((m - 1)/(m + 1)), with m from 0.7 to 1.4. Its error is a share of 1 more.
Span log_at(double x) {
  int k = 0;
  double m = std::frexp(x, &k);
  if (m < 0.7) m *= 2, --k;
  return within_error(k * 0.6931471805599453 + 2 * odd_series((m - 1) / (m + 1), 1), 1);
}

// Halving the angle three times leaves a tangent of 0.2 at most.
double arc_tangent(double x) {
  for (int halvings = 0; halvings < 3; ++halvings) x /= 1 + std::sqrt(1 + x * x);
  return 8 * odd_series(x, -1);
}

Span atan_at(double x) {
  return within_error(arc_tangent(x));
}

Span asin_at(double x) {
  return within_error(2 * arc_tangent(x / (1 + std::sqrt((1 - x) * (1 + x)))));
}

Span tanh_at(double x) {
  const Span size = (1 - 2 * reciprocal(exp_at(2 * std::min(std::abs(x), 100.0)) + 1)).meet({0, 1});
  return x < 0 ? -size : size;
}

Span rising(Span (*at)(double), const Span& x) {
  return x.low == x.high ? at(x.low) : Span(at(x.low).low, at(x.high).high);
}

/// sin(x + quarters pi/2)
Span wave(const Span& x, int quarters) {
  if (x.size() > kLargestAngle || x.high - x.low > 4 * kQuarterTurn) return {-1, 1};
  Span values = wave_at(x.low, quarters);
  if (x.low == x.high) return values;
  values = values.hull(wave_at(x.high, quarters));
  // The extremes lie at the odd quarter turns. The room covers the rounding of the quotients.
  const double room = 0x1p-28;
  for (auto k = static_cast<long>(std::ceil(x.low / kQuarterTurn - room));
       static_cast<double>(k) <= x.high / kQuarterTurn + room; ++k) {
    if (((k + quarters) & 1) == 1) values = values.hull(((k + quarters) & 3) == 1 ? 1 : -1);
  }
  return values.meet({-1, 1});
}

Span tan_at(double x) {
  return wave_at(x, 0) * reciprocal(wave_at(x, 1));
}

/// x^n, for n >= 1.
Span power(const Span& x, int n) {
  return n == 1 ? x : n % 2 == 0 ? square(power(x, n / 2)) : x * power(x, n - 1);
}

/// tanh for the sign -1, and tan for 1, from its own values t: each has the slope 1 + sign t^2.
Span tangent_derivative(const Span& t, double sign, int order) {
  const Span slope = 1 + sign * square(t);
  return order == 0   ? t
         : order == 1 ? slope
         : order == 2 ? 2 * sign * t * slope
                      : 2 * slope * (sign + 3 * square(t));
}

Span atan_derivative(const Span& x, int order) {
  if (order == 0) return rising(atan_at, x);
  const Span slope = reciprocal(1 + square(x));
  if (order == 1) return slope;
  return order == 2 ? (-2 * x * square(slope)).meet({-0.65, 0.65})
                    : ((6 * square(x) - 2) * power(slope, 3)).meet({-2, 2});
}

Span asin_derivative(const Span& x, int order) {
  if (x.size() >= 1) return Span::all();
  if (order == 0) return rising(asin_at, x);
  const Span slope = reciprocal(square_root(1 - square(x)));
  return order == 1 ? slope : order == 2 ? x * power(slope, 3) : (1 + 2 * square(x)) * power(slope, 5);
}

Span reciprocal_derivative(const Span& x, int order) {
  return std::array{1.0, -1.0, 2.0, -6.0}.at(order) * power(reciprocal(x), order + 1);
}

}  // namespace

Span derivative(Elementary f, int order, const Span& x) {
  using enum Elementary;
  if (!x.is_bounded()) return Span::all();
  switch (f) {
    case sin:
    case cos:
      return wave(x, order + (f == cos ? 1 : 0));
    case exp:
      return rising(exp_at, x);
    case tanh:
      return tangent_derivative(rising(tanh_at, x), -1, order);
    case tan:
      return wave(x, 1).holds(0) ? Span::all() : tangent_derivative(rising(tan_at, x), 1, order);
    case atan:
      return atan_derivative(x, order);
    case asin:
      return asin_derivative(x, order);
    case log:
      if (x.low <= kTiny) return Span::all();
      return order == 0 ? rising(log_at, x) : reciprocal_derivative(x, order - 1);
    case reciprocal:
      return reciprocal_derivative(x, order);
    case sqrt:
    case root:
      if (order == 0) return f == root || x.low > 0 ? square_root(x) : Span::all();
      return std::array{0.5, -0.25, 0.375}.at(order - 1) *
             power(kernel::reciprocal(square_root(x)), 2 * order - 1);
    case identity:
      break;
  }
  return order == 0 ? x : order == 1 ? 1 : 0;
}

}  // namespace roacert::kernel
