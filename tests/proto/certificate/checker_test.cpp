// Certificates small enough to follow in their comments, so that no solver has a part in these tests.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "proto/certificate/certificate.h"
#include "proto/certificate/membership.h"
#include "proto/io/errors.h"
#include "proto/job/checked.h"

namespace roacert {
namespace {

using testing::HasSubstr;

// x+ = x/2 + x^2 has the region -1 < x < 1/2. With V = x^2 and Q = {|x| <= 1/4}, S = {|x| <= 1/5}:
//   V - V+ - x^2/4 = x^2/2 - x^3 - x^4 = (1/16 - x^2) x^2 + (1/4 - x) x^2 + 3/16 x^2
//   -1 = 400/9 ((1/25 - x^2) + (x^2 - 1/16))            beyond Q
//   -1 = 100 ((1/25 - x^2) + (x - 1/4)/2 + (x - 1/4)^2) + 5/4     beyond x = 1/4
//   1/25 - (y/5)^2 = (1 + y)(1 - y)/25                  on the envelope
Json regional() {
  return Json::parse(R"({
    "format": "roacert-certificate", "version": 1, "name": "", "method": "none",
    "model": {"type": "loop", "states": ["x"], "next": {"x": "x/2 + x^2"}},
    "coordinates": [["1"]], "signal_scales": [], "V": "z0*z0", "gamma": "1/25", "epsilon": "1/4",
    "region": [{"nonnegative": {"1": "1/16", "z0*z0": "-1"}}, {"nonnegative": {"1": "1/4", "z0": "-1"}}],
    "envelope": {"box": [["-2", "2"]], "scale": "0.1"},
    "proofs": {
      "positivity": {"terms": [{"facts": [], "basis": ["z0"], "gram": [["3/4"]]}]},
      "containment": [
        {"terms": [{"facts": ["level"], "basis": ["1"], "gram": [["400/9"]]},
                   {"facts": ["given:0"], "basis": ["1"], "gram": [["400/9"]]}]},
        {"terms": [{"facts": ["level"], "basis": ["1"], "gram": [["100"]]},
                   {"facts": ["given:1"], "basis": ["1"], "gram": [["50"]]},
                   {"facts": [], "basis": ["1", {"z0": "1", "1": "-1/4"}], "gram": [["5/4", "0"], ["0", "100"]]}]}],
      "decrease": {"terms": [{"facts": ["given:0"], "basis": ["z0"], "gram": [["1"]]},
                             {"facts": ["given:1"], "basis": ["z0"], "gram": [["1"]]},
                             {"facts": [], "basis": ["z0"], "gram": [["3/16"]]}]},
      "envelope": {"terms": [{"facts": ["given:0", "given:1"], "basis": ["1"], "gram": [["1/25"]]}]}}})");
}

// x+ = relu(x)/2, with V = x^2: x^2 - s^2/4 - x^2/2 is x^2/4 where the ReLU is on, and x^2/2 where it is off.
Json global() {
  return Json::parse(R"j({
    "format": "roacert-certificate", "version": 1, "name": "", "method": "none",
    "model": {"type": "loop", "states": ["x"], "next": {"x": "relu(x)/2"}},
    "coordinates": [["1"]], "signal_scales": ["1"], "V": "z0*z0", "gamma": null, "epsilon": "1/2", "region": [],
    "proofs": {
      "positivity": {"terms": [{"facts": [], "basis": ["z0"], "gram": [["1/2"]]}]}, "containment": [],
      "decrease": {"split": {"argument": "s0", "at_least": "0"}, "cases": [
        {"terms": [{"facts": [], "basis": ["z0"], "gram": [["1/4"]]}]},
        {"terms": [{"facts": [], "basis": ["z0"], "gram": [["1/2"]]}]}]}}})j");
}

std::string rejection(const Json& certificate) {
  const CheckOutcome outcome = check_certificate(certificate.dump());
  EXPECT_NE(outcome.proved.has_value(), outcome.rejected.has_value());
  return outcome.rejected.value_or(Rejection{"accepted"}).reason;
}

Json with(Json certificate, std::initializer_list<const char*> path, const char* value) {
  Json* place = &certificate;
  for (const char* key : path) place = &(*place)[key];
  *place = Json::parse(value);
  return certificate;
}

