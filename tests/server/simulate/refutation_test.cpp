#include <fmt/core.h>
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "server/linear/equilibrium.h"
#include "server/simulate/failure_search.h"
#include "tests/server/simulate/loops.h"

namespace roacert {
namespace {

std::optional<Failure> failure_of(const Job& job) {
  const Box box(job.envelope);
  const WorstCase cases(job.loop, box);
  return smallest_failure({job.loop, box, cases}, 1, {});
}

void expect_all_converge(const Job& job) {
  const Box box(job.envelope);
  for (const Fate fate : WorstCase(job.loop, box).fates(box.corners(8))) EXPECT_EQ(fate, Fate::converges);
  EXPECT_EQ(failure_of(job).value_or(Failure()).reason, "");
}

TEST(Refutation, AKinkAtAMovedEquilibriumIsNoOtherPointOfRest) {
  for (const std::string level : {"1", "0.3", "1e6"}) {
    SCOPED_TRACE(level);
    const std::string start =
        R"("states": ["x"], "parameters": {"c": {"min": 0, "max": )" + level + R"(, "constant": true}}, )";
    const auto job = [&](const std::string& next, const std::string& value) {
      return job_of(fmt::format(R"({}"next": {{"x": "{}"}})", start, next),
                    R"(, "envelope": {"x": 0}, "requirements": {"r": {"value": ")" + value + "\"}}");
    };
    expect_all_converge(job("x + 0.1*(c - x)", "abs(x - c)"));
    expect_all_converge(job("x + 0.1*(c - x) + 0.03*abs(c - x)", "x"));
    expect_all_converge(job("x + max(0.1*(c - x), 0.3*(c - x))", "x > c"));
  }
}

TEST(Refutation, RoundingAboutAMovedEquilibriumIsNoCycle) {
  expect_all_converge(job_of(R"j("states": ["w", "m", "i"], "parameters": {"r": 1.7},
      "signals": {"v": "0.25*(r - w) + i", "u": "sat(v, -0.5, 0.5)"},
      "next": {"w": "w + 0.4*m", "m": "m + 0.11*(u - m)", "i": "i + 0.004*(r - w)*(abs(v) < 0.5)"})j",
                             R"(, "envelope": {"w": 0}, "requirements": {"o": {"value": "w - r"}})"));
}

TEST(Refutation, ALongTransientIsNoDivergence) {
  for (const int y : {40, 200, 1000}) {
    const Job job = job_of(R"("states": ["x", "y"], "derivative": {"x": "-x + x*y", "y": "-y"})",
                           fmt::format(R"(, "envelope": {{"x": 1, "y": {}}})", y));
    const Simulator simulator(job.loop, {1, 1.0 * y});
    EXPECT_EQ(simulator.confirmed_fates({{1, 1.0 * y}})[0], y < 1000 ? Fate::converges : Fate::undecided)
        << y;
  }
}

TEST(Refutation, GrowthThatGoesOnIsConfirmed) {
  const auto fate = [](const Model& loop, const Point& start) {
    return Simulator(loop, start).confirmed_fates({start})[0];
  };
  EXPECT_EQ(fate(scalar("1.001*x"), {1}), Fate::diverges);
  EXPECT_EQ(fate(scalar("x/2 + x^3"), {1}), Fate::diverges);
  EXPECT_EQ(fate(flow_of(R"("x")", R"("x": "x^3 - x")"), {2}), Fate::diverges);
  EXPECT_EQ(fate(flow_of(R"("x", "v")", R"("x": "v", "v": "0.1*v - 400*x")"), {1, 1}), Fate::diverges);
  EXPECT_EQ(fate(flow_of(R"("x", "y")", R"j("x": "x*(1 + y)", "y": "-y")j"), {1, 5}), Fate::diverges);
}

TEST(Refutation, ALoopThatItsDelayMakesUnstableIsLinearisedAtItsEquilibrium) {
  for (const int command : {10, 30, 100, 200}) {
    const Job job = read_job(Json::parse(fmt::format(R"({{"model": {{"type": "indi-rate", "parameters": {{
        "sample_rate": 500, "rate_gain": 15, "effectiveness": 0.0042, "filter_cutoff": 5, "actuator_bandwidth": 53,
        "rate_limit": 85000, "command_min": -9600, "command_max": 9600, "true_effectiveness": 0.0045, "delay": 25,
        "rate_command": "{} deg/s"}}}}, "envelope": {{"q": 0}}}})",
                                                     command)));
    EXPECT_NEAR(WorstCase(job.loop, Box(job.envelope)).nominal().linear().radius, 1.009516, 1e-6) << command;
    EXPECT_EQ(failure_of(job).value_or(Failure()).kind, Failure::Kind::unstable);
  }
}

TEST(Equilibrium, IsFoundForEveryCommandOfASlowLoop) {
  const Job job = job_of(R"j("states": ["y", "a", "i"], "T_s": 0.0008,
      "parameters": {"K": {"min": 16, "max": 24, "constant": true}, "r": {"min": 0, "max": 1.73, "constant": true}},
      "signals": {"want": "0.5*(r - y) + i", "u": "sat(want, -0.8, 0.8)", "late": "delay(u, 1)"},
      "next": {"y": "y + T_s*(K*a - y)", "a": "a + T_s*(late - a)/0.03",
               "i": "i + T_s*(0.1*(r - y) + 10*(u - want))"})j",
                         R"(, "envelope": {"y": 0}, "requirements": {"o": {"value": "y - r"}})");
  for (const Realisation& realisation : extreme_realisations(job.loop, 4)) {
    for (const double size : {0.0, 1e-3, 1.0}) {
      const auto found = equilibrium(job.loop, realisation, Point(job.loop.states.size(), size));
      ASSERT_TRUE(found);
      EXPECT_NEAR(Dynamics(job.loop).outputs(found.value_or(Equilibrium()).state, realisation)[0], 0, 1e-9);
    }
  }
}

}  // namespace
}  // namespace roacert
