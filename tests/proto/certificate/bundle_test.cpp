// The kernel's arithmetic in doubles, against values of many digits and sums that are known in closed form.
#include "proto/certificate/transit/bundle.h"

#include <gtest/gtest.h>

#include <random>

#include "proto/loop/at_origin.h"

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

Span range_after(const Loop& loop, const Cell& cell, const CellEffort& effort, long steps) {
  const Tape tape = tape_of(loop);
  Bundle bundle(tape);
  bundle.start(cell, effort);
  while (bundle.steps() < steps) {
    if (!bundle.step()) return Span::all();
  }
  return bundle.range(0);
}

// A stored certificate is accepted by these very numbers. If one moves, then a heuristic has changed, or this
// compiler or machine rounds in another way. Do not take the new number: see the head of reduce.cpp.
TEST(Bundle, GivesTheNumbersOfVersion3ToTheLastBit) {
  const auto x = Polynomial::variable;
  const Rational half(1, 2);
  const Loop pendulum{.states = {{"angle"}, {"rate"}},
                      .signals = {{.kind = SignalKind::curve, .argument = x(0), .function = Elementary::sin},
                                  {.kind = SignalKind::limit, .argument = x(1), .limits = {-half, half}}},
                      .next = {x(1), -x(2) - x(3)},
                      .continuous = true};
  const Loop relay{.states = {{"x"}, {"y"}},
                   .signals = {{.kind = SignalKind::test, .argument = x(0) + x(1)}},
                   .next = {half * x(0) + Rational(1, 3) * x(1), half * x(1) - x(2) + Rational(2, 5)}};
  const Span merged =
      range_after(shaken_spring(Rational(1, 1000)), {{0, 0, 0}, {1, 1, 1}}, {.symbols = 12}, 900);
  const Span flowed =
      range_after(pendulum, {{1, 0}, {1.1, 0.1}}, {.symbols = 8, .squares = true, .halvings = 4}, 4);
  const Span joined = range_after(relay, {{-1, -1}, {1, 1}}, {.symbols = 6, .pieces = 3}, 30);
  EXPECT_EQ(std::pair(merged.low, merged.high), std::pair(-0x1.d754e9e9fb9f8p-2, 0x1.e5320385f0f68p-4));
  EXPECT_EQ(std::pair(flowed.low, flowed.high), std::pair(-0x1.7744a0ca9ed1p-3, -0x1.218c811b1e97cp-3));
  EXPECT_EQ(std::pair(joined.low, joined.high), std::pair(-0x1.809775fbde9b8p-3, 0x1.30ebb934b2db7p-3));
}

/// x' = -x + `push`, for a plant x, with w for variable 1 and its held value for variable 2.
Loop pushed_plant(const Polynomial& push, bool is_constant, const std::vector<Signal>& more = {}) {
  const auto x = Polynomial::variable;
  Loop loop{.states = {{"x"}},
            .signals = {{.kind = SignalKind::parameter, .range = {-1, 1}, .constant = is_constant},
                        {.kind = SignalKind::held, .argument = x(1)}},
            .next = {push - x(0)},
            .plant = {0}};
  loop.signals.insert(loop.signals.end(), more.begin(), more.end());
  return loop;
}

TEST(Rest, AHeldValueCancelsOnlyWhatCannotChange) {
  const auto x = Polynomial::variable;
  EXPECT_TRUE(rests_exactly(pushed_plant(x(1) - x(2), true)));
  EXPECT_FALSE(rests_exactly(pushed_plant(x(1) - x(2), false)));

  const std::vector<Signal> sine{{.kind = SignalKind::curve, .argument = x(1), .function = Elementary::sin},
                                 {.kind = SignalKind::held, .argument = x(3)}};
  EXPECT_TRUE(rests_exactly(pushed_plant(x(3) - x(4), true, sine)));
  EXPECT_FALSE(rests_exactly(pushed_plant(x(3) - x(4), false, sine)));

  const std::vector<Signal> sector{{.kind = SignalKind::sector, .argument = x(1) - x(2), .range = {0, 1}}};
  EXPECT_TRUE(rests_with_its_sectors(pushed_plant(x(0) * x(3), true, sector)));
  EXPECT_TRUE(rests_exactly(pushed_plant(x(0) * x(3), false, sector)));
  EXPECT_FALSE(rests_with_its_sectors(pushed_plant(x(0) * x(3), false, sector)));
}

TEST(Rest, AControllerMayIgnoreTheNoiseThatItSamples) {
  const auto x = Polynomial::variable;
  const std::vector<Signal> dead_band{{.kind = SignalKind::relu, .argument = x(0) + x(2) - 2},
                                      {.kind = SignalKind::held, .argument = x(3)}};
  EXPECT_TRUE(rests_exactly(pushed_plant(-x(4), false, dead_band)));
}

}  // namespace
}  // namespace roacert::kernel