TEST(Checker, AcceptsProofsThatNeedNoSolver) {
  EXPECT_EQ(rejection(regional()), "accepted");
  EXPECT_EQ(rejection(global()), "accepted");
}

TEST(Checker, WhatIsWrittenReadsBackAndStillHolds) {
  for (const Json& certificate : {regional(), global()}) {
    const std::string text = write_certificate(read_certificate(certificate));
    EXPECT_EQ(rejection(Json::parse(text)), "accepted");
    EXPECT_EQ(write_certificate(read_certificate(open_certificate(text))), text);
  }
}

TEST(Checker, UsesTheEqualityOfARelu) {
  // x^2/2 - s^2/4 = x^2/4 + (x - s)^2/4, but only because s^2 = s x.
  const char* proof =
      R"({"terms": [{"facts": [], "basis": ["z0", "s0"], "gram": [["1/2", "-1/4"], ["-1/4", "1/4"]]}]})";
  EXPECT_EQ(rejection(with(global(), {"proofs", "decrease"}, proof)), "accepted");
}

TEST(Checker, RefusesIllFormedStatements) {
  EXPECT_THAT(rejection(with(regional(), {"epsilon"}, "0")), HasSubstr("epsilon"));
  EXPECT_THAT(rejection(with(regional(), {"gamma"}, "0")), HasSubstr("gamma"));
  EXPECT_THAT(rejection(with(regional(), {"gamma"}, "null")), HasSubstr("global claim"));
  EXPECT_THAT(rejection(with(regional(), {"coordinates"}, "[[0]]")), HasSubstr("singular"));
  EXPECT_THAT(rejection(with(regional(), {"V"}, R"({"1": "1", "z0*z0": "1"})")),
              HasSubstr("not zero at the equilibrium"));
  EXPECT_THAT(rejection(with(regional(), {"envelope", "scale"}, "-0.1")), HasSubstr("scale"));
  EXPECT_THAT(rejection(with(regional(), {"well_posed"}, "[1]")), HasSubstr("well_posed"));
  EXPECT_THAT(rejection(with(regional(), {"trust_me"}, "true")), HasSubstr("unknown key"));
  EXPECT_THAT(rejection(with(global(), {"signal_scales"}, "[-1]")), HasSubstr("scale"));
  EXPECT_THAT(rejection(with(global(), {"V"}, R"("t0*t0")")), HasSubstr("next step"));
  EXPECT_THAT(rejection(with(global(), {"V"}, R"("s1*s1")")), HasSubstr("variable"));
}

TEST(Checker, RefusesAnExtraReluThatIsOnAtTheEquilibrium) {
  const Json extended = with(global(), {"signal_scales"}, "[1, 1]");
  EXPECT_EQ(rejection(with(extended, {"extra_relus"}, R"([{"x0": "1", "1": "-1"}])")), "accepted");
  EXPECT_THAT(rejection(with(extended, {"extra_relus"}, R"([{"x0": "1", "1": "1"}])")),
              HasSubstr("extra ReLU"));
  EXPECT_THAT(rejection(with(extended, {"extra_relus"}, R"(["s1"])")), HasSubstr("variable"));
}

TEST(Checker, RefusesASetThatDependsOnAnUncertainValue) {
  const char* model =
      R"({"type": "loop", "states": ["x"], "parameters": {"k": {"min": 0, "max": 0.5}}, "next": {"x": "k*x"}})";
  const Json uncertain = with(with(regional(), {"model"}, model), {"signal_scales"}, "[1]");
  EXPECT_THAT(rejection(with(uncertain, {"V"}, R"("s0*s0*z0*z0")")), HasSubstr("more than the state"));
}

TEST(Checker, AnIdentityIsNotEnoughWithoutDefiniteness) {
  const char* proof =
      R"({"terms": [{"facts": [], "basis": ["z0", "z0"], "gram": [["1", "0"], ["0", "-1/4"]]}]})";
  EXPECT_THAT(rejection(with(regional(), {"proofs", "positivity"}, proof)), HasSubstr("semidefinite"));
}

TEST(Checker, AConditionOfQIsNotKnownOutsideItsPlace) {
  for (const char* fact : {"level", "given:0", "enclosure:0", "output:z0", "low:z0"}) {
    Json certificate = regional();
    certificate["proofs"]["positivity"]["terms"].push_back(
        Json::parse(R"({"basis": ["1"], "gram": [["0"]]})"));
    certificate["proofs"]["positivity"]["terms"].items().back()["facts"] = Json::array({fact});
    EXPECT_THAT(rejection(certificate), HasSubstr("not known there")) << fact;
  }
}

