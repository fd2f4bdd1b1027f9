#include <gmock/gmock.h>

#include "proto/result/digest.h"
#include "proto/result/headline.h"
#include "proto/result/json.h"
#include "proto/result/quantities.h"
#include "proto/result/unanswered.h"
#include "proto/result/words.h"

namespace roacert {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

Result result_in(const char* text) {
  return read_result(Json::parse(text));
}

std::string all_words(const Result& result) {
  return write_words(words_of(result)).dump();
}

constexpr const char* kFull = R"({
  "name": "n", "verdict": "regional", "answer": "refuted", "method": "paper", "alpha": 2, "time": "discrete",
  "period": 0.002, "integrator": "rk4", "source": {"files": ["a.xml"], "not_modelled": ["The yaw axis."]},
  "parameters": {"k": {"value": [1, 2], "constant": true, "unit": "", "source": "given"},
                 "d": {"value": 3, "unit": "s", "source": "default", "default": "k"}},
  "states": [{"name": "q", "unit": "rad/s", "equilibrium": 0, "scale": 1}], "reach": {"q": [-1, null]},
  "envelope": {"box": {"q": [-1, 1]}, "status": "proved", "scale": 1.00000000000000000001},
  "requirements": {"peak": {"value": "q", "max": 0.05235987755982989, "after": 25, "status": "refuted",
      "unit": "rad/s", "typed": {"unit": "deg/s", "factor": 57.29577951308232}, "bound": [-0.1, 0.1],
      "worst": [-0.01, 0.0698], "witness": {"state": {"q": 1}, "parameters": {"k": 2}, "step": 30, "value": 0.0698}},
    "late": {"value": "q", "min": -1, "status": "open", "proved_until": 0.5}},
  "coverage": {"certified": 1, "converging": 1, "undecided": 0, "samples": 4000, "seed": 1},
  "linear": {"spectral_radius": 0.5, "poles": [{"re": 0.5, "im": null}]}, "timing": {"total": 1.5}})";

/// Whether every member of `part` is in `whole`, at any depth.
bool holds(const Json& whole, const Json& part) {
  if (!part.is_object()) return whole == part;
  return std::ranges::all_of(part.members(), [&](const Json::Member& member) {
    return holds(whole.at(member.first), member.second);
  });
}

TEST(ResultJson, KeepsEveryFieldAndEveryDigit) {
  std::vector<std::string> faults;
  const Json written = write_result(read_result(Json::parse(kFull), &faults));
  EXPECT_THAT(faults, ElementsAre());
  EXPECT_TRUE(holds(written, Json::parse(kFull))) << written.dump();
  EXPECT_EQ(write_result(read_result(written)), written);
}

TEST(ResultJson, WhatIsMistypedClaimsNothing) {
  std::vector<std::string> faults;
  const Result result = read_result(Json::parse(R"({"verdict": "perfect", "answer": true, "states": 3,
      "requirements": {"r": {"status": "Proved", "bound": [0, null]}}, "margin": {"proved": ["1", 2]}})"),
                                    &faults);
  EXPECT_THAT(faults, ElementsAre("verdict", "answer", "states", "status", "bound", "proved"));
  EXPECT_THAT(headline_of(result), testing::StartsWith("Open: "));
  EXPECT_TRUE(result.standing().shortfall("proved"));
}

TEST(ResultJson, TheFirstReleaseIsAnsweredByItsEnvelope) {
  EXPECT_EQ(result_in(R"({"verdict": "regional", "envelope": {"status": "proved"}})").answer, Status::proved);
  EXPECT_EQ(result_in(R"({"verdict": "regional", "envelope": {"status": "refuted"}})").answer,
            Status::refuted);
  EXPECT_EQ(result_in(R"({"verdict": "unstable", "envelope": {"status": "open"}})").answer, Status::refuted);
  EXPECT_EQ(result_in(R"({"verdict": "regional", "envelope": {"status": "proved"}, "margin": {}})").answer,
            Status::open);
}

TEST(Headline, IsTheAnswerAndWhatDecidesIt) {
  Result result = result_in(kFull);
  EXPECT_EQ(headline_of(result), "Refuted: a simulated run breaks the requirement \"peak\"");
  result.requirements[0].second.status = Status::proved;
  result.answer = Status::open;
  EXPECT_EQ(headline_of(result), "Open: the requirement \"late\" is proved only up to 0.5 s");
  result.requirements[1].second.status = result.answer = Status::proved;
  EXPECT_EQ(headline_of(result),
            "Proved: the loop converges from the whole envelope, and meets the requirements \"peak\" and "
            "\"late\" at "
            "the samples");
  EXPECT_THAT(explanation_of(result), HasSubstr(R"("integrator": "flow")"));
  result.verdict = Verdict::finite;
  result.horizon = 2;
  result.integrator = "flow";
  EXPECT_EQ(headline_of(result), "Proved: the loop meets the requirements \"peak\" and \"late\" up to 2 s");
  EXPECT_THAT(all_words(result), Not(testing::ContainsRegex("converge|at the samples")));
}

TEST(Headline, OnlyConvergenceIsGlobal) {
  Result result = result_in(R"({"verdict": "global", "answer": "proved", "states": [{"name": "x"}],
      "envelope": {"status": "proved", "box": {"x": [-1, 1]}}, "requirements": {"r": {"status": "proved"}}})");
  EXPECT_EQ(
      headline_of(result),
      "Proved: the loop converges from every state, and meets the requirement \"r\" from the whole envelope");
  EXPECT_THAT(all_words(result), HasSubstr("x from -1 to 1"));
  EXPECT_THAT(all_words(result), Not(HasSubstr("proved, as is any other")));

  result.requirements.clear();
  result.margin = {.parameter = "delay", .constant = true, .proved = Interval{0, 1}};
  result.margin->values = {{0, Verdict::global, Status::proved, "a"},
                           {1, Verdict::regional, Status::proved, "b"}};
  EXPECT_EQ(headline_of(result),
            "Proved: for each delay from 0 to 1, the loop converges from the whole envelope");
}

