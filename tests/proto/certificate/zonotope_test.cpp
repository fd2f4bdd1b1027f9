// Transit's integer arithmetic against exact values at random points of each cell.
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "proto/certificate/older/replay.h"
#include "proto/loop/evaluate.h"
#include "proto/models/model_type.h"

namespace roacert::older {
namespace {

Fixed draw(std::mt19937_64& random, Fixed low, Fixed high) {
  return std::uniform_int_distribution<Fixed>(low, high)(random);
}

/// Of any size from one unit to ten, so that both rounding and width are met.
FixedRange draw_range(std::mt19937_64& random) {
  const Fixed low = draw(random, -3 * kFixedOne, 3 * kFixedOne) >> draw(random, 0, 20);
  return {low, low + (draw(random, 0, 4 * kFixedOne) >> draw(random, 0, 33))};
}

bool in_band(const Band& band, Fixed v, long double value) {
  const long double rest = value - static_cast<long double>(band.slope) * v / kFixedOne;
  return band.rest.low <= rest + 1e-4L && rest - 1e-4L <= band.rest.high;
}

TEST(Forms, ARootIsRoundedUp) {
  EXPECT_EQ(root_up(0), 0);
  EXPECT_EQ(root_up(1), 1);
  EXPECT_EQ(root_up(Wide{1} << 100), Fixed{1} << 50);
  EXPECT_EQ(root_up((Wide{1} << 100) + 1), (Fixed{1} << 50) + 1);
}

TEST(Forms, RefuseToOverflow) {
  Forms forms(3, 4);
  ASSERT_TRUE(forms.set(0, kFixedLimit / 2, 0));
  EXPECT_FALSE(forms.set(1, kFixedLimit / 2, kFixedLimit / 2));
  EXPECT_FALSE(forms.multiply(1, 0, 0, 0));
  for (const Fixed factor : {2 * kFixedOne, -3 * kFixedOne, Fixed{1} << 52, Fixed{1} << 60}) {
    const Forms::Term term{0, factor};
    EXPECT_FALSE(forms.combine(1, {&term, 1})) << factor;
  }
  const Forms::Term cancelling[] = {{0, Fixed{1} << 60}, {0, -(Fixed{1} << 60)}};
  EXPECT_FALSE(forms.combine(1, cancelling));
}

TEST(DeadZone, StaysInItsBandAndItsSlopes) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 4000; ++trial) {
    const DeadZone zone{trial % 3 == 0 ? Fixed{1} << 60 : draw(random, 0, kFixedOne) >> draw(random, 0, 12)};
    const auto value = [&](Fixed v) { return std::max<Fixed>(v, 0) - std::max<Fixed>(-zone.width - v, 0); };
    const FixedRange range = draw_range(random);
    const Fixed from = draw(random, range.low, range.high);
    const FixedRange slopes = zone.slopes({from, from}, range);
    for (const Fixed v :
         {range.low, range.high, std::clamp<Fixed>(0, range.low, range.high),
          std::clamp(-zone.width, range.low, range.high), draw(random, range.low, range.high)}) {
      ASSERT_TRUE(in_band(zone.band(range), v, value(v))) << trial;
      if (v == from) continue;
      const long double chord = static_cast<long double>(value(v) - value(from)) * kFixedOne / (v - from);
      ASSERT_TRUE(slopes.low <= chord && chord <= slopes.high) << trial;
    }
  }
}

TEST(Curve, StaysInItsBandAndItsSlopes) {
  std::mt19937_64 random(2);
  Curve curve(Elementary::sin, 1, 3, enclose(Elementary::sin, 1, 128), 2, 1);
  for (int trial = 0; trial < 300; ++trial) {
    const FixedRange range = draw_range(random);
    const Band band = curve.band(range).value();
    const FixedRange slopes = curve.slopes(range).value();
    for (int k = 0; k <= 40; ++k) {
      const Fixed v = range.low + (range.high - range.low) * k / 40;
      const long double x = 1 + 3.0L * v / kFixedOne;
      ASSERT_TRUE(in_band(band, v, (std::sin(x) - std::sin(1.0L)) / 2 * kFixedOne)) << trial;
      ASSERT_TRUE(slopes.low <= 1.5L * std::cos(x) * kFixedOne &&
                  1.5L * std::cos(x) * kFixedOne <= slopes.high)
          << trial;
    }
  }
}

