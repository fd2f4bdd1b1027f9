// What is compiled must be what the job's text asks.
#include "proto/job/answer.h"
#include "proto/job/clearance.h"
#include "proto/job/stored_job.h"
#include "proto/job/variation.h"
#include "tests/proto/models/support.h"

namespace roacert {
namespace {

/// A `loop` with the one state x.
Json scalar_document(const std::string& model, const std::string& rest = "") {
  return Json::parse(R"({"model": {"type": "loop", "states": ["x"], )" + model + "}" +
                     (rest.empty() ? "" : ", " + rest) + "}");
}

Job scalar_job(const std::string& model, const std::string& rest = "") {
  return read_job(scalar_document(model, rest));
}

std::string asking(const std::string& requirement) {
  return R"("horizon": 5, "requirements": {"r": {)" + requirement + "}}";
}

TEST(Question, ADemandIsHeldOrFollowsWithItsSignal) {
  const auto asks_same = [](const std::string& model) {
    const Job job =
        scalar_job(R"j("T_s": 0.1, "signals": {"v": "-x/10", "w": "2*x + v", "u": "sat(w, -1, 1)"},
                                   "derivative": {"x": "v - u"}, )j" +
                       model,
                   R"("horizon": 5, "requirements": {"a": {"value": "u_demand"}, "b": {"value": "w"}})");
    EXPECT_EQ(job.loop.integrator, "flow") << model;
    EXPECT_TRUE(job.loop.outputs.at(0) == job.loop.outputs.at(1)) << model;
  };
  asks_same(R"("held": ["v"])");  // after the test for a linear plant has failed
  asks_same(R"("held": ["v"], "integrator": "flow")");
  asks_same(R"("integrator": "flow")");
}

TEST(Question, ATransitAnswersOnlyForItsOwnEquilibrium) {
  const std::string model = R"j("next": {"x": "x + 0.1*(x - x^3)"})j";
  const std::string envelope = R"("envelope": {"x": [0.9, 1.1]})";
  const Job at_one = scalar_job(model + R"(, "equilibrium": [1])", envelope);
  Claim claim = claim_about(at_one, "transit");
  claim.transit.emplace().equilibrium = {Interval{0, 0}};
  const Answered answered = answer_of(&claim, scalar_job(model, envelope), {});
  EXPECT_THAT(answered.difference,
              testing::Optional(HasSubstr("rest at x = 0, but the certificate is about x = 1")));
  EXPECT_EQ(answered.verdict, "unknown");
}

TEST(Question, ALimitIsNotTurnedIntoSiBesideASignalInDegrees) {
  const std::string model =
      R"j("signals": {"y": "x*180/pi", "z": "3*y"}, "units": {"y": "deg"}, "next": {"x": "x/2"})j";
  for (const std::string value : {"2*y", "z"}) {
    const Json document = scalar_document(model, asking(R"("min": "10 deg", "value": ")" + value + "\""));
    EXPECT_THAT(refusal_of([&] { read_job(document); }), HasSubstr("the signal y is in deg"));
    EXPECT_NEAR(to_double(read_stored_job(document).requirements.at(0).min.value()), 0.17453, 1e-5);
  }
  EXPECT_EQ(scalar_job(model, asking(R"("value": "y", "min": "10 deg")")).requirements.at(0).min, 10);
  EXPECT_EQ(scalar_job(model, asking(R"("value": "2*x", "min": "10 deg")")).requirements.at(0).min,
            number("10 deg"));
}

TEST(Question, ItsNumbersDoNotLoseTheirDigits) {
  const Job job =
      scalar_job(R"("next": {"x": "x/2"})",
                 asking(R"j("value": "x", "min": "1e18*(1 - cos(1e-9))", "max": "pi")j") +
                     R"j(, "envelope": {"x": {"min": "sin(pi)", "max": "1e20*(exp(1e-20) - 1)"}})j");
  EXPECT_EQ(job.requirements.at(0).min, Rational(1, 2));
  EXPECT_EQ(job.requirements.at(0).max, number("3.1415926535897932"));
  EXPECT_TRUE((job.envelope.at(0) == Interval{0, 1}));
}

TEST(Question, AStepStartsWhereTheVariedModelDoes) {
  const auto with_bias = [](const std::string& bias) {
    return scalar_job(
        R"j("signals": {"y": "x + b"}, "next": {"x": "x + (1 - y)/2"}, "parameters": {"b": )j" + bias + "}",
        asking(R"("step": "y", "to": 1, "settling": 3)"));
  };
  const Rational bias(1, 4);
  EXPECT_EQ(with_value(with_bias("0"), "b", {{bias, bias}}).plain_requirements.dump(),
            with_bias("0.25").plain_requirements.dump());
  EXPECT_THAT(refusal_of([&] { with_value(with_bias("0"), "b", {{0, bias}, true}); }), HasSubstr("\"from\""));
}

