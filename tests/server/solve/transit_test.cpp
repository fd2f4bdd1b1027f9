// The method transit on loops whose answers are known beforehand.
#include <gtest/gtest.h>

#include "server/sos/csdp.h"
#include "tests/server/solve/jobs.h"

namespace roacert {
namespace {

Json by_transit(Json job, const char* more = "{}") {
  job["method"] = "transit";
  const Json members = Json::parse(more);
  for (const auto& [key, value] : members.members()) job[key] = value;
  return solve(job).result;
}

double scale_of(const Json& result) {
  return result.at("envelope").at("scale").as_double();
}

std::string envelope_status(const Json& result) {
  return result.at("envelope").at("status").text();
}

double bound_end(const Json& result, const char* name, int side) {
  return result.at("requirements").at(name).at("bound").items().at(side).as_double();
}

// It converges exactly for |x| < 5.
const char* const kLimited = R"j({"x": "1.2*x + sat(-0.7*x, -1, 1)"})j";

TEST(Transit, ComesWithinOnePerCentOfTheTrueBoundaryInAnyUnit) {
  for (const Json& job : {loop_job(kLimited, R"({"x": 8})"),
                          loop_job(R"j({"x": "1.2*x + sat(-0.7*x, -1e-9, 1e-9)"})j", R"({"x": 8e-9})"),
                          loop_job(R"j({"x": "1.2*x + sat(-0.7*x, -1e30, 1e30)"})j", R"({"x": 8e30})")}) {
    const Json result = by_transit(job);
    EXPECT_LT(scale_of(result), 5.0 / 8);
    EXPECT_GT(scale_of(result), 0.99 * 5 / 8);
  }
}

TEST(Transit, ProvesTheSameOnSeveralThreads) {
  set_solver_threads(3);
  const Json result = by_transit(loop_job(kLimited, R"({"x": 8})"));
  set_solver_threads(1);
  EXPECT_GT(scale_of(result), 0.99 * 5 / 8);
}

// The swing takes 5,000 steps to decay, and the fast state's products leave a home of 4e-5 times the box,
// which is less than the rounding that gathers on a ruler for all of the box. Simulation fails from 0.177.
TEST(Transit, GrowsFromAHomeThatIsSmallerThanTheRounding) {
  const Json result = by_transit(
      loop_job(R"({"x": "0.9998*x + 0.003*y + z*y", "y": "0.9998*y - 0.003*x", "z": "0.5*z + x*z + z^2"})",
               R"({"x": 1, "y": 1, "z": 1})"));
  EXPECT_GT(scale_of(result), 0.01);
  EXPECT_LT(scale_of(result), 0.177);
}

// With the effectiveness known, nothing moves the filter, whose limit is far below the commands that q asks
// for.
TEST(Transit, SizesAnIdleStateByItsLimit) {
  const Json job =
      Json::parse(R"({"model": {"type": "indi-rate", "parameters": {"sample_rate": 500, "rate_gain": 4,
    "effectiveness": 0.001, "filter_cutoff": 2, "actuator_bandwidth": 14, "command_min": -4000, "command_max": 4000,
    "rate_filter_cutoff": 3, "disturbance_limit": 0.4}}})");
  EXPECT_EQ(envelope_status(by_transit(job)), "proved");
}

TEST(Transit, TakesAnEnvelopeAwayFromTheEquilibrium) {
  EXPECT_EQ(envelope_status(by_transit(loop_job(kLimited, R"({"x": [4, 4.99]})"))), "proved");
  EXPECT_NEAR(scale_of(by_transit(loop_job(kLimited, R"({"x": [4, 6]})"))), 0.497, 0.003);
}

// The region is |x + y| < 5: a box of half-width 3 leaves it, and the disc within that box does not.
TEST(Transit, KnowsAnEllipsoidFromItsBox) {
  const Json job = loop_job(R"j({"x": "1.2*(x + y) + sat(-0.7*(x + y), -1, 1) - y/2", "y": "y/2"})j",
                            R"({"x": 3, "y": 3})");
  EXPECT_NEAR(scale_of(by_transit(job)), 0.829, 0.004);
  EXPECT_EQ(envelope_status(by_transit(job, R"({"envelope_shape": "ellipsoid"})")), "proved");
}

TEST(Transit, FollowsProductsSinesAndSectors) {
  // The regions are -1 < x < 1/2, |x| < pi, and |x| < 2.5 for the weakest gain.
  EXPECT_NEAR(scale_of(by_transit(loop_job(R"({"x": "x/2 + x^2"})", R"({"x": 1})"))), 0.497, 0.003);
  EXPECT_NEAR(scale_of(by_transit(loop_job(R"j({"x": "x - sin(x)/2"})j", R"({"x": 4})"))), 0.7815, 0.0039);
  EXPECT_EQ(envelope_status(
                by_transit(loop_job(R"j({"x": "1.2*x + sector(sat(-x, -1, 1), 0.5, 1)"})j", R"({"x": 2})"))),
            "proved");
}

