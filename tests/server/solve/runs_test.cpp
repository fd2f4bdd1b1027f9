// Jobs that only the graph can state, and jobs whose question an expansion would change.
#include <fmt/format.h>

#include "tests/server/solve/jobs.h"

namespace roacert {
namespace {

Json result_of(const char* job) {
  return solve(Json::parse(job)).result;
}

std::string answer_to(const char* job) {
  return result_of(job).at("answer").text();
}

double bound_end(const Json& result, const char* name, size_t end) {
  return result.at("requirements").at(name).at("bound").items().at(end).as_double();
}

TEST(TheQuestion, StartsWhereTheUserPutItThoughTheEquilibriumIsRefined) {
  const Json result =
      result_of(R"j({"model": {"type": "loop", "states": ["v", "w"], "equilibrium": {"v": 100},
      "next": {"v": "v + w", "w": "0.7*w + 0.1*(104 - v)"}}, "envelope": {"v": 0},
      "requirements": {"peak": {"value": "v", "max": 104.1}}})j");
  EXPECT_EQ(result.at("answer").text(), "refuted");
  EXPECT_NEAR(bound_end(result, "peak", 0), 100, 0.01);
  EXPECT_NEAR(bound_end(result, "peak", 1), 105.33, 0.1);
}

TEST(TheQuestion, StartsADelayedCommandFromRest) {
  // With the line full of the command, y would move at the first step.
  EXPECT_EQ(
      answer_to(R"j({"model": {"type": "loop", "states": ["y"], "next": {"y": "y + 0.1*delay(1 - y, 3)"}},
      "envelope": {"y": 0}, "requirements": {"waits": {"value": "y", "max": 0.001, "until": 3}}})j"),
      "proved");
}

TEST(TheQuestion, KeepsTheDomainOfAFunctionThatCancels) {
  EXPECT_NE(answer_to(R"j({"model": {"type": "loop", "states": ["x"],
      "next": {"x": "0.5*x + sqrt(1 + x) - sqrt(1 + x)"}}, "envelope": {"x": 2}})j"),
            "proved");
}

TEST(TheQuestion, AsksNoDomainOfABranchThatIsNotTaken) {
  EXPECT_EQ(answer_to(R"j({"model": {"type": "loop", "states": ["x"],
      "next": {"x": "if(x > -0.5, sqrt(1 + x) - 1, 0.5*x)"}}, "envelope": {"x": 2}})j"),
            "proved");
}

TEST(Runs, ProveALoopWithAVerySlowPole) {
  EXPECT_EQ(answer_to(R"j({"model": {"type": "loop", "states": ["x", "y"],
      "next": {"x": "0.5*x + 0.4 + 0.1*y", "y": "y + 5e-7*(1 - x)"}}, "envelope": {"x": 0},
      "requirements": {"peak": {"value": "x", "max": 1.01}}})j"),
            "proved");
}

TEST(Runs, ProveALimitThatIsReached) {
  EXPECT_EQ(
      answer_to(R"j({"model": {"type": "loop", "states": ["x"], "signals": {"u": "sat(-0.5*x, -0.3, 0.3)"},
      "next": {"x": "1.05*x + u"}}, "envelope": {"x": 3},
      "requirements": {"effort": {"value": "u", "min": -0.3, "max": 0.3}}})j"),
      "proved");
}

TEST(Runs, FollowBothSidesOfAHysteresis) {
  const Json result = result_of(R"j({"model": {"type": "loop", "T_s": 0.1, "states": ["level", "on"],
      "signals": {"pump": "if(level > 2, 0, if(level < 1, 1, on))"},
      "next": {"level": "level + T_s*(pump - 0.4)", "on": "pump"}}, "envelope": {"level": [1, 2], "on": [0, 0]},
      "requirements": {"band": {"value": "level", "min": 0.9, "max": 2.1}}, "horizon": "20 s"})j");
  EXPECT_EQ(result.at("answer").text(), "proved");
  EXPECT_EQ(result.at("verdict").text(), "finite");
  EXPECT_NEAR(bound_end(result, "band", 0), 0.96, 0.02);
}

TEST(Runs, TakeProductsNestedPastAnyDegree) {
  Json job = Json::parse(R"j({"model": {"type": "loop", "states": ["x"], "signals": {"s0": "x"},
      "next": {"x": "0.5*s12"}}, "envelope": {"x": 0.5}})j");
  for (int k = 1; k <= 12; ++k)
    job["model"]["signals"][fmt::format("s{}", k)] = fmt::format("s{0}*(1 - 0.05*s{0}^2)", k - 1);
  EXPECT_EQ(solve(job).result.at("answer").text(), "proved");
}

}  // namespace
}  // namespace roacert
