#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>

#include "server/simulate/extremes.h"
#include "server/simulate/failing_value.h"
#include "server/simulate/failure_search.h"
#include "tests/server/simulate/loops.h"

namespace roacert {
namespace {

using testing::HasSubstr;

/// Its scale is negative if nothing fails.
Failure smallest(const Model& loop, const Box& box) {
  const WorstCase cases(loop, box);
  return smallest_failure({loop, box, cases}, 1, {}).value_or(Failure{.scale = -1});
}

/// A witness lies a little beyond the edge.
void expect_just_above(double found, double truth) {
  EXPECT_GE(found, truth);
  EXPECT_LE(found, truth * 1.002);
}

/// The state w . x is unstable and limited, so that exactly |w . x| < 5 converges.
Model one_unstable_direction(int states) {
  std::string names;
  std::string next;
  std::string mode = "0";
  for (int i = 1; i < states; ++i) {
    const std::string x = "x" + std::to_string(i);
    names += '"' + x + "\", ";
    next += fmt::format(R"("{0}": "{0}/2", )", x);
    mode += (i % 3 == 0 ? " - " : " + ") + x;
  }
  return loop_of(names + R"("y")", next + R"j("y": "1.2*(y + m) + sat(-0.7*(y + m), -1, 1) - m/2")j",
                 R"(, "signals": {"m": ")" + mode + "\"}");
}

TEST(FailureSearch, FindsTheOneCornerOfManyThatFails) {
  const Failure found = smallest(one_unstable_direction(16), Box(std::vector<Interval>(16, {-1, 1})));
  expect_just_above(found.scale, 5.0 / 16);
  EXPECT_EQ(found.kind, Failure::Kind::diverges);
}

TEST(FailureSearch, FindsWhereAnEllipsoidFirstTouches) {
  const Box ball(std::vector<Interval>(6, {-4, 4}), Envelope::Shape::ellipsoid);
  const Model loop =
      loop_of(R"("a", "b", "c", "d", "e", "y")", R"j("a": "a/2", "b": "b/2", "c": "c/2", "d": "d/2",
      "e": "e/2", "y": "1.2*(y + m) + sat(-0.7*(y + m), -1, 1) - m/2")j",
              R"(, "signals": {"m": "2*a - b + 3*c + e/2"})");
  expect_just_above(smallest(loop, ball).scale, 5 / (4 * std::sqrt(15.25)));
}

TEST(FailureSearch, ScalesAnEnvelopeThatLeavesOutTheEquilibriumAboutItsAnchor) {
  const Model loop = scalar("1.2*x + sat(-0.7*x, -1, 1)");
  expect_just_above(smallest(loop, Box({{4, 8}})).scale, 0.25);
  EXPECT_EQ(smallest(loop, Box({{6, 8}})).scale, 0);
  EXPECT_EQ(smallest(loop, Box({{1, 4}})).scale, -1);
}

TEST(FailureSearch, FindsTheWorstConstantInsideItsRange) {
  const Model loop = scalar("(1.25 - (a - 0.3)^2/10)*x + sat(-0.7*x, -1, 1)",
                            R"("a": {"min": -1, "max": 1, "constant": true})");
  const Failure found = smallest(loop, Box({{-8, 8}}));
  expect_just_above(found.scale, 0.5);
  EXPECT_NEAR(realised_value(loop, loop.constants().at(0), found.realisation), 0.3, 0.08);
}

TEST(FailureSearch, SwitchesWhatMayChangeAndHoldsWhatIsConstant) {
  // For each constant a the poles have modulus 0.9 at most, but two steps with a = 1 and 0 multiply by 3.24.
  const auto loop = [](const std::string& constant) {
    return loop_of(R"("x", "y")", R"j("x": "1.8*a*y", "y": "1.8*(1 - a)*x")j",
                   R"(, "parameters": {"a": {"min": 0, "max": 1, "constant": )" + constant + "}}");
  };
  const Box box({{-1, 1}, {-1, 1}});
  EXPECT_EQ(smallest(loop("true"), box).scale, -1);
  Failure found = smallest(loop("false"), box);
  ASSERT_FALSE(found.sequence.empty());
  EXPECT_THAT(found.reason, HasSubstr("switch"));
  replay(Dynamics(loop("false")), found, std::ssize(found.sequence));
  EXPECT_GT(squared_norm(found.trajectory.back()), 1e4);
}

TEST(FailureSearch, NamesATrimThatTheLimitCannotHold) {
  const Model loop = loop_of(R"("x", "i")", R"j("x": "0.9*x + u + load", "i": "i - 0.05*x")j", R"j(,
      "signals": {"u": "sat(i - 0.6*x, -1, 1)"},
      "parameters": {"load": {"min": 0, "max": 1.001, "constant": true}})j");
  const Failure found = smallest(loop, Box({{-1, 1}, {0, 0}}));
  EXPECT_EQ(found.kind, Failure::Kind::no_equilibrium);
  EXPECT_THAT(found.reason, HasSubstr("load = 1.001"));
}

