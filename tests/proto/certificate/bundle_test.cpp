// The kernel's arithmetic in doubles, against values of many digits and sums that are known in closed form.
#include "proto/certificate/transit/bundle.h"

#include <gtest/gtest.h>

#include <random>

namespace roacert::kernel {
namespace {

TEST(Curves, HoldTheTrueValueAndSlopeAndLittleMore) {
  using enum Elementary;
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> anywhere(-1, 1);
  for (const Elementary f : {sin, cos, tanh, exp, log, tan, atan, asin, sqrt, reciprocal}) {
    for (int k = 0; k < 400; ++k) {
      const double x = anywhere(random) * std::pow(10, k % 9 - 6);
      const bool has_value = is_defined_on(f, {x, x});
      ASSERT_EQ(derivative(f, 0, x).is_bounded(), has_value) << name_of(f) << ' ' << x;
      for (int order = 0; order < 3 && has_value; ++order) {
        const Span found = derivative(f, order, x);
        const Interval truth = enclose_range(f, order, {x, x}, 200).value();
        ASSERT_TRUE(found.low <= truth.high && truth.low <= found.high)
            << name_of(f) << ' ' << order << ' ' << x;
        EXPECT_LT(found.radius(), 1e-8 * (1 + found.size()));
      }
    }
  }
}

TEST(Curves, KnowAnExtremeOrAPoleWithinARange) {
  EXPECT_EQ(derivative(Elementary::sin, 0, {1.5, 1.6}).high, 1);
  EXPECT_EQ(derivative(Elementary::cos, 0, {-3.2, -3.1}).low, -1);
  EXPECT_FALSE(derivative(Elementary::tan, 0, {1.5, 1.6}).is_bounded());
  EXPECT_FALSE(derivative(Elementary::reciprocal, 0, {-1, 1}).is_bounded());
}

/// A lightly damped spring behind a lag, under a force in [-1, 1] that may change at each step.
Loop shaken_spring(const Rational& period) {
  const auto x = Polynomial::variable;
  return {.states = {{"x"}, {"v"}, {"lag"}},
          .signals = {{.kind = SignalKind::parameter, .range = {-1, 1}}},
          .next = {x(0) + period * x(1), x(1) + period * (x(2) - 100 * x(0) - 2 * x(1)),
                   x(2) + 40 * (period * (x(3) - x(2)))}};
}

TEST(Bundle, StaysNearTheWorstCaseThroughThousandsOfReductions) {
  constexpr int kSteps = 20'000;
  constexpr double kPeriod = 0.001;
  double worst = 0;
  std::array<double, 3> impulse{0, 0, 40 * kPeriod};
  for (int k = 0; k < kSteps; ++k) {
    const auto [x, v, lag] = impulse;
    worst += std::abs(x);
    impulse = {x + kPeriod * v, v + kPeriod * (lag - 100 * x - 2 * v), lag - 40 * kPeriod * lag};
  }
  const Tape tape = tape_of(shaken_spring(Rational(1, 1000)));
  for (const auto& [symbols, most] : {std::pair(32, 2.5), std::pair(100, 1.15)}) {
    Bundle bundle(tape);
    bundle.start({{0, 0, 0}, {0, 0, 0}}, {.symbols = symbols});
    while (bundle.steps() < kSteps) ASSERT_TRUE(bundle.step());
    EXPECT_GE(bundle.range(0).high, worst);
    EXPECT_LE(bundle.range(0).high, most * worst);
  }
}

TEST(Bundle, DoesNotTakeATinyNumberForZero) {
  const auto x = Polynomial::variable;
  const Loop loop{.states = {{"x"}},
                  .signals = {{.kind = SignalKind::test, .argument = x(0) + times_power_of_two(1, -1500)}},
                  .next = {x(1)}};
  const Tape tape = tape_of(loop);
  Bundle bundle(tape);
  bundle.start({{0}, {0}}, {.symbols = 4});
  ASSERT_TRUE(bundle.step());
  EXPECT_TRUE(bundle.range(0).holds(1));
}

TEST(Bundle, FollowsAFlowToItsClosedForm) {
  const auto x = Polynomial::variable;
  const Loop loop{.states = {{"x"}}, .next = {-x(0) * x(0)}, .continuous = true};
  const Tape tape = tape_of(loop);
  Bundle bundle(tape);
  bundle.start({{1}, {1.1}}, {.symbols = 8, .squares = true, .halvings = 6});
  while (bundle.steps() < 3) ASSERT_TRUE(bundle.step());
  const Span truth{1.0 / 4, 1.1 / 4.3};
  EXPECT_TRUE(bundle.range(0).holds(truth));
  EXPECT_LT(bundle.range(0).radius(), 1.1 * truth.radius());
}

}  // namespace
}  // namespace roacert::kernel
