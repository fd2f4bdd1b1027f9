#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "server/linear/equilibrium.h"
#include "server/simulate/extremes.h"
#include "server/simulate/failure_search.h"
#include "tests/server/simulate/loops.h"

namespace roacert {
namespace {

Model graph_of(const std::string& members) {
  const Json json = Json::parse(R"({"type": "loop", )" + members + "}");
  return read_graph(Field(json, "/model"), {.has_horizon = true});
}

Model scalar_graph(const std::string& next) {
  return graph_of(R"("states": ["x"], "next": {"x": ")" + next + "\"}");
}

std::vector<OutputExtremes> worst_of(const Job& job) {
  const Box box(job.envelope);
  return find_extremes(job.loop, box, WorstCase(job.loop, box), job.requirements, {});
}

TEST(Graph, EachKindOfLineHasItsValueAndItsSlope) {
  const Dynamics dynamics(scalar_graph(
      "sat(x, -1, 2)*(x + 1) + abs(x - 1) + max(x, x^2 - 2) + if(x > 0.5, exp(x), floor(3*x)) + 1/(x + 9)"));
  const auto formula = [](double x) {
    return std::clamp(x, -1.0, 2.0) * (x + 1) + std::abs(x - 1) + std::max(x, x * x - 2) +
           (x > 0.5 ? std::exp(x) : std::floor(3 * x)) + 1 / (x + 9);
  };
  const std::vector<Point> points = Box({{-4, 4}}).samples(45, 1);
  const std::vector<Point> next = dynamics.step_all(points);
  for (size_t k = 0; k < points.size(); ++k) {
    const double x = points[k][0];
    const double slope = (formula(x + 1e-6) - formula(x - 1e-6)) / 2e-6;
    EXPECT_NEAR(next[k][0], formula(x), 1e-12);
    EXPECT_NEAR(dynamics.step({x})[0], formula(x), 1e-12);
    EXPECT_NEAR(dynamics.slopes({x}).states[0][0], slope, 1e-6);
    EXPECT_NEAR(dynamics.next_gradient(dynamics.variables({x}), {}, {1})[0], slope, 1e-6);
  }
}

TEST(Graph, ASwitchDoesOnItsBoundaryWhatTheTextSays) {
  const auto next = [](const std::string& text, double x) {
    const Dynamics dynamics(scalar_graph(text));
    EXPECT_EQ(dynamics.step({x}), dynamics.step_all({{x}})[0]);
    return dynamics.step({x})[0];
  };
  EXPECT_EQ(next("x > 0.3", 0.1 + 0.2), 0);
  EXPECT_EQ(next("x >= 0.3", 0.3), 1);
  EXPECT_EQ(next("x < 0.3", 0.3), 0);
  EXPECT_EQ(next("floor(x/0.1)", 0.3), 3);
  EXPECT_EQ(next("abs(sat(x, -1, 1)) < 1", 7), 0);
}

TEST(Graph, ABranchThatIsNotTakenNeedsNoValue) {
  const Simulator guarded(scalar_graph("if(x > -0.5, sqrt(1 + x) - 1, 0.5*x)"), {2});
  EXPECT_EQ(guarded.fates({{-2}, {2}}), std::vector(2, Fate::converges));
  const Simulator bare(scalar_graph("if(x > -1.5, sqrt(1 + x) - 1, 0.5*x)"), {2});
  EXPECT_EQ(bare.fates({{-1.2}})[0], Fate::leaves_domain);
}

TEST(Graph, OnlyAKinkThatReachesTheNextStateSpoilsTheLinearisation) {
  const auto is_smooth = [](const std::string& next) {
    return Dynamics(scalar_graph(next)).slopes({0}).differentiable;
  };
  EXPECT_TRUE(is_smooth("0.5*x*(abs(x) < 1)"));
  EXPECT_TRUE(is_smooth("0.5*x + x*abs(x)"));
  EXPECT_FALSE(is_smooth("if(x > 0, 2*x, -0.5*x)"));
  EXPECT_FALSE(is_smooth("x*(0.5 + 2*(x > 0))"));
  EXPECT_FALSE(provably_unstable(scalar_graph("if(x >= 0, -2*x, 0.1*x)"), {1}));
  EXPECT_TRUE(provably_unstable(scalar_graph("if(abs(x) < 1, 2*sat(x, -1, 1), sqrt(x - 5))"), {1}));
}

TEST(Graph, ALongDelayIsAShiftAndKeepsItsSlowPoles) {
  const auto loop = [](double gain) {
    return graph_of(fmt::format(R"j("states": ["x"], "next": {{"x": "x - {:.9f}*delay(x, 2000)"}})j", gain));
  };
  const double edge = 2 * std::sin(std::numbers::pi / 8002);
  Point start(2001);
  start[0] = 1;
  for (const double share : {0.5, 0.99, 1.01})
    EXPECT_EQ(linearise(loop(share * edge), start).radius < 1, share < 1);
  EXPECT_EQ(Simulator(loop(edge / 2), start).fates({start})[0], Fate::converges);
  EXPECT_EQ(Simulator(loop(2 * edge), start).fates({start})[0], Fate::diverges);

  Runs runs(Dynamics(loop(0.0005)), 1);
  runs.place(0, start, {});
  std::vector<double> x(2000);
  x.push_back(1);
  for (int step = 0; step < 7000; ++step) {
    runs.evaluate();
    runs.advance();
    x.push_back(x.back() - 0.0005 * x[step]);
  }
  EXPECT_NEAR(runs.state(0)[0], x.back(), 1e-12);
  EXPECT_NEAR(runs.state(0)[1], x[7000], 1e-12);
}

TEST(Flow, FollowsAPlantUnderAHeldInput) {
  // x' = u - x^2 with u = 1 gives tanh.
  const Model loop =
      graph_of(R"j("states": ["x"], "T_s": 0.8, "signals": {"u": "1 + x"}, "derivative": {"x": "u - x^2"})j");
  EXPECT_NEAR(Dynamics(loop).step({0})[0], std::tanh(0.8), 1e-9);
  const Equilibrium rest = equilibrium(loop, {}, {1}).value_or(Equilibrium{{0}});
  const double root = std::numbers::phi;
  const double kept = std::exp(-2 * root * 0.8);
  EXPECT_NEAR(rest.state[0], root, 1e-10);
  EXPECT_NEAR(rest.linear.radius, kept + (1 - kept) / (2 * root), 1e-10);
}

TEST(Flow, AnEscapeDivergesAndAPlantTooStiffToFollowIsUndecided) {
  const auto fate = [](const std::string& rate, double x) {
    const Model loop =
        graph_of(R"("states": ["x"], "T_s": 1, "integrator": "flow", "derivative": {"x": ")" + rate + "\"}");
    return Simulator(loop, {1}).confirmed_fates({{x}})[0];
  };
  EXPECT_EQ(fate("x^2 - x", 0.9), Fate::converges);
  EXPECT_EQ(fate("x^2 - x", 3), Fate::diverges);
  EXPECT_EQ(fate("-x*(x + 0.5)/(x + 1)", -0.6), Fate::leaves_domain);
  EXPECT_EQ(fate("-1e7*tanh(x)", 1), Fate::undecided);
}