TEST(Question, AMarginHoldsTheJobsOwnStart) {
  // The delay is full at k = 1, where the loop rests, and empty at any other value.
  const Job job =
      scalar_job(R"j("parameters": {"k": 1}, "next": {"x": "x/2 + delay(k, 1)/2"}, "equilibrium": [1])j",
                 asking(R"("value": "x")"));
  const auto start_of_delay = [&](const Interval& range) {
    const Job varied = with_value(job, "k", {range, true});
    const Rational& origin = varied.loop.states.at(1).equilibrium;
    return varied.envelope.at(1) + Interval{origin, origin};
  };
  EXPECT_TRUE((start_of_delay({1, 1}) == Interval{1, 1}));
  EXPECT_TRUE((start_of_delay({2, 2}) == Interval{0, 0}));
  EXPECT_TRUE((start_of_delay({1, 2}) == Interval{0, 1}));
}

TEST(Question, NoCapHoldsAMarginsParameter) {
  Json document = Json::parse(R"({"model": {"type": "pid-rate", "parameters": {"sample_rate": 100,
      "effectiveness": 10, "actuator_lag": 0.05, "dead_time": 0.01, "p_gain": 0.5,
      "effectiveness_per_lag_max": 220, "total_lag_max": 0.07}}})");
  const auto [gain, delay] = clearance_questions(read_job(document));
  EXPECT_EQ(gain.job.value().margin_parameter, "mixer_gain");
  EXPECT_EQ(delay.job.value().margin_parameter, "dead_time");
  EXPECT_EQ(delay.job.value().document.at("model").at("parameters").find("total_lag_max"), nullptr);
  for (const char* name : {"effectiveness", "dead_time"}) {
    document["margin"] = Json::object({{"parameter", name}, {"constant", true}});
    EXPECT_THAT(refusal_of([&] { read_job(document); }), HasSubstr("_max caps it"));
  }
}

TEST(Question, ASwitchOnNothingNeverHolds) {
  const Model loop =
      scalar_job(R"j("derivative": {"x": "-x + if((x + 1)*(x + 1) - x*x - 2*x - 1 > 0, 1, 0)"})j").loop;
  EXPECT_TRUE(loop.next.at(0) == -Polynomial::variable(0));
}

TEST(Question, TheGraphHasTheWarningOfItsEquilibrium) {
  EXPECT_THAT(scalar_job(R"("next": {"x": "x/4 + 0.25"}, "equilibrium": [0.333])").loop.warnings,
              testing::ElementsAre(HasSubstr("refined to x = 0.333333333333")));
  Json timed = example("nominal");
  timed["horizon"] = 5;
  timed["requirements"] = Json::parse(R"({"r": {"value": "t"}})");
  EXPECT_THAT(read_job(timed).loop.warnings, testing::Not(testing::Contains(HasSubstr("filters start"))));
}

TEST(Question, RequirementsAreCountedBeforeAnyStepIsRead) {
  Json document = scalar_document(R"("next": {"x": "x/2"})");
  for (int k = 0; k < 33; ++k) document["requirements"]["r" + std::to_string(k)]["step"] = "unknown";
  EXPECT_THAT(refusal_of([&] { read_job(document); }), HasSubstr("32 requirements at most"));
}

TEST(Weights, AreTheirTextExactly) {
  const std::vector<std::string> entries = {"0",
                                            "-0.0",
                                            "3",
                                            "-0.125",
                                            "1e-3",
                                            "2.5E-7",
                                            "1.5e1",
                                            "1e3",
                                            "1e+3",
                                            "1e-61",
                                            "0.00012345678901234567",
                                            "9999999999999999999",
                                            "18446744073709551617",
                                            "0.12345678901234567890123",
                                            R"("-0.5")",
                                            R"("1/3")",
                                            R"("2e-2")",
                                            R"("1-2")",
                                            R"("5 %")"};
  for (const std::string& first : entries) {
    for (const std::string& second : {entries[3], entries[9], entries[15]}) {
      std::string network = R"("networks": {"n": {"layers": [{"W": [[)";
      network.append(first).append(", ").append(second).append(
          R"(]], "b": ["1/7"], "activation": "linear"}]}})");
      const Model loop = equation("n(x, y) - n(0, 0) + x*n(0, 0)", network);
      const auto value = [](const std::string& text) { return read_number(Field(Json::parse(text))); };
      EXPECT_EQ(loop.next[0].coefficient(Monomial::variable(0)), value(first) + Rational(1, 7)) << first;
      EXPECT_EQ(loop.next[0].coefficient(Monomial::variable(1)), value(second)) << first;
    }
  }
}

}  // namespace
}  // namespace roacert
