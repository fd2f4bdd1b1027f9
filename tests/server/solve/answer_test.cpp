// What a claim answers of a job. The claims here are written by hand, as answer_of takes their proofs for
// granted.
#include "proto/job/answer.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "proto/job/job_parameters.h"
#include "proto/job/variation.h"
#include "tests/server/solve/jobs.h"

namespace roacert {
namespace {

Json gain_job(const std::string& envelope = R"({"x": 2})", const std::string& more = "") {
  return loop_job(R"j({"x": "1.2*x + sat(-k*x, -1, 1)"})j", envelope, R"("parameters": {"k": 0.7})" + more);
}

/// A set that holds `scale` times the job's envelope.
Claim set_claim(const Job& job, const Rational& scale) {
  Claim claim = claim_about(job, "slab");
  claim.expansion = *job.loop.expansion;
  claim.set.emplace().gamma = 1;
  claim.set->envelope = {job.envelope, scale};
  return claim;
}

/// One cell, |x| <= 2, with these bounds.
Claim cell_claim(const Job& job, std::vector<Transit::Bound> bounds) {
  Claim claim = claim_about(job, "transit");
  Transit& transit = claim.transit.emplace();
  transit.envelope = {{{-2, 2}}, 1};
  transit.equilibrium = {{0, 0}};
  transit.bounds = std::move(bounds);

  transit.root = {{-2}, {2}};
  transit.tree = {{TreeNode::Kind::at_home}};
  return claim;
}

Answered ask(const Claim& claim, const Json& job, const std::vector<Interval>& default_box = {}) {
  return answer_of(&claim, read_job(job), [&](const Job&) { return default_box; });
}

TEST(AnswerOf, AnEnvelopeIsProvedOnlyInsideTheScaledBox) {
  const Claim claim = set_claim(read_job(gain_job(R"({"x": [-2, 4]})")), ratio(1, 2));
  EXPECT_FALSE(answer_of(claim).envelope);
  EXPECT_EQ(ask(claim, gain_job(R"({"x": [-2, 4]})")).scale, ratio(1, 2));
  EXPECT_TRUE(ask(claim, gain_job(R"({"x": [-1, 2]})")).envelope);
  EXPECT_FALSE(ask(claim, gain_job(R"({"x": [-1.001, 2]})")).envelope);
}

TEST(AnswerOf, AJobWithNoEnvelopeAsksAboutItsDefaultOne) {
  const Claim tiny = set_claim(read_job(gain_job(R"({"x": 1e-9})")), 1);
  EXPECT_TRUE(answer_of(tiny).envelope);
  EXPECT_FALSE(ask(tiny, gain_job(""), {{-6, 6}}).envelope);
  EXPECT_FALSE(ask(tiny, gain_job("")).envelope);
  EXPECT_TRUE(ask(set_claim(read_job(gain_job()), 1), gain_job(""), {{-2, 2}}).envelope);
}

TEST(AnswerOf, OtherUnitsAreAnotherLoop) {
  const auto in = [](const std::string& unit) {
    return gain_job(R"({"x": 2})", R"(, "units": {"x": ")" + unit + "\"}");
  };
  const Claim claim = set_claim(read_job(in("rad")), 1);
  EXPECT_THAT(ask(claim, in("deg")).difference.value_or(""), testing::HasSubstr("deg"));
  EXPECT_FALSE(ask(claim, in("deg")).all());
  EXPECT_TRUE(ask(claim, gain_job()).all());
  EXPECT_FALSE(ask(set_claim(read_job(in("deg")), 1), gain_job()).all());
}

TEST(AnswerOf, AMarginCoversOnlyItsOwnRangeAndKindOfValue) {
  const Job nominal = read_job(gain_job());
  const Interval range{ratio(1, 2), 1};
  const Claim changing = set_claim(with_value(nominal, "k", {range}), 1);
  const Claim constant = set_claim(with_value(nominal, "k", {range, true}), 1);
  const auto margin_at = [](const char* value, bool is_constant) {
    Json job = gain_job();
    set_parameter(job, "k", Json::parse(value));
    job["margin"] = Json::object({{"parameter", "k"}, {"constant", is_constant}});
    return job;
  };
  EXPECT_EQ(ask(changing, margin_at("0.7", false)).range.value_or(Uncertain()).range, range);
  EXPECT_TRUE(ask(changing, margin_at("1", true)).covers_value);
  EXPECT_FALSE(ask(changing, margin_at("-5", false)).covers_value);
  EXPECT_TRUE(ask(constant, margin_at("0.7", false)).difference);
  EXPECT_TRUE(ask(constant, margin_at(R"({"min": 0.6, "max": 0.8, "constant": true})", true)).covers_value);
  EXPECT_FALSE(ask(constant, margin_at(R"({"min": 0.6, "max": 0.8})", true)).covers_value);
  EXPECT_TRUE(ask(changing, gain_job()).difference);
}

TEST(AnswerOf, ARequirementNeedsItsExpressionLimitsTimeAndEnvelope) {
  const auto asking = [](const std::string& requirement, const std::string& envelope = R"({"x": 2})") {
    Json job = gain_job(envelope);
    job["requirements"]["r"] = Json::parse(requirement);
    return job;
  };
  const Claim claim =
      cell_claim(read_job(asking(R"({"value": "2*x"})")), {{0, {0}, {-4, 4}}, {0, {10}, {-1, 1}}});
  EXPECT_TRUE(ask(claim, asking(R"({"value": "2*x", "max": 4})")).all());
  EXPECT_TRUE(ask(claim, asking(R"({"value": "x + x", "min": -1, "after": 11})")).all());
  EXPECT_TRUE(ask(claim, gain_job()).all());
  for (const Json& job :
       {asking(R"({"value": "2*x", "max": 3.99})"), asking(R"({"value": "2*x", "min": -1, "after": 9})"),
        asking(R"({"value": "3*x", "max": 4})"), asking(R"({"value": "2*x"})", R"({"x": 2.01})")}) {
    EXPECT_THAT(ask(claim, job).standing().unmet, testing::ElementsAre("r")) << job.dump();
  }
  Claim everywhere = claim_about(read_job(gain_job()), "global");
  everywhere.set.emplace();
  EXPECT_FALSE(ask(everywhere, asking(R"({"value": "x"})")).all());
}

TEST(AnswerOf, ASpaceInAListMakesAnotherRequirement) {
  const auto asking = [](const char* value) {
    Json job = gain_job();
    job["requirements"]["r"] = Json::object({{"value", value}, {"max", 5}});
    return job;
  };
  const Claim claim = cell_claim(read_job(asking("interp(x,[0 120],[0 90])")), {{0, {0}, {0, 2}}});
  EXPECT_TRUE(ask(claim, asking("interp(x, [0 120], [0 90])")).all());
  EXPECT_FALSE(ask(claim, asking("interp(x,[0 1 20],[0 9 0])")).all());
}

TEST(AnswerOf, StayingBoundedDoesNotAnswerALoopThatCouldConverge) {
  Claim claim = cell_claim(read_job(gain_job()), {});
  claim.transit->equilibrium.clear();
  EXPECT_EQ(ask(claim, gain_job()).verdict, "bounded");
  EXPECT_FALSE(ask(claim, gain_job()).envelope);
}

TEST(Variation, HoldsTheControllersDefaultsAndNeverThePlants) {
  const Job varied = with_value(read_job(example("attitude")), "tau_act", {{1, 1}});
  EXPECT_THAT(varied.held, testing::UnorderedElementsAre("tau_delta_p", "tau_delta_q", "tau_delta_r"));
  EXPECT_EQ(parameter_value(varied.document, "tau_act_q").value.low, 1);
  EXPECT_EQ(parameter_value(varied.document, "tau_delta_q").value,
            parameter_value(example("attitude"), "tau_act").value);

  Json rate = example("cyclone");
  rate["model"]["parameters"].erase("true_effectiveness");
  EXPECT_THAT(held_in_margin(read_job(rate), "effectiveness"), testing::IsEmpty());
}

}  // namespace
}  // namespace roacert