TEST(Checker, ALemmaMustBeProvedBeforeItIsUsed) {
  // "-1 >= 0" would prove anything, and its own proof may not lean on it.
  const char* circular = R"({"lemma": {"nonnegative": {"1": "-1"}},
      "because": {"terms": [{"facts": ["given:0"], "basis": ["1"], "gram": [["1"]]}]},
      "then": {"empty": true, "terms": [{"facts": ["given:0"], "basis": ["1"], "gram": [["1"]]}]}})";
  EXPECT_THAT(rejection(with(global(), {"proofs", "decrease"}, circular)), HasSubstr("not known there"));
  const char* honest = R"({"lemma": {"nonnegative": "z0*z0"},
      "because": {"terms": [{"facts": [], "basis": ["z0"], "gram": [["1"]]}]},
      "then": {"terms": [{"facts": ["given:0"], "basis": ["1"], "gram": [["1/2"]]}]}})";
  EXPECT_EQ(rejection(with(global(), {"proofs", "positivity"}, honest)), "accepted");
}

TEST(Checker, BothCasesOfASplitMustHold) {
  Json certificate = global();
  auto& cases = certificate["proofs"]["decrease"]["cases"].items();
  cases[1] = cases[0];
  EXPECT_THAT(rejection(certificate), HasSubstr("differ"));
  cases.pop_back();
  EXPECT_THAT(rejection(certificate), HasSubstr("2 entries"));
}

TEST(Checker, OtherFilesAndLaterVersionsAreBadInput) {
  EXPECT_THROW(check_certificate("{"), InputError);
  EXPECT_THROW(check_certificate("[]"), InputError);
  EXPECT_THROW(check_certificate(with(global(), {"version"}, "4").dump()), InputError);
}

TEST(Checker, AShortFileCannotAskForALongCheck) {
  EXPECT_THAT(rejection(with(global(), {"epsilon"}, R"("1e-999999999")")), HasSubstr("exponent"));
  const char* proof = R"({"terms": [{"facts": [], "basis": ["z0*z0*z0*z0*z0*z0*z0*z0"], "gram": [["1"]]}]})";
  EXPECT_THAT(rejection(with(global(), {"proofs", "decrease"}, proof)), HasSubstr("degree"));
}

TEST(Membership, IsExactAtTheBoundary) {
  const Membership set(read_certificate(regional()).claim);
  EXPECT_TRUE(set.contains({Rational(-1, 5)}));
  EXPECT_FALSE(set.contains({Rational(1, 5) + Rational(1e-300)}));
}

TEST(Describe, SaysWhatIsProved) {
  EXPECT_THAT(describe(read_certificate(global()).claim)[0], HasSubstr("from every state."));
  EXPECT_THAT(describe(read_certificate(regional()).claim)[1],
              HasSubstr("x in [-2, 2], scaled about the equilibrium by 0.1"));
}

TEST(Describe, NeverRoundsARangeOutwards) {
  const char* model = R"({"type": "loop", "states": ["x"], "next": {"x": "k*x"},
                          "parameters": {"k": {"min": "-2/3", "max": 0.99999999999999999}}})";
  const Json certificate = with(with(global(), {"model"}, model), {"signal_scales"}, "[1]");
  EXPECT_THAT(describe(read_certificate(certificate).claim)[1],
              HasSubstr("k in [-0.666666666666, 0.999999999999]"));
}

TEST(Checker, WorkThatAddsNothingToAnIdentityIsChargedToo) {
  Json certificate = with(global(), {"model", "next", "x"}, R"j("sin(x)/2")j");
  const std::string digits(9000, '7');
  certificate["proofs"]["decrease"] = Json::parse(
      R"({"terms": [], "enclosures": [{"signal": "s0", "kind": "sector", "b": "1", "a": "-0.2172336282113)" +
      digits + R"("}]})");
  auto& enclosures = certificate["proofs"]["decrease"]["enclosures"].items();
  enclosures.resize(4, Json(enclosures[0]));
  EXPECT_THAT(rejection(certificate), HasSubstr("too large to check"));
}

}  // namespace
}  // namespace roacert
