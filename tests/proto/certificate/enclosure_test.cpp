// The table of smooth functions and the kernel's enclosures of them, against the C library.
#include "proto/certificate/level_set/enclosure.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace roacert {
namespace {

struct Sample {
  Elementary f;
  double (*plain)(double);
  double low, high;  // within the domain
};

const std::vector<Sample> kSmoothSamples = {
    {Elementary::sin, [](double x) { return std::sin(x); }, -7, 7},
    {Elementary::cos, [](double x) { return std::cos(x); }, -7, 7},
    {Elementary::tanh, [](double x) { return std::tanh(x); }, -2, 2},
    {Elementary::exp, [](double x) { return std::exp(x); }, -3, 2},
    {Elementary::log, [](double x) { return std::log(x); }, 0.3, 5},
    {Elementary::tan, [](double x) { return std::tan(x); }, 2, 4.3},
    {Elementary::atan, [](double x) { return std::atan(x); }, -2, 2},
    {Elementary::asin, [](double x) { return std::asin(x); }, -0.9, 0.9},
    {Elementary::sqrt, [](double x) { return std::sqrt(x); }, 0.2, 4},
    {Elementary::reciprocal, [](double x) { return 1 / x; }, -4, -0.5},
    {Elementary::root, [](double x) { return std::sqrt(x); }, 0.2, 4},
    {Elementary::identity, [](double x) { return x; }, -3, 3},
};

template <typename Function>
std::pair<double, double> sampled_range(double low, double high, Function f) {
  std::pair range(f(low), f(low));
  for (int i = 1; i <= 2000; ++i) {
    const double value = f(std::lerp(low, high, i / 2000.0));
    range = {std::min(range.first, value), std::max(range.second, value)};
  }
  return range;
}

TEST(SmoothFunctions, HaveTheRangesThatSamplesShow) {
  std::mt19937 random(3);
  for (const Sample& sample : kSmoothSamples) {
    SCOPED_TRACE(name_of(sample.f));
    std::uniform_real_distribution<double> place(sample.low, sample.high);
    for (int trial = 0; trial < 30; ++trial) {
      const auto [low, high] = std::minmax({place(random), place(random)});
      const int order = trial % 3;
      const auto [least, most] = sampled_range(low, high, [&](double x) {
        const double h = 1e-4;
        const double before = sample.plain(x - h);
        const double after = sample.plain(x + h);
        return order == 0   ? sample.plain(x)
               : order == 1 ? (after - before) / (2 * h)
                            : (after - 2 * sample.plain(x) + before) / (h * h);
      });
      const Interval range = enclose_range(sample.f, order, {low, high}, 64).value();
      EXPECT_NEAR(to_double(range.low), least, 1e-4);
      EXPECT_NEAR(to_double(range.high), most, 1e-4);
      EXPECT_NEAR(real_change(sample.f, low, high - low), sample.plain(high) - sample.plain(low), 1e-12);
      EXPECT_NEAR(real_change(sample.f, low, 1e-20) * 1e20,
                  to_double(enclose_derivative(sample.f, low, 64).low), 1e-12);
      EXPECT_NEAR(real_slope(sample.f, low), to_double(enclose_derivative(sample.f, low, 64).low), 1e-12);
    }
  }
}

TEST(SmoothFunctions, EndAtTheirDomains) {
  using enum Elementary;
  for (const auto& [f, offset, inside, outside] :
       std::vector<std::tuple<Elementary, int, double, double>>{{log, 1, -0.99, -1},
                                                                {sqrt, 1, -0.99, -1},
                                                                {reciprocal, -2, 1.99, 5},
                                                                {asin, 0, 0.99, 1},
                                                                {tan, 3, 1.71, 1.72}}) {
    const Signal signal{.kind = SignalKind::smooth, .offset = offset, .function = f};
    EXPECT_TRUE(defined_on(signal, {inside, inside}));
    EXPECT_FALSE(defined_on(signal, {outside, outside}));
    EXPECT_FALSE(defined_on(signal, {}));
    EXPECT_FALSE(enclosure_holds(signal, {0, Enclosure::Kind::above, 0, -1e30}, {outside, outside}));
    EXPECT_TRUE(std::isfinite(real_change(f, offset, inside)));
    EXPECT_TRUE(std::isnan(real_change(f, offset, outside)));
  }
  EXPECT_TRUE(defined_on({.kind = SignalKind::smooth, .offset = 1, .function = log}, {0, std::nullopt}));
  EXPECT_FALSE(enclose_curvature(root, {0, 1}, 64));
  const Signal norm{.kind = SignalKind::smooth, .function = root};
  EXPECT_TRUE(enclosure_holds(norm, {0, Enclosure::Kind::above, 0, 0}, {}));
  EXPECT_TRUE(enclosure_holds(norm, {0, Enclosure::Kind::below, 0, 2.001}, {-1, 4}));
  EXPECT_FALSE(enclosure_holds(norm, {0, Enclosure::Kind::below, 1, 0.249}, {0, 4}));  // at v = 1/4
  EXPECT_FALSE(enclosure_holds(norm, {0, Enclosure::Kind::sector, 0, 1e9}, {0, 4}));
}

TEST(Enclosure, HoldsJustOutsideTheTruthAndFailsJustInside) {
  using enum Enclosure::Kind;
  std::mt19937 random(4);
  for (const Sample& sample : kSmoothSamples) {
    SCOPED_TRACE(name_of(sample.f));
    std::uniform_real_distribution<double> place(sample.low, sample.high);
    for (int trial = 0; trial < 8; ++trial) {
      const double offset = place(random);
      const auto [low, high] = std::minmax({place(random) - offset, place(random) - offset});
      const std::vector<Rational> bend =
          trial % 2 == 0 ? std::vector<Rational>{} : std::vector<Rational>{0.25, -0.125};
      const auto w = [&](double v) {
        return sample.plain(offset + v) - sample.plain(offset) -
               (bend.empty() ? 0 : v * v * (0.25 - 0.125 * v));
      };
      const Signal signal{.kind = SignalKind::smooth, .offset = offset, .function = sample.f};
      const Range range{low, high};
      const auto established = [&](Enclosure::Kind kind, double a, double b) {
        return enclosure_holds(signal, {0, kind, a, b, bend}, range);
      };
      const double room = 1e-3;
      const auto [least, most] = sampled_range(low, high, [&](double v) { return w(v) - v / 2; });
      EXPECT_TRUE(established(above, 0.5, least - room) && established(below, 0.5, most + room));
      EXPECT_FALSE(established(above, 0.5, least + 1e-7) || established(below, 0.5, most - 1e-7));
      const auto [flattest, steepest] = sampled_range(low, high, [&](double v) { return w(v) / v; });
      EXPECT_TRUE(established(sector, flattest - room, steepest + room));
      EXPECT_FALSE(established(sector, flattest + 1e-7, steepest + room) ||
                   established(sector, flattest - room, steepest - 1e-7));
    }
  }
}

}  // namespace
}  // namespace roacert