TEST(FailureSearch, UnderGustsARunNeedOnlyStayBounded) {
  const Model loop = scalar("1.2*x + sat(-0.7*x, -1, 1) + w", R"("w": {"min": -0.2, "max": 0.2})");
  EXPECT_EQ(smallest(loop, Box({{-3, 3}})).scale, -1);
  expect_just_above(smallest(loop, Box({{-8, 8}})).scale, 0.5);
}

std::vector<OutputExtremes> extremes_of(const Job& job) {
  const Box box(job.envelope);
  return find_extremes(job.loop, box, WorstCase(job.loop, box), job.requirements, {});
}

TEST(Extremes, TheWorstGustOfALinearLoopGivesTheSumOfItsImpulseResponse) {
  const Job job = job_of(R"("states": ["x", "y"], "next": {"x": "0.8*x - 0.5*y + w", "y": "0.5*x + 0.8*y"},
                            "parameters": {"w": {"min": -1, "max": 1}})",
                         R"(, "envelope": {"x": 0}, "requirements": {"r": {"value": "y"}})");
  double sum = 0;
  for (int k = 0; k < 1000; ++k) sum += std::abs(std::pow(std::complex(0.8, 0.5), k).imag());
  const OutputExtremes found = extremes_of(job).at(0);
  EXPECT_NEAR(found.highest.value, sum, 1e-4 * sum);
  EXPECT_NEAR(found.lowest.value, -sum, 1e-4 * sum);
  EXPECT_EQ(found.highest.run.trajectory.at(found.highest.step)[1], found.highest.value);
}

TEST(Extremes, ARateLimitResonatesBeyondTheLinearWorstCase) {
  const Job job = read_job(Json::parse(R"({"model": {"type": "indi-rate", "parameters": {"sample_rate": 500,
      "rate_gain": 15, "effectiveness": 0.0042, "filter_cutoff": 5, "actuator_bandwidth": 53, "rate_limit": 85000,
      "command_min": -9600, "command_max": 9600, "true_effectiveness": 0.0063, "disturbance": {"min": -8, "max": 8}}},
      "envelope": {"q": 0}, "requirements": {"rate": {"value": "q"}}})"));
  const Extreme found = extremes_of(job).at(0).highest;
  EXPECT_GT(found.value, 0.505);  // the linear loop reaches 0.50045
  EXPECT_EQ(found.run.trajectory.at(found.step)[0], found.value);
}

TEST(Extremes, CountFromTheirTimeOnAndLookInsideTheRanges) {
  const Job job =
      job_of(R"j("states": ["x"], "next": {"x": "x/2 + r*(1 - r)"},
                            "parameters": {"r": {"min": 0, "max": 0.8, "constant": true}})j",
             R"(, "envelope": {"x": [-8, 0]}, "requirements": {"late": {"value": "x", "after": 3}})");
  const OutputExtremes found = extremes_of(job).at(0);
  EXPECT_EQ(found.lowest.value, -1);
  EXPECT_EQ(found.lowest.step, 3);
  EXPECT_NEAR(found.highest.value, 0.5, 1e-4);
}

TEST(FailingValue, IsJustPastTheLastThatRecoversOrMeetsItsRequirement) {
  std::string requirements;
  const auto job_at = [&](const Rational& a) {
    return job_of(R"j("states": ["x"], "next": {"x": "a*x + sat(-0.7*x, -1, 1)"}, "parameters": {"a": ")j" +
                      a.get_str() + "\"}",
                  R"(, "envelope": {"x": 4})" + requirements);
  };
  const ValueSearch search{job_at, 1};
  const auto found = [&](int farthest) {
    return nearest_failing_value(search, farthest, {}).value_or(FailingValue{100});
  };
  expect_just_above(to_double(found(10).value), 1.25);   // 4 a - 1 = 4
  expect_just_above(-to_double(found(-10).value), 0.3);  // a - 0.7 = -1
  EXPECT_EQ(found(0).value, 100);

  requirements = R"(, "requirements": {"r": {"value": "x", "max": 3.7, "after": 1}})";
  expect_just_above(to_double(found(10).value), 1.175);
  EXPECT_EQ(found(10).failure.kind, Failure::Kind::breaks_requirement);

  // Up to a horizon only a limit can break: 4 a - 1 = 7.
  requirements = R"(, "horizon": 1, "requirements": {"r": {"value": "x", "max": 7}})";
  expect_just_above(to_double(found(10).value), 2);
}

}  // namespace
}  // namespace roacert
