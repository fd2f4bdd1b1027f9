#include <gtest/gtest.h>

#include <cmath>

#include "server/linear/equilibrium.h"
#include "server/linear/modes.h"
#include "server/simulate/assessment.h"
#include "server/simulate/default_envelope.h"
#include "tests/server/simulate/loops.h"

namespace roacert {
namespace {

bool unstable(const Model& loop) {
  return provably_unstable(loop, Point(loop.states.size(), 1));
}

TEST(Instability, IsDecidedBelowTheResolutionOfADouble) {
  EXPECT_TRUE(unstable(scalar("(1 + 1e-20)*x")));
  EXPECT_TRUE(unstable(scalar("-(1 + 1e-20)*x")));
  EXPECT_FALSE(unstable(scalar("x + x^3")));
  EXPECT_FALSE(unstable(scalar("(1 - 1e-20)*x")));
}

TEST(Instability, PolesOnTheCircleAreNotOutsideIt) {
  EXPECT_FALSE(unstable(loop_of(R"("x", "y")", R"("x": "x + 1000*y", "y": "y")")));
  EXPECT_FALSE(unstable(loop_of(R"("x", "y")", R"("x": "0.6*x - 0.8*y", "y": "0.8*x + 0.6*y")")));
}

TEST(Instability, PolesThatCancelInEverySquareAreFound) {
  EXPECT_TRUE(unstable(loop_of(R"("x", "y", "z")", R"("x": "y", "y": "z", "z": "1.001*x")")));
}

TEST(Instability, AnIrrationalSlopeIsEnclosedAndAKinkDecidesNothing) {
  EXPECT_TRUE(unstable(scalar("1.8509*(sin(x + 1) - sin(1))")));  // 1/cos(1) = 1.850816
  EXPECT_FALSE(unstable(scalar("1.8508*(sin(x + 1) - sin(1))")));
  EXPECT_FALSE(unstable(scalar("-5*relu(x)")));  // every state is 0 after two steps
  EXPECT_TRUE(unstable(scalar("1.1*x - x*abs(x)")));
}

TEST(Linearisation, GivesThePolesWhateverTheUnits) {
  for (const std::string unit : {"1", "1e12"}) {
    const Model loop = loop_of(R"("x", "y")", R"("x": "0.3*x - 0.4*y*u", "y": "0.3*y + 0.4*x/u")",
                               R"(, "parameters": {"u": )" + unit + "}");
    const Linearisation linear = linearise(loop, {1, 0});
    EXPECT_NEAR(linear.radius, 0.5, 1e-12);
    EXPECT_NEAR(linear.poles[0].imag(), 0.4, 1e-12);
  }
}

TEST(Dynamics, ManyPointsAtOnceAgreeWithTheFormula) {
  const Dynamics dynamics(scalar("sat(x, -1, 2)*cos(x) + tanh(x + 1) - tanh(1) + x^2"));
  const std::vector<Point> points = Box({{-4, 4}}).samples(45, 1);
  const std::vector<Point> next = dynamics.step_all(points);
  for (size_t k = 0; k < points.size(); ++k) {
    const double x = points[k][0];
    const double expected = std::clamp(x, -1.0, 2.0) * std::cos(x) + std::tanh(x + 1) - std::tanh(1) + x * x;
    EXPECT_NEAR(next[k][0], expected, 1e-12);
    EXPECT_NEAR(dynamics.step(points[k])[0], expected, 1e-12);
  }
}

TEST(Instability, InContinuousTimeIsAPoleRightOfTheAxis) {
  const auto oscillator = [](const std::string& damping) {
    return flow_of(R"("x", "v")", R"("x": "v", "v": "-1e4*sin(x) - v*)" + damping + '"');
  };
  EXPECT_TRUE(unstable(oscillator("(-1e-9)")));
  EXPECT_FALSE(unstable(oscillator("0")));
  EXPECT_FALSE(unstable(oscillator("1e-9")));
  EXPECT_FALSE(unstable(flow_of(R"("x")", R"("x": "-1000*x")")));
}

TEST(Dynamics, SlopesAgreeWithDifferences) {
  const Dynamics dynamics(loop_of(R"("x", "y")", R"j("x": "sat(x*y, -1, 1)*k + sin(y)", "y": "tanh(x)/k")j",
                                  R"(, "parameters": {"k": {"min": 1, "max": 3}})"));
  const Point x{0.7, -0.4};
  Realisation realisation(dynamics.variable_count() - 2);
  const int k = dynamics.changing().at(0);
  realisation[k] = 0.3;
  const Dynamics::Slopes slopes = dynamics.slopes(x, realisation);
  constexpr double kStep = 1e-7;
  Realisation moved = realisation;
  moved[k] += kStep;
  for (int i = 0; i < 2; ++i) {
    const double here = dynamics.step(x, realisation)[i];
    EXPECT_NEAR(slopes.states[i][0], (dynamics.step({x[0] + kStep, x[1]}, realisation)[i] - here) / kStep,
                1e-6);
    EXPECT_NEAR(slopes.states[i][1], (dynamics.step({x[0], x[1] + kStep}, realisation)[i] - here) / kStep,
                1e-6);
    EXPECT_NEAR(slopes.unknowns[i][k], (dynamics.step(x, moved)[i] - here) / kStep, 1e-6);
  }
}

TEST(Modes, GiveFrequencyDampingAndTheStatesThatTakePart) {
  const Model loop = flow_of(R"("x", "v", "z")", R"("x": "v", "v": "-4*x + 0.4*v", "z": "1000*x - 5*z")");
  const std::vector<Mode> found = modes(linearise(loop, {1, 1, 1}), std::nullopt);
  ASSERT_EQ(found.size(), 2);
  EXPECT_TRUE(found[0].unstable);
  EXPECT_NEAR(found[0].frequency, 2, 1e-9);
  EXPECT_NEAR(found[0].damping, -0.1, 1e-9);
  EXPECT_NEAR(found[0].participation[0], 0.5, 1e-9);
  EXPECT_NEAR(found[0].participation[2], 0, 1e-9);  // it swings most, but feeds nothing back
  EXPECT_FALSE(found[1].unstable);
  EXPECT_NEAR(found[1].participation[2], 1, 1e-9);

  const Mode sampled = modes(linearise(scalar("x/2"), {1}), 0.1).at(0);
  EXPECT_NEAR(sampled.frequency, std::log(2) / 0.1, 1e-9);
  EXPECT_EQ(sampled.damping, 1);
}

TEST(Equilibrium, MovesWithALoadUntilTheLimitCannotHoldIt) {
  const Model loop = loop_of(R"("x", "i")", R"j("x": "0.9*x + u + load", "i": "i - 0.05*x")j", R"j(,
      "signals": {"u": "sat(i - 0.6*x, -1, 1)"}, "parameters": {"load": {"min": 0, "max": 2, "constant": true}})j");
  Realisation realisation(loop.signals.size());
  realisation[loop.constants().at(0)] = -0.5;
  const Equilibrium found = equilibrium(loop, realisation, {1, 0}).value_or(Equilibrium{{1, 1}});
  EXPECT_NEAR(found.state[0], 0, 1e-10);
  EXPECT_NEAR(found.state[1], -0.5, 1e-10);
  EXPECT_LT(found.linear.radius, 1);

  realisation[loop.constants().at(0)] = 1;
  EXPECT_FALSE(equilibrium(loop, realisation, {1, 0}));
  EXPECT_EQ(why_no_equilibrium(loop, realisation, {1, 0}),
            "there is no equilibrium for load = 2: the trim needs u = -2, past its limit of -1");
}

TEST(Box, AnEllipsoidIsSampledEvenlyAndScaledAboutItsCentre) {
  const Box ball({{1, 3}, {-5, 5}, {4, 4}, {0, 1}}, Envelope::Shape::ellipsoid);
  int inner = 0;
  for (const Point& x : ball.samples(4000, 1)) {
    const double radius = std::hypot(x[0] - 2, x[1] / 5, 2 * x[3] - 1);
    ASSERT_LE(radius, 1 + 1e-12);
    ASSERT_EQ(x[2], 4);
    inner += radius < 0.5 ? 1 : 0;
  }
  EXPECT_NEAR(inner, 4000.0 / 8, 10);
  for (const Point& x : ball.corners(8)) EXPECT_NEAR(ball.scale_of(x), 1, 1e-12);
  EXPECT_EQ(ball.scaled(0.5).low, (Point{1.5, -2.5, 4, 0.25}));
  EXPECT_EQ(Box({{1, 3}, {-4, 2}}).scaled(0.5).high, (Point{2, 1}));
}

TEST(DefaultEnvelope, ReachesToWhereTheLoopStopsConverging) {
  // It has a saddle at (-2.55, -2.55), and the disc of radius 3 converges.
  const std::vector<Interval> box = default_envelope(
      loop_of(R"("x", "y")", R"j("x": "x + 0.01*(y - x)", "y": "y + 0.01*(0.1*x - 2*y - x^2 - 0.1*x^3)")j"));
  for (const Interval& side : box) {
    EXPECT_GT(side.high, 3);
    EXPECT_LT(side.high, 20);
  }
}

TEST(DefaultEnvelope, FollowsTheUnits) {
  const Interval plain = default_envelope(scalar("1.2*x + sat(-0.7*x, -1, 1)"))[0];
  EXPECT_GT(plain.high, 5);
  EXPECT_LT(plain.high, 10);
  EXPECT_EQ(default_envelope(scalar("1.2*x + sat(-0.7*x, -1e6, 1e6)"))[0].high, plain.high * 1'000'000);
}

TEST(Assessment, MeasuresATrueSetAndFailsLoudlyOnAFalseOne) {
  const Model loop = scalar("1.2*x + sat(-0.7*x, -1, 1)");
  const Box box({{-8, 8}});
  const WorstCase cases(loop, box);
  const Assessment assessment(loop, box, cases);
  Certificate certificate{
      {.loop = loop, .set = LevelSet{Matrix::identity(1), {1, 1}, Polynomial::variable(0).pow(2), 16}}};
  const Assessment::Findings found = assessment.assess(&certificate);
  EXPECT_NEAR(found.certified, 4.0 / 8, 0.002);
  EXPECT_NEAR(found.converging, 5.0 / 8, 0.002);
  EXPECT_NEAR(found.reach_low[0], -4, 1e-5);
  EXPECT_TRUE(found.saturation_reached);
  EXPECT_GT(std::abs(found.witness.value_or(Failure{{{0}}}).start[0]), 5);

  certificate.claim.set->gamma = 1;
  EXPECT_FALSE(assessment.assess(&certificate).saturation_reached);
  certificate.claim.set->gamma = 26;
  EXPECT_THROW(assessment.assess(&certificate), Contradiction);
}

/// It claims the cell from `low` to `high` of a loop of one state, and has no level set.
Certificate one_cell(const Loop& loop, double low, double high) {
  Transit transit{.equilibrium = {{0, 0}}};

  transit.root = {{-8}, {8}};
  using Kind = TreeNode::Kind;
  transit.tree = {{Kind::home}, {Kind::cut, 0, low}, {}, {Kind::cut, 0, high}, {Kind::at_home}, {}};
  return {{.loop = loop, .transit = transit}};
}

TEST(Assessment, CountsClaimedCellsAndFailsLoudlyOnAFalseOne) {
  const Model loop = scalar("1.2*x + sat(-0.7*x, -1, 1)");
  const Box box({{-8, 8}});
  const WorstCase cases(loop, box);
  const Assessment assessment(loop, box, cases);
  Certificate certificate = one_cell(loop, -1, 4);
  const Assessment::Findings found = assessment.assess(&certificate);
  EXPECT_NEAR(found.certified, 5.0 / 16, 0.002);
  EXPECT_NEAR(found.reach_low[0], -1, 1e-5);
  EXPECT_NEAR(found.reach_high[0], 4, 1e-5);
  EXPECT_TRUE(found.saturation_reached);

  certificate = one_cell(loop, 1, 4);
  EXPECT_TRUE(std::isnan(assessment.assess(&certificate).reach_low[0]));
  certificate = one_cell(loop, -1, 6);
  EXPECT_THROW(assessment.assess(&certificate), Contradiction);
}

TEST(Assessment, AValueOutsideAProvedBoundIsAContradiction) {
  const Job job =
      job_of(R"("states": ["x"], "next": {"x": "-x/2"})", R"(, "requirements": {"r": {"value": "x"}})");
  const Box box({{0, 4}});
  const auto extremes = find_extremes(job.loop, box, WorstCase(job.loop, box), job.requirements, {});
  Claim claim = one_cell(job.loop, 0, 4).claim;
  std::vector<Transit::Bound>& bounds = claim.transit.value().bounds;
  bounds = {{0, {0}, {-2, 4}}, {0, {2}, {-1, 1}}};
  EXPECT_NO_THROW(require_within_bounds(claim, extremes));
  bounds[0].range.low = Rational(-19, 10);
  EXPECT_THROW(require_within_bounds(claim, extremes), Contradiction);
}

TEST(Assessment, PastItsDeadlineLeavesEverySampleUndecided) {
  const Model loop = scalar("1.2*x + sat(-0.7*x, -1, 1)");
  const Box box({{-8, 8}});
  const WorstCase cases(loop, box);
  const Assessment::Findings found = Assessment(loop, box, cases, Deadline::in(0)).assess(nullptr);
  EXPECT_EQ(found.undecided, 1);
  EXPECT_TRUE(found.cut_short);
  EXPECT_FALSE(found.witness);
}

}  // namespace
}  // namespace roacert