TEST(Curve, EndsWithItsDomain) {
  Curve curve(Elementary::reciprocal, 1, 1, {1, 1}, 1, 1);
  EXPECT_TRUE(curve.band({-kFixedOne * 9 / 10, 2 * kFixedOne}));
  EXPECT_FALSE(curve.band({-kFixedOne, 0}));
  EXPECT_FALSE(curve.band({-2 * kFixedOne, 0}));
  EXPECT_FALSE(curve.band({-3 * kFixedOne, -2 * kFixedOne})) << "beyond the pole";
}

/// A model of products and ReLUs, whose step is rational.
void expect_to_hold_true_runs(const char* model, const std::vector<Rational>& well_posed = {}) {
  const Json json = Json::parse(model);
  const Model loop = read_model(Field(json));
  const int n = loop.state_count();
  const Ruler ruler{std::vector<int>(loop.variable_count(), 1), std::vector<Rational>(loop.signals.size())};
  Zonotope zonotope(n, step_program(loop, ruler, well_posed), {}, 6, 2);
  std::mt19937_64 random(3);
  int steps = 0;
  for (int trial = 0; trial < 60; ++trial) {
    Cell cell;
    std::vector<Fixed> signs;
    std::vector<Rational> x;
    for (int i = 0; i < n; ++i) {
      const Fixed middle = draw(random, -kFixedOne / 2, kFixedOne / 2);
      const Fixed half = 1 + (draw(random, 0, kFixedOne / 4) >> draw(random, 0, 24));
      cell.low.push_back(middle - half);
      cell.high.push_back(middle + half);
      signs.push_back(draw(random, -1, 1));
      x.push_back(ruler.physical(loop, i, middle + signs[i] * half));
    }
    ASSERT_TRUE(zonotope.start(cell));
    for (int step = 0; step < 6 && zonotope.evaluate(); ++step, ++steps) {
      zonotope.advance();
      const std::vector<Rational> values = exact_variables(loop, x);
      for (int i = 0; i < n; ++i) {
        x[i] = loop.next[i].evaluate(values);
        // The cell's own symbols are known, so only the others may make up the difference.
        Fixed centre = zonotope.forms().centre(i);
        Fixed room = zonotope.forms().radius(i);
        for (int j = 0; j < n; ++j) {
          centre += signs[j] * zonotope.forms().weight(i, j);
          room -= std::abs(zonotope.forms().weight(i, j));
        }
        ASSERT_LE(abs(x[i] - ruler.physical(loop, i, centre)), ruler.physical(loop, i, room)) << trial;
      }
    }
  }
  EXPECT_GT(steps, 200);
}

TEST(Zonotope, HoldsTheExactRunsOfLimitsAndProducts) {
  expect_to_hold_true_runs(R"j({"type": "loop", "states": ["x", "y", "z"], "next": {
    "x": "0.9*x + 0.3*sat(y - 2*z, -0.2, 0.1)", "y": "x*z/3 - y^2/7 + abs(x - y)/4",
    "z": "z/3 + relu(x - 0.1)*y/2 - max(x, -0.3)/5 + deadzone(z, -0.1, 0.1)/9"}})j");
}

TEST(Zonotope, HoldsTheExactRunsOfAnImplicitLayer) {
  expect_to_hold_true_runs(R"({"type": "ren", "plant": {"A": [[0.5, 0.2], [0, 0.4]], "B": [[0], [1]]},
    "controller": {"D11": [[0.1, 0.3], [-0.4, 0]], "D12": [[1, 0], [-1, 2]], "b_v": [-0.1, -0.2], "D21": [[0.3, -0.2]]}})",
                           {1, 1});
}

}  // namespace
}  // namespace roacert::older