TEST(Extremes, IncludeAPeakBetweenTwoSamples) {
  // A ball that is thrown up lands again within the sample.
  const Job job = job_of(
      R"j("states": ["x", "v"], "T_s": 1, "integrator": "flow", "derivative": {"x": "v", "v": "-7"})j",
      R"(, "horizon": "1 s", "envelope": {"v": [2, 3]}, "requirements": {"top": {"value": "x", "max": 0.6428},
      "then": {"value": "x", "at": "0.3 s"}, "early": {"value": "x", "until": "0.1 s"}})");
  const std::vector<OutputExtremes> found = worst_of(job);
  EXPECT_NEAR(found[0].highest.value, 9.0 / 14, 1e-6);
  EXPECT_NEAR(found[0].highest.time, 3.0 / 7, 1e-3);
  EXPECT_EQ(breach_of(job.requirements[0], found[0]), &found[0].highest);
  EXPECT_NEAR(found[1].lowest.value, 0.6 - 0.315, 1e-9);
  EXPECT_NEAR(found[1].highest.value, 0.9 - 0.315, 1e-9);
  EXPECT_NEAR(found[2].highest.value, 0.3 - 0.035, 1e-9);
}

TEST(Extremes, OfAContinuousLoopAreItsOvershootAndItsWorstGust) {
  const auto highest = [](const std::string& command) {
    return worst_of(job_of(
        R"j("states": ["x", "v"], "derivative": {"x": "v", "v": "400*(r - x) - 12*v"}, "parameters": {"r": )j" +
            command + "}",
        R"(, "envelope": {"x": 0}, "requirements": {"top": {"value": "x"}})"))[0]
        .highest;
  };
  const double overshoot = std::exp(-0.3 * std::numbers::pi / std::sqrt(0.91));
  EXPECT_NEAR(highest("1").value, 1 + overshoot, 1e-7);
  EXPECT_NEAR(highest("1").time, std::numbers::pi / 20 / std::sqrt(0.91), 1e-4);
  const double worst = highest(R"({"min": -1, "max": 1})").value;
  EXPECT_LE(worst, (1 + overshoot) / (1 - overshoot));
  EXPECT_GT(worst, 0.995 * (1 + overshoot) / (1 - overshoot));
}

TEST(Extremes, UpToAHorizonNeedNoEquilibriumAndEndThere) {
  const Job job = job_of(
      R"j("states": ["x"], "T_s": 0.1, "next": {"x": "x + w + (t >= 0.3)"}, "parameters": {"w": {"min": -1, "max": 2}})j",
      R"(, "horizon": "1 s", "requirements": {"all": {"value": "x"}, "swing": {"value": "x - 10*w", "at": 5}})");
  const std::vector<OutputExtremes> found = worst_of(job);
  EXPECT_EQ(found[0].highest.value, 27);
  EXPECT_EQ(found[0].lowest.value, -3);
  EXPECT_EQ(found[1].highest.value, 22);
}

