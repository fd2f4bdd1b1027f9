#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "server/linear/dynamics.h"
#include "server/search/methods.h"
#include "tests/server/search/loops.h"

namespace roacert {
namespace {

using testing::AllOf;
using testing::Gt;
using testing::HasSubstr;
using testing::Lt;

TEST(Continuous, CoversTheKnownRegions) {
  const Json cycle = solve(example("van-der-pol")).result;
  EXPECT_THAT(5 * 7 * cycle.at("coverage").at("certified").as_double(), AllOf(Gt(0.97 * 13.72), Lt(13.8)));
  const Json saddle = solve(example("saddle")).result;
  EXPECT_GT(coverage(saddle), 0.95);
  EXPECT_THAT(scale_of(saddle), AllOf(Gt(0.24), Lt(0.25)));  // the corner (2.5, 2.5) lies on x1 + x2 = 5
  const Json swing = solve(example("swing")).result;
  EXPECT_GT(coverage(swing), 0.85);
  EXPECT_LT(reach(swing, "x1", 1), M_PI / 3);
}

TEST(Continuous, IsTheSameInOtherUnitsOfStateAndTime) {
  const Json twin = solve(flow_job(R"j({"a": "-1e9*b", "b": "1e3*(1e-6*a - (1 - 1e-6*a^2)*b)"})j",
                                   R"({"a": 2500, "b": 0.0035})"))
                        .result;
  EXPECT_GT(coverage(twin), 0.97);
}

TEST(Continuous, ATinyStepGetsTheAnswerOfItsEquation) {
  const char* envelope = R"({"x": 8, "y": 8})";
  const Json flow =
      solve(flow_job(R"({"x": "-x + y", "y": "0.1*x - 2*y - x^2 - 0.1*x^3"})", envelope)).result;
  const Json steps =
      solve(with_method(
                loop_job(R"j({"x": "x + 1e-5*(-x + y)", "y": "y + 1e-5*(0.1*x - 2*y - x^2 - 0.1*x^3)"})j",
                         envelope),
                "enlarge"))
          .result;
  EXPECT_GT(coverage(flow), 0.99);
  EXPECT_NEAR(coverage(steps), coverage(flow), 0.02);
}

// x decays while |y| < 1, and y is all but constant: the region is a band, and no ellipsoid fills it. A
// quartic V of every state would need degree 16.
TEST(Enlarge, ALeanQuarticPaysOnAStepOfHighDegree) {
  Json job = loop_job(R"j({"x": "x - 0.01*x*(1 - y)*(1 - x^2/4)", "y": "0.999*y"})j", R"({"x": 3, "y": 1})");
  const auto covered = [&](int degree) {
    job["method"] = Json::object({{"type", "enlarge"}, {"degree", degree}});
    return solve(job).result.at("coverage").at("certified").as_double();
  };
  const double quartic = covered(4);
  EXPECT_GT(quartic, covered(2) + 0.02);
  EXPECT_LT(quartic, 2.0 / 3 + 0.02);  // |x| = 2 is at rest
}

TEST(Continuous, EveryMethodProvesARegionShortOfTheTruth) {
  // x' = x - 2 sat(x) converges from |x| < 2.
  for (const char* method : {"slab", "enlarge", "cells"}) {
    const Json result =
        solve(with_method(flow_job(R"j({"x": "x - 2*sat(x, -1, 1)"})j", R"({"x": 3})"), method)).result;
    EXPECT_THAT(reach(result, "x", 1), AllOf(Gt(1.8), Lt(2))) << method;
  }
  EXPECT_THAT(solve(with_method(example("saddle"), "paper")).result.at("reason").text(),
              HasSubstr("discrete time"));
}

TEST(Continuous, GlobalHoldsPopovsCriterionButNotForAGainThatChanges) {
  const auto with = [](const std::string& spring) {
    return with_method(
        flow_job(R"({"x": "y", "y": "-x - 0.2*y - )" + spring + "\"}", R"({"x": 10, "y": 10})"), "global");
  };
  EXPECT_EQ(verdict_of(with("5*sat(x, -1, 1)")), "global");
  EXPECT_EQ(verdict_of(with("slope(x, 0, 5)")), "global");
  EXPECT_EQ(verdict_of(with("sector(x, 0, 0.4)")), "global");  // the circle criterion ends at 0.44
  EXPECT_EQ(verdict_of(with("sector(x, 0, 5)")), "unknown");   // a stiffness that changes can pump it
}

TEST(Continuous, GlobalRaisesTheDegree) {
  // A compressor's surge, for which no quadratic V will do.
  const Answer answer =
      solve(flow_job(R"({"x": "-y - 1.5*x^2 - 0.5*x^3", "y": "3*x - y"})", R"({"x": 3, "y": 3})"));
  EXPECT_EQ(answer.result.at("verdict").text(), "global");
  EXPECT_EQ(read_certificate(certificate_of(answer)).claim.set->lyapunov.degree(), 4);
}

TEST(Continuous, ASpoiltCertificateIsRejected) {
  const Json good = certificate_of(solve(example("swing")));
  ASSERT_EQ(kernel_verdict(good), "accepted");
  Json stepped = good;
  stepped["expansion"]["next"] = good.at("expansion").at("derivative");
  stepped["expansion"].erase("derivative");
  EXPECT_NE(kernel_verdict(stepped), "accepted");
  Json bent = good;
  Json& cubic = bent["proofs"]["decrease"]["enclosures"].items().back()["bend"].items().at(1);
  cubic = Rational(Rational(cubic.text()) + Rational(1, 50)).get_str();
  EXPECT_THAT(kernel_verdict(bent), HasSubstr("enclosure"));
  Json other = good;
  other["expansion"]["signals"].items()[0]["offset"] = "1.2";
  EXPECT_THAT(kernel_verdict(other), HasSubstr("enclosure"));
}

/// Where Runge and Kutta's steps take x in 200 seconds, while the uncertain values jump between their ends.
Point integrated(const Dynamics& dynamics, Point x, std::mt19937& random) {
  constexpr double kStep = 0.02;
  Realisation values(dynamics.variable_count() - x.size());
  for (int k = 0; k < 10'000; ++k) {
    if (k % 50 == 0) std::ranges::generate(values, [&] { return random() % 2 == 0 ? -1 : 1; });
    const Point start = x;
    Point rate(x.size());
    for (const auto& [ahead, weight] : {std::pair(0.0, 1), {0.5, 2}, {0.5, 2}, {1.0, 1}}) {
      for (size_t i = 0; i < x.size(); ++i) rate[i] = start[i] + ahead * kStep * rate[i];
      rate = dynamics.step(rate, values);
      for (size_t i = 0; i < x.size(); ++i) x[i] += kStep * weight / 6 * rate[i];
    }
  }
  return x;
}

TEST(Continuous, WhatIsProvedOfRandomLoopsConverges) {
  std::mt19937 random(5);
  const auto number = [&] { return fmt::format("({})", (static_cast<double>(random() % 21) - 10) / 10); };
  int members = 0;
  for (const char* term : {"x*y", "x^3", "relu(x - 0.5)", "(sin(x) - x)", "k*x^2", "x*sat(y, -1, 1)"}) {
    Json job = flow_job(fmt::format(R"({{"x": "-0.5*x + y + {}*{}", "y": "-x - 0.5*y + {}*y^2 + 2*{}"}})",
                                    number(), term, number(), term),
                        R"({"x": 3, "y": 3})", R"("parameters": {"k": {"min": -1, "max": 1}})");
    job["method"] = Json::object({{"type", "enlarge"}, {"degree", 4}});
    const Claim claim = read_certificate(certificate_of(solve(job))).claim;
    const Membership set(claim);
    const Dynamics dynamics(claim.loop);
    for (int ray = 0; ray < 12; ++ray) {
      Point x{6 * std::cos(ray * M_PI / 6), 6 * std::sin(ray * M_PI / 6)};
      while (!set.contains({Rational(x[0]), Rational(x[1])})) x = {0.99 * x[0], 0.99 * x[1]};
      members += std::hypot(x[0], x[1]) > 0.2 ? 1 : 0;
      const Point end = integrated(dynamics, x, random);
      EXPECT_LT(std::hypot(end[0], end[1]), 1e-4) << job.dump() << " from " << x[0] << ", " << x[1];
    }
  }
  EXPECT_EQ(members, 6 * 12);
}

/// What one method proves by itself. Simulation only steers it, and would take long on these loops, so it is
/// cut short.
std::optional<Claim> proved_by(void (*method)(Search&), const Json& document) {
  const Job job = read_job(document);
  Solver solver;
  Problem problem(job, Goal::largest_set, Solver::Clock::now() + std::chrono::seconds(2));
  Search search(problem, solver);
  method(search);
  search.settle();
  return search.best() ? std::optional(search.best()->certificate.claim) : std::nullopt;
}

TEST(Continuous, ALoopOfAnySizeGetsARegion) {
  // Twelve states of degree 7, with each kind of signal, are too much for any program.
  std::string derivative;
  for (int i = 0; i < 12; ++i) {
    derivative += fmt::format(
        R"j({}"x{}": "-x{} + x{}/2 + (x{} + x{} + x{})^7 + k*sin(x{})*cos(x{}) + sat(x{}/9, -1, 1) + x{}/(9 + x{})")j",
        i == 0 ? "{" : ", ", i, i, (i + 1) % 12, i, (i + 2) % 12, (i + 5) % 12, (i + 3) % 12, i, (i + 4) % 12,
        i, (i + 6) % 12);
  }
  Json job = flow_job(derivative + "}", "{}", R"("parameters": {"k": {"min": 0, "max": 0.1}})");
  for (int i = 0; i < 12; ++i) job["envelope"][fmt::format("x{}", i)] = 1;
  const std::optional<Claim> claim = proved_by(run_local, job);
  ASSERT_TRUE(claim);
  EXPECT_TRUE(Membership(claim.value()).contains(std::vector<Rational>(12, Rational(1, 1000))));
}

TEST(Marginal, IsProvedByItsNonlinearTerms) {
  for (const char* derivative : {R"({"x": "-x^3"})", R"({"x": "-x^5"})", R"({"x": "-x^3", "y": "-y"})",
                                 R"({"x": "x*y", "y": "-y - x^2"})", R"({"x": "y - x^3", "y": "-x - y^3"})",
                                 R"j({"x": "y - x - x^3", "y": "x - y - y^3"})j"}) {
    EXPECT_TRUE(proved_by(run_marginal, flow_job(derivative, R"({"x": 1})")).value_or(Claim()).is_global())
        << derivative;
  }
  EXPECT_THAT(reach(solve(flow_job(R"({"x": "-x^3 + x^5"})", R"({"x": 2})")).result, "x", 1),
              AllOf(Gt(0.97), Lt(1)));
  // The step overshoots from |x| = sqrt(200).
  const Json sampled = solve(loop_job(R"({"x": "x - 0.01*x^3"})", R"({"x": 1})")).result;
  EXPECT_EQ(sampled.at("envelope").at("status").text(), "proved");
  EXPECT_LT(reach(sampled, "x", 1), std::sqrt(200));
}

TEST(Marginal, IsNotProvedWhereItDoesNotConverge) {
  for (const char* derivative : {R"({"x": "x^3"})", R"({"x": "-x^2"})", R"({"x": "y", "y": "-x"})",
                                 R"({"x": "x*y", "y": "-y + x^2"})"}) {
    EXPECT_FALSE(proved_by(run_marginal, flow_job(derivative, R"({"x": 1})"))) << derivative;
  }
}

TEST(PublishedAircraft, ReachTheirLevels) {
  const char* folder = std::getenv("ROACERT_PUBLISHED");
  if (folder == nullptr)
    GTEST_SKIP() << "set ROACERT_PUBLISHED to a folder with the aircraft benchmarks as jobs";
  Json job = read_json(std::string(folder) + "/gtm.json");
  job["method"] = Json::object({{"type", "enlarge"}, {"degree", 4}});
  EXPECT_THAT(std::pow(2 * scale_of(solve(job).result), 2), AllOf(Gt(2.754), Lt(3.161)));
}

}  // namespace
}  // namespace roacert