TEST(Headline, GivesTunedValuesInFullAndRoundsAProvedTimeDown) {
  const Result result =
      result_in(R"({"verdict": "finite", "answer": "open", "period": 0.1, "tuned": {"k": 1000.00403},
      "requirements": {"r": {"status": "open", "proved_until": 0.666666666666}}})");
  EXPECT_EQ(headline_of(result),
            "Open: with k = 1000.00403, the requirement \"r\" is proved only up to 0.6666666666 s");
}

TEST(Words, TellWhatSimulationAskedFromWhatIsProved) {
  Result result = result_in(R"({"verdict": "bounded", "answer": "open", "envelope": {"box": {"x": [-1, 1]}},
      "coverage": {"certified": 1, "converging": 0.5, "samples": 4000}})");
  EXPECT_THAT(all_words(result), HasSubstr("is proved to stay bounded and 50.0 % converges in simulation"));
  EXPECT_EQ(headline_of(result), "Open: the envelope is not proved");
  result.verdict = Verdict::unknown;
  result.equilibrium.moves = true;
  result.uncertainty = {.parameters = {{"gust", {-1, 1}}}};
  EXPECT_THAT(all_words(result), HasSubstr("50.0 % stays bounded in simulation"));
}

TEST(Words, ARiseIsProvedByItsTimeAndNotAtIt) {
  const Result result = result_in(R"({"period": 0.1, "requirements": {"s": {"step": {
      "rise": {"status": "proved", "min": -10, "after": 3, "until": 3}}}}})");
  EXPECT_EQ(status_sentence(result, *result.all_limits().at(0).second),
            "Proved: every run from the envelope reaches the limit by 0.3 s.");
}

TEST(Words, ClaimNothingOfALinearLoopThatWasNotTriedOrHasAKink) {
  const Result result = result_in(R"({"margin": {"parameter": "k", "linear": [null, null]},
      "linear": {"spectral_radius": 2.5, "differentiable": false}})");
  EXPECT_THAT(all_words(result), Not(HasSubstr("is stable")));
  EXPECT_THAT(all_words(result), HasSubstr("decide nothing"));
}

TEST(Words, AreInTheUnitThatWasTyped) {
  const Words::Limits peak = words_of(result_in(kFull)).requirements.at(0);
  EXPECT_EQ(peak.asks, "q <= 3 deg/s from 0.05 s on");
  EXPECT_EQ(peak.proved, "-5.73 to 5.73 deg/s");  // 5.7296, outwards
  EXPECT_THAT(peak.remark, HasSubstr("reaches 3.99925 deg/s at 0.06 s"));

  const Job job = read_job(Json::parse(R"({"model": {"type": "loop", "states": ["q", "p"],
      "units": {"q": "rad/s", "p": "rad/s"}, "next": {"q": "q/2", "p": "p/2"}}, "envelope": {"q": "20 deg/s"}})"));
  EXPECT_THAT(state_table(unanswered(job, job.envelope)).rows,
              ElementsAre(ElementsAre("q", "-20 to 20", "0", "deg/s"), ElementsAre("p", "0", "0", "deg/s")));
}

TEST(Words, KeepANarrowRangeApartFromItsNeighbours) {
  EXPECT_EQ(Measure().inwards(OpenEnds{1000.00071234, 1000.00731234}), "1000.000713 to 1000.007312");
  EXPECT_EQ(Measure().inwards(OpenEnds{1000.004, 1000.004}), "1000.004");
  EXPECT_EQ(Measure().inwards(OpenEnds{-4.99999, std::nullopt}), "-4.999 and above");
}

TEST(Words, OnePointHasNoMultiplesAndNoShares) {
  Result result = result_in(kFull);
  result.envelope.box = {{"q", {0, 0}}};
  for (const Status status : {Status::proved, Status::open}) {
    result.envelope.status = status;
    EXPECT_THAT(all_words(result), Not(testing::ContainsRegex("times the|4000|% of the envelope")));
  }
}

TEST(Words, AMarginThatIsRefutedFailsAtItsNominalValue) {
  Result result = result_in(kFull);
  result.margin = {"k", 1.5};
  EXPECT_THAT(all_words(result), HasSubstr("at the nominal value"));
  EXPECT_THAT(all_words(result), Not(HasSubstr("no value that was tried")));
}

TEST(Words, NameTheSourceAndWhatItLeavesOut) {
  const Words words = words_of(result_in(kFull));
  EXPECT_EQ(words.source.at(0).text, "a.xml");
  EXPECT_THAT(words.not_modelled, ElementsAre("The yaw axis."));
}

TEST(Digest, TellsEachRequirementAndTheLeastRoom) {
  const Digest digest = read_digest(write_digest(digest_of(result_in(kFull))));
  EXPECT_THAT(digest.unmet, ElementsAre("peak", "late"));
  EXPECT_EQ(digest.each_requirement.at(0).second.status, Status::refuted);
  EXPECT_EQ(digest.each_requirement.at(1).second.status, Status::open);
  EXPECT_NEAR(digest.room.value_or(0), 1 - 0.0698 / 0.05236, 1e-4);
}

}  // namespace
}  // namespace roacert