TEST(Extremes, ASwitchThatOnlyRoundingTripsBreaksNothing) {
  const auto breaks = [](const std::string& next) {
    const Job job = job_of(R"("states": ["x"], "next": {"x": ")" + next + "\"}",
                           R"(, "horizon": 200, "requirements": {"never": {"value": "x >= 1", "max": 0.5}})");
    return breach_of(job.requirements[0], worst_of(job)[0]) != nullptr;
  };
  EXPECT_FALSE(breaks("x + (1 - x)/2"));
  EXPECT_TRUE(breaks("min(x + 0.1, 1)"));
}

bool is_refuted(const std::string& model, const std::string& more) {
  const Job job = job_of(model, more);
  return breach_of(job.requirements[0], worst_of(job)[0]) != nullptr;
}

TEST(Extremes, AValueThatIsAllCancellationBreaksNothing) {
  const auto breaks = [](const std::string& equations, const std::string& limits) {
    return is_refuted(
        R"("states": ["a", "b"], )" + equations,
        R"(, "horizon": 100, "envelope": {"a": [1, 1]}, "requirements": {"r": {"value": "a + b - 1", )" +
            limits + "}}");
  };
  const std::string exchange = R"("next": {"a": "0.7*a + 0.1*b", "b": "0.3*a + 0.9*b"})";
  EXPECT_FALSE(breaks(exchange, R"("min": 0, "max": 0)"));
  EXPECT_FALSE(
      breaks(R"("T_s": 0.1, "integrator": "flow", "derivative": {"a": "b/7 - a/3", "b": "a/3 - b/7"})",
             R"("min": 0, "max": 0)"));
  EXPECT_TRUE(breaks(exchange, R"("min": 1e-9)"));
  EXPECT_TRUE(breaks(R"("next": {"a": "0.7*a + 0.1*b", "b": "0.3*a + 0.900000001*b"})", R"("max": 0)"));
  // Ten tenths are 1.
  EXPECT_FALSE(
      is_refuted(R"("states": ["x"], "next": {"x": "x + 0.1"})",
                 R"(, "horizon": 10, "requirements": {"r": {"value": "x - 1", "min": 0, "at": 10}})"));
}

TEST(Extremes, RoundingThatAnUnstableModeAmplifiesBreaksNothing) {
  // From x = y, both shrink by 0.7 a step.
  const auto breaks = [](const std::string& x, int horizon) {
    return is_refuted(R"("states": ["x", "y"], "next": {"x": "1.9*x - 1.2*y", "y": "0.7*y"})",
                      fmt::format(R"(, "horizon": {1}, "envelope": {{"x": [{0}, {0}], "y": [0.1, 0.1]}},
                                     "requirements": {{"r": {{"value": "x", "min": -1, "max": 1}}}})",
                                  x, horizon));
  };
  for (const int horizon : {100, 300}) {
    EXPECT_FALSE(breaks("0.1", horizon)) << horizon;
    EXPECT_TRUE(breaks("0.100001", horizon)) << horizon;
  }
}

TEST(Graph, AFunctionThatOverflowsOnTheWayToAnOrdinaryValueRefutesNothing) {
  const auto fate = [](const std::string& next) {
    return Simulator(scalar_graph(next), {1}).confirmed_fates({{1}})[0];
  };
  EXPECT_EQ(fate("x/2 + (log(1 + exp(1000*x)) - log(2))/1e4"), Fate::undecided);
  EXPECT_EQ(fate("x/2 + x*exp(1000*x)/(1 + exp(1000*x))/10"), Fate::undecided);
  EXPECT_EQ(fate("x/2 + x/(1 + exp(1000*x))/10"), Fate::converges);
  EXPECT_EQ(fate("exp(2*x) - 1 - 1.5*x"), Fate::diverges);
  EXPECT_FALSE(
      is_refuted(R"("states": ["x"], "next": {"x": "x/2"})", R"j(, "horizon": 5, "envelope": {"x": 1},
      "requirements": {"r": {"value": "sat(log(1 + exp(1000*x))/1000, -5, 5)", "max": 2}})j"));
}

TEST(Extremes, BetweenSamplesAnOutputSeesItsOwnLinesMoveAndHeldOnesStand) {
  // u is held at 1 while x rises to 1, so u x^2 ends the sample at 1.
  const Job job = job_of(
      R"j("states": ["x"], "T_s": 1, "integrator": "flow", "signals": {"u": "relu(1 - x)"}, "derivative": {"x": "u"})j",
      R"j(, "horizon": "1 s", "envelope": {"x": 0}, "requirements": {"r": {"value": "u*abs(x)^2"}})j");
  EXPECT_NEAR(worst_of(job)[0].highest.value, 1, 1e-9);
}

}  // namespace
}  // namespace roacert
