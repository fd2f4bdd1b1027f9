#include "server/simulate/simulation.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>

#include "server/simulate/assessment.h"
#include "tests/server/simulate/loops.h"

namespace roacert {
namespace {

Fate fate_from(const Model& loop, const Point& start) {
  Point extent = start;
  for (double& value : extent) value = std::abs(value);
  return Simulator(loop, extent).fates({start})[0];
}

Assessment::Findings coverage_of(const Model& loop, const std::vector<Interval>& sides) {
  const Box box(sides);
  const WorstCase cases(loop, box);
  return Assessment(loop, box, cases).assess(nullptr);
}

TEST(Simulator, FindsTheKnownRegion) {
  const Simulator simulator(scalar("1.2*x + sat(-0.7*x, -1, 1)"), {8});
  EXPECT_EQ(simulator.fates({{4.999}, {-4.999}, {5.001}}),
            (std::vector{Fate::converges, Fate::converges, Fate::diverges}));
}

TEST(Simulator, TellsTheKindsOfFailureApart) {
  EXPECT_EQ(fate_from(scalar("x - sin(8*x)/20"), {1}), Fate::rests_elsewhere);
  EXPECT_EQ(fate_from(scalar("x/2 - sat(4*(x - sat(x, -1, 1)), -6, 6)"), {4}), Fate::cycles);
  EXPECT_EQ(fate_from(scalar("x - sat(x/2, -1, 1) + 2*sat(relu(x - 3), -1, 1)"), {5}),
            Fate::diverges);  // a ramp
}

TEST(Simulator, ARunThatLeavesAFunctionsDomainFails) {
  EXPECT_EQ(fate_from(scalar("-0.9*x + sat(sqrt(1 + x) - 1, -1, 1)/100"), {0.5}), Fate::converges);
  EXPECT_EQ(fate_from(scalar("-0.9*x + sat(sqrt(1 + x) - 1, -1, 1)/100"), {2}), Fate::leaves_domain);
  const Model pole = flow_of(R"("x")", R"j("x": "-x*(x + 0.5)/(x + 1)")j");
  EXPECT_EQ(fate_from(pole, {-0.4}), Fate::converges);
  EXPECT_EQ(fate_from(pole, {-0.6}), Fate::leaves_domain);  // it reaches x = -1 in finite time
}

TEST(Simulator, ASwitchIsTakenAsWritten) {
  EXPECT_EQ(fate_from(scalar("if(x < 3, x/2, 2*x)"), {2.99}), Fate::converges);
  EXPECT_EQ(fate_from(scalar("if(x < 3, x/2, 2*x)"), {3.01}), Fate::diverges);
  EXPECT_EQ(fate_from(scalar("x/2 - sign(x)"), {1}), Fate::cycles);
}

TEST(Simulator, ASlowRunNeverFails) {
  EXPECT_EQ(fate_from(scalar("x - x^3/100"), {1}), Fate::converges);
  EXPECT_EQ(fate_from(scalar("x + sat(-x/2, -0.0001, 0.0001)"), {1}), Fate::converges);
  EXPECT_EQ(fate_from(scalar("x + sat(-x/2, -1e-9, 1e-9)"), {1}), Fate::undecided);
  EXPECT_EQ(fate_from(scalar("x + sat(-x/2, -1, 1)"), {1e17}), Fate::undecided);
  // Rounding stalls y for good, beside a fast state that forbids strides.
  EXPECT_EQ(fate_from(loop_of(R"("x", "y")", R"("x": "x/2", "y": "y - y^9")"), {1, 0.001}), Fate::undecided);
}

TEST(Simulator, AWeaklyBrakedDoubleIntegratorIsNeverRefuted) {
  for (const std::string limit : {"0.01", "1e-5"}) {
    const std::string u = fmt::format("sat(-x - 2*v, -{0}, {0})", limit);
    const Model loop =
        loop_of(R"("x", "v")", fmt::format(R"j("x": "x + 0.001*v + 5e-7*{0}", "v": "v + 0.001*{0}")j", u));
    const Simulator simulator(loop, {1, 1});
    EXPECT_EQ(std::ranges::count_if(simulator.confirmed_fates({{1, 1}, {-1, 1}, {0.3, -0.5}}), fails), 0)
        << limit;
    if (limit == "0.01") {
      EXPECT_EQ(simulator.fates({{1, 1}})[0], Fate::converges);  // after 1.46 million samples
    }
  }
}

TEST(Simulator, AnOscillationThatFadesVerySlowlyIsNoWitness) {
  // Each turn takes 1e-7 off its amplitude.
  const Model loop =
      loop_of(R"("x", "y")", R"j("x": "0.6*x - 0.8*y - sat(0.6*x/2, -1e-7, 1e-7)", "y": "0.8*x + 0.6*y")j");
  EXPECT_EQ(Simulator(loop, {1, 1}).confirmed_fates({{1, 1}})[0], Fate::undecided);
  const Assessment::Findings found = coverage_of(loop, {{1, 2}, {1, 1}});
  EXPECT_FALSE(found.witness);
  EXPECT_EQ(found.undecided, 1);
}

TEST(Simulator, ATinyPeriodGivesTheAnswerOfItsDifferentialEquation) {
  const std::string y = "0.1*x - 2*y - x^2 - 0.1*x^3";
  const Model flow = flow_of(R"("x", "y")", R"("x": "y - x", "y": ")" + y + '"');
  const Model tiny = loop_of(R"("x", "y")", R"j("x": "x + 1e-5*(y - x)", "y": "y + 1e-5*()j" + y + ")\"");
  for (const Model& loop : {flow, tiny}) {
    const Assessment::Findings found = coverage_of(loop, {{-8, 8}, {-8, 8}});
    EXPECT_NEAR(found.converging, 0.72, 0.01);
    EXPECT_EQ(found.undecided, 0);
    EXPECT_EQ(found.witness.value_or(Failure()).kind, Failure::Kind::rests_elsewhere);
  }
}

TEST(Simulator, FindsTheAreaOfVanDerPolsRegion) {
  const Model loop = flow_of(R"("x", "y")", R"j("x": "-y", "y": "x - (1 - x^2)*y")j");
  EXPECT_NEAR(coverage_of(loop, {{-3, 3}, {-3, 3}}).converging * 36, 13.72, 0.15);
}

TEST(Simulator, IntegratesToAKnownSolution) {
  const auto run = Simulator(flow_of(R"("x")", R"("x": "-x^3")"), {1}).record({1}, 40);
  EXPECT_GT(run.times.back(), 100);
  for (size_t k = 0; k < run.times.size(); ++k)
    EXPECT_NEAR(run.trajectory[k][0] * std::sqrt(1 + 2 * run.times[k]), 1, 1e-5);
}

}  // namespace
}  // namespace roacert
