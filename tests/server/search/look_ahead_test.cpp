#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/server/search/loops.h"

namespace roacert {
namespace {

using testing::HasSubstr;

/// The plant gain * numerator / denominator, of one more term, in negative feedback with `nonlinearity` of v.
Json feedback_job(const std::vector<double>& numerator, const std::vector<double>& denominator, double gain,
                  const std::string& nonlinearity) {
  std::string output = "0";
  std::string first = fmt::format("{}*u", gain);
  std::string delays;
  for (size_t i = 0; i < numerator.size(); ++i) {
    output += fmt::format(" - ({})*x{}", numerator[i], i);
    first += fmt::format(" - ({})*x{}", denominator[i + 1], i);
    if (i > 0) delays += fmt::format(R"(, "x{}": "x{}")", i, i - 1);
  }
  return with_method(loop_job(fmt::format(R"({{"x0": "({})/{}"{}}})", first, denominator[0], delays),
                              R"({"x0": 10, "x1": 10})",
                              fmt::format(R"("signals": {{"v": "{}", "u": "{}"}})", output, nonlinearity)),
                     "global");
}

TEST(LookAhead, ProvesTheResonanceFarPastTheCircleCriterion) {
  EXPECT_EQ(verdict_of(example("resonant")), "global");
  EXPECT_EQ(verdict_of(example("resonant-slope")), "global");
  Json sector = with_method(example("resonant-slope"), "global");
  sector["model"]["signals"]["u"] = "sector(v, 0, 1)";
  EXPECT_EQ(verdict_of(sector), "unknown");
}

TEST(LookAhead, NearlyReachesTheGainsOfZamesFalbMultipliers) {
  struct Plant {
    std::vector<double> numerator, denominator;
    double gain;
  };
  for (const auto& [numerator, denominator, gain] :
       std::vector<Plant>{{{0.1, 0}, {1, -1.8, 0.81}, 12.996},
                          {{1, -1.95, 0.9, 0.05}, {1, -2.8, 3.5, -2.412, 0.7209}, 0.8027},
                          {{-1, 1.95, -0.9, -0.05}, {1, -2.8, 3.5, -2.412, 0.7209}, 0.312},
                          {{1, -1.5, 0.5, -0.5, 0.5}, {4.4, -8.957, 9.893, -5.671, 2.207, -0.5}, 3.824},
                          {{0, -0.5, 0.1}, {1, -0.9, 0.79, 0.089}, 2.4475},
                          {{2, 0.92}, {1, -0.5, 0}, 0.9115}}) {
    for (const char* nonlinearity : {"slope(v, 0, 1)", "sat(v, -1, 1)"})
      EXPECT_EQ(verdict_of(feedback_job(numerator, denominator, 0.95 * gain, nonlinearity)), "global")
          << gain << nonlinearity;
  }
}

TEST(LookAhead, DoesNotLendASaturationsFactsToACurve) {
  // At this gain the saturation is stable, but the curve min(v, 1), with the same slopes, has a cycle.
  double x = 1;
  double before = 0;
  for (int step = 0; step < 3000; ++step)
    before = std::exchange(x, 0.5 * x + 1.05 * std::min(-2 * x - 0.92 * before, 1.0));
  ASSERT_GT(std::hypot(x, before), 1);
  const auto job = [](const char* nonlinearity) {
    return feedback_job({2, 0.92}, {1, -0.5, 0}, 1.05, nonlinearity);
  };
  EXPECT_EQ(verdict_of(job("sat(v, -1, 1)")), "global");
  EXPECT_EQ(verdict_of(job("slope(v, 0, 1)")), "unknown");
  EXPECT_EQ(verdict_of(job("min(v, 1)")), "unknown");
}

TEST(LookAhead, ASpoiltCertificateIsRejected) {
  const Json good = certificate_of(
      solve(feedback_job({1, -1.95, 0.9, 0.05}, {1, -2.8, 3.5, -2.412, 0.7209}, 0.76, "slope(v, 0, 1)")));
  ASSERT_EQ(kernel_verdict(good), "accepted");
  ASSERT_GT(good.at("look_ahead").as_double(), 0);
  const auto spoilt = [&](const auto& change) {
    Json certificate = good;
    change(certificate, certificate["expansion"]["signals"].items()[0]);
    return kernel_verdict(certificate);
  };
  EXPECT_THAT(spoilt([](Json&, Json& curve) { curve["kind"] = "sector"; }), HasSubstr("look ahead"));
  EXPECT_THAT(spoilt([](Json&, Json& curve) { curve["range"].items()[1] = "1.0001"; }), HasSubstr("differ"));
  EXPECT_THAT(spoilt([](Json&, Json& curve) { curve["range"].items()[0] = "-0.0001"; }), HasSubstr("differ"));
  EXPECT_THAT(spoilt([](Json& c, Json&) { c.erase("look_ahead"); }), HasSubstr("signal_scales"));
  EXPECT_THAT(spoilt([](Json& c, Json&) { c["look_ahead"] = 16; }), HasSubstr("look_ahead"));
  for (const char* fact : {"room:s0:s1", "output:s0", "convex:s0:z0", "convex:z0:s0", "floor:z0"}) {
    EXPECT_THAT(
        spoilt([&](Json& c, Json&) { c["proofs"]["decrease"]["terms"].items()[0]["facts"].push_back(fact); }),
        HasSubstr("not known there"))
        << fact;
  }
}

TEST(LookAhead, ARegionalClaimWithACurveIsItsEnvelope) {
  // The resonance drives an unstable mode, which its limit holds only for |y| < 5.
  Json job = example("resonant-slope");
  job["model"]["states"].push_back("y");
  job["model"]["next"]["y"] = "1.2*y + sat(-0.7*y, -1, 1) + 0.001*x1";
  job["envelope"] = Json::parse(R"({"x1": 1, "x2": 1, "x3": 1, "y": 3})");
  const Answer answer = solve(with_method(job, "slab"));
  EXPECT_EQ(answer.result.at("envelope").at("status").text(), "proved");
  const Claim claim = read_certificate(certificate_of(answer)).claim;
  EXPECT_FALSE(claim.set->is_determined(claim.expanded()));
  EXPECT_TRUE(Membership(claim).contains({1, -1, 1, 3}));
  EXPECT_FALSE(Membership(claim).contains({0, 0, 0, Rational(301, 100)}));
}

}  // namespace
}  // namespace roacert