// With up to eight states, each gets an axis of the home, though the runs leave no width along most.
TEST(Transit, FindsAHomeForADelayOfAnyLength) {
  for (const char* samples : {"3", "5", "6", "6.5", "7", "8", "12"}) {
    const std::string next = std::string(R"j({"x": "x - 0.05*delay(x, )j") + samples + R"j()"})j";
    Json job = loop_job(next, R"({"x": 1})");
    job["method"] = "transit";
    const Json certificate = Json::parse(solve(job).files.at("certificate.json"));
    EXPECT_NE(certificate.find("transit"), nullptr) << samples;
    EXPECT_EQ(certificate.find("older_transit"), nullptr) << samples;
  }
}

// No box returns under these gusts, as they drive the command into its limit. There is an
// invariant ellipsoid but it serves only a part of the envelope, so the proof needs chains.
TEST(Transit, TriesChainsWhereABallFallsShort) {
  const Json result =
      by_transit(loop_job(R"j({"x": "x + 0.1*v", "v": "v + 0.1*(a + w)",
                    "a": "a + 0.825*(sat(-3.55*x - 2.8*v, -3.21, 3.21) - a)"})j",
                          R"({"x": 1.02, "v": 0.3})", R"("parameters": {"w": {"min": -1.37, "max": 1.37}})"),
                 R"({"requirements": {"x": {"value": "x", "min": -2, "max": 2}}})");
  EXPECT_EQ(result.at("answer").text(), "proved");
  // It starts there.
  EXPECT_GT(bound_end(result, "x", 1), 1.02);
}

TEST(Transit, FollowsAnImplicitLayer) {
  const Json job =
      Json::parse(R"({"envelope": {"x1": 2}, "model": {"type": "ren", "plant": {"A": 0.5, "B": 1},
    "controller": {"D11": [[0.1, 0.3], [-0.2, 0]], "D12": [[1], [-1]], "b_v": [-0.5, -0.5], "D21": [[0.2, -0.2]]}}})");
  EXPECT_EQ(envelope_status(by_transit(job)), "proved");
}

// Each fixed a gives the poles +-0.75 i at most, but changing between the ends multiplies the state by 2.25.
TEST(Transit, ProvesConstantsThatMustNotChange) {
  const char* next = R"j({"x": "1.5*a*y", "y": "-1.5*(1 - a)*x"})j";
  const char* envelope = R"({"x": 1, "y": 1})";
  EXPECT_EQ(envelope_status(by_transit(
                loop_job(next, envelope, R"("parameters": {"a": {"min": 0, "max": 1, "constant": true}})"))),
            "proved");
  EXPECT_NE(
      envelope_status(by_transit(loop_job(next, envelope, R"("parameters": {"a": {"min": 0, "max": 1}})"))),
      "proved");
}

// x+ = a x + w settles at w / (1 - a) if w is constant. With a = -0.8, a changing w drives it to 1 / (1 -
// 0.8).
TEST(Transit, BoundsALoadAndAGust) {
  const char* requirement = R"({"requirements": {"x": {"value": "x"}, "late": {"value": "x", "after": 60}}})";
  const auto loaded = [&](const char* load) {
    return by_transit(loop_job(R"({"x": "-0.8*x + w"})", R"({"x": 0})", load), requirement);
  };
  const Json constant = loaded(R"("parameters": {"w": {"min": -1, "max": 1, "constant": true}})");
  EXPECT_EQ(constant.at("verdict").text(), "regional");
  EXPECT_GE(bound_end(constant, "x", 1), 1);
  EXPECT_LE(bound_end(constant, "x", 1), 1.02);
  EXPECT_GE(bound_end(constant, "late", 1), 1 / 1.8);
  EXPECT_LE(bound_end(constant, "late", 1), 1.02 / 1.8);

  const Json gust = loaded(R"("parameters": {"w": {"min": -1, "max": 1}})");
  EXPECT_EQ(gust.at("verdict").text(), "bounded");
  EXPECT_LE(bound_end(gust, "x", 0), -5);
  EXPECT_GE(bound_end(gust, "x", 0), -5.1);
}

// With |x| <= 4 and a gain k, the loop recovers for 0.2 < k < 2.2.
TEST(Transit, FindsTheMarginOfAConstant) {
  const Json job =
      loop_job(R"j({"x": "1.2*x + sat(-k*x, -1, 1)"})j", R"({"x": 4})", R"("parameters": {"k": 0.7})");
  const Json::Array ends = by_transit(job, R"({"margin": {"parameter": "k", "constant": true}})")
                               .at("margin")
                               .at("proved")
                               .items();
  EXPECT_GT(ends.at(0).as_double(), 0.2);
  EXPECT_LT(ends.at(0).as_double(), 0.23);
  EXPECT_LT(ends.at(1).as_double(), 2.2);
  EXPECT_GT(ends.at(1).as_double(), 2.17);
}

// The strips are followed in the loop of the widest range, and must pass the check in that of the proved one.
// The sampled loop is stable for 0 < k < 1/0.05 = 20.
TEST(Transit, KeepsEveryStripOfAMargin) {
  const Json job = loop_job(R"j({"x": "x + 0.05*k*a", "a": "0.5*a + 0.5*sat(-x, -1, 1)"})j", R"({"x": 3})",
                            R"("parameters": {"k": 4})");
  const Json::Array ends = by_transit(job, R"({"margin": {"parameter": "k", "constant": true}})")
                               .at("margin")
                               .at("proved")
                               .items();
  EXPECT_LT(ends.at(0).as_double(), 0.3);
  EXPECT_GT(ends.at(1).as_double(), 19);
  EXPECT_LT(ends.at(1).as_double(), 20);
}

}  // namespace
}  // namespace roacert
