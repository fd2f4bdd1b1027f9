// Text that could be read in two ways is read as its writer meant it, or refused.
#include <fmt/format.h>

#include "proto/expression/spellings.h"
#include "proto/io/intake/intake.h"
#include "proto/job/stored_job.h"
#include "proto/job/sweep.h"
#include "proto/models/released_text.h"
#include "tests/proto/models/support.h"

namespace roacert {
namespace {

Json with_limit(Json job, const std::string& value, const Json& max) {
  job["requirements"] = Json::object({{"r", Json::object({{"value", value}, {"max", max}})}});
  return job;
}

double limit_of(const Json& job, const std::string& value, const std::string& max) {
  return to_double(read_job(with_limit(job, value, max)).requirements.at(0).max.value_or(0));
}

Json servo(const std::string& units) {
  return Json::parse(R"j({"model": {"type": "loop", "states": ["x", "v"], "units": {)j" + units + R"j(},
      "parameters": {"r": 0, "speed": "2 m/s"}, "signals": {"e": "r - x", "u": "sat(e - v, -1, 1)"},
      "next": {"x": "x + 0.1*v", "v": "0.9*v + 0.1*u"}}, "envelope": {"x": 1}})j");
}

TEST(Reading, ALimitsUnitMustFitItsValue) {
  const Json step = example("cyclone", R"("rate_command": "20 deg/s")");
  EXPECT_NEAR(limit_of(step, "abs(q - rate_command)", "18 deg/s"), M_PI / 10, 1e-15);
  EXPECT_EQ(limit_of(step, "(q - rate_command)/rate_command", "10 %"), 0.1);
  for (const char* value : {"q - rate_command", "-q", "abs(q_ref - q)", "max(q, 0)", "rate_command"}) {
    for (const char* limit : {"10 %", "5 kg", "3 deg", "2 Hz"})
      EXPECT_THAT(refusal(with_limit(step, value, limit)), HasSubstr("rad/s")) << value << " " << limit;
  }
  EXPECT_THAT(refusal(with_limit(step, "u", "50 %")), HasSubstr("of what it is a share"));
  EXPECT_THAT(refusal(with_limit(step, "q/rate_command", "1 deg")), HasSubstr("is in deg"));
  EXPECT_THAT(refusal(with_limit(step, "q*180/pi", "30 deg/s")), HasSubstr("in deg/s already"));
  EXPECT_THAT(refusal(with_limit(step, "100*q/rate_command", "110 %")), HasSubstr("in % already"));
}

TEST(Reading, AUnitIsFollowedThroughSignals) {
  EXPECT_EQ(limit_of(servo(R"("x": "mm")"), "abs(e)", "2 cm"), 20);
  EXPECT_EQ(limit_of(servo(R"("x": "K")"), "e", "2 K"), 2);
  EXPECT_EQ(limit_of(servo(R"("u": "1")"), "u", "80 %"), 0.8);
  EXPECT_EQ(limit_of(servo(R"("x": "m")"), "-200*x", "5 N"), 5);
  EXPECT_THAT(refusal(with_limit(servo(R"("x": "m")"), "e", "1 deg")), HasSubstr("m, cm, mm"));
  EXPECT_THAT(refusal(with_limit(servo(""), "v - speed", "1 m")), HasSubstr("m/s"));
  EXPECT_THAT(refusal(with_limit(servo(""), "e", "10 %")), HasSubstr("not known to be a ratio"));
}

TEST(Reading, ABlankLimitIsAnError) {
  const Json job = read_document(
      "model: {type: loop, states: [x], next: {x: x/2}}\nenvelope: {x: 1}\n"
      "requirements:\n  peak:\n    value: x\n    min: -2\n    max:\n");
  EXPECT_THAT(refusal(job), HasSubstr("/requirements/peak/max: is blank"));
}

TEST(Reading, EveryMinusSignAndBlankSplitsAList) {
  const Model plain = equation("tf(x, [0.1], [1 -0.5])");
  for (const std::string_view blank : kBlanks) {
    for (const std::string_view sign : kMinusSigns) {
      const std::string gap = std::string(blank) + std::string(sign);
      EXPECT_EQ(equation("tf(x, [0.1], [1" + gap + "0.5])"), plain) << gap;
      EXPECT_EQ(equation(fmt::format("tf(x, [0.1], [2{0}{1}1{0}0.5])", gap, blank)), plain) << gap;
    }
  }
  EXPECT_EQ(equation("tf(x, [0.1], [2 \u00D7 0.5 -0.5])"), plain);
}

TEST(Reading, OnlyPythonsPowersChain) {
  for (const char* chain : {"2^3^2", "2.^3.^2", "2**3^2", "2^3**2", "2^-3^2"})
    EXPECT_THAT(refusal_of([&] { number(chain); }), HasSubstr("(a^b)^c")) << chain;
  EXPECT_EQ(number("2**3**2"), 512);
  EXPECT_EQ(number("(2^3)^2"), 64);
  EXPECT_EQ(number("2^(3^2)"), 512);
}

TEST(Reading, AnElementwiseSignMayFollowADecimal) {
  EXPECT_EQ(equation("0.9.*x"), equation("0.9*x"));
  EXPECT_EQ(number("1e1./4"), ratio(5, 2));
  EXPECT_EQ(number("0.5.^2"), ratio(1, 4));
  EXPECT_EQ(number("2.**3"), 8);
}

TEST(Reading, ValuesInOneLineShareNoUnit) {
  EXPECT_THAT(refusal_of([] { parse_axis("r=10,20,30 deg/s"); }), HasSubstr(R"("10 deg/s" and "10 rad/s")"));
  EXPECT_THAT(refusal_of([] { parse_axis("r=10:30 deg/s:3"); }), HasSubstr("two readings"));
  EXPECT_EQ(Json::array_of(parse_axis("r=0:30 deg/s:3").values).dump(),
            R"(["0 deg/s","15 deg/s","30 deg/s"])");
  EXPECT_EQ(parse_axis("r=0,30 deg/s").values.size(), 2);
}

TEST(Reading, AFilterMaySayItsVariable) {
  const auto filtered = [](const std::string& ending, const std::string& period) {
    return model(R"("type": "loop", "states": ["x"], "derivative": {"x": "x - 6*y"}, )" + period +
                 R"("signals": {"y": "tf(x, [0.5], [1 0.5])" + ending + ")\"}");
  };
  const std::string sampled = R"("T_s": 0.01, )";
  const auto warns = testing::Contains(HasSubstr("The tf in y is read in z"));
  EXPECT_THAT(filtered("", sampled).warnings, warns);
  EXPECT_THAT(filtered(", z", sampled).warnings, testing::Not(warns));
  EXPECT_EQ(filtered(", z", sampled), filtered("", sampled));
  EXPECT_EQ(filtered(", 's'", sampled), filtered(", tustin", sampled));
  EXPECT_EQ(filtered(", s", ""), filtered("", ""));
  EXPECT_THAT(refusal_of([&] { filtered(", z", ""); }), HasSubstr("needs discrete time"));
}

TEST(Reading, ASettlingTimeIsNoSamplingPeriod) {
  const auto text = [](const std::string& rate, const std::string& u) {
    return Json::parse(R"({"type": "loop", "states": ["x"], "derivative": {"x": "u"},
        "parameters": {"T_s": 2, "w": ")" +
                       rate + R"("}, "signals": {"u": ")" + u + "\"}}");
  };
  const auto is_continuous = [](const Json& given) { return read_model(Field(given)).continuous; };
  EXPECT_TRUE(is_continuous(text("4/T_s", "-w*x")));
  EXPECT_FALSE(is_continuous(text("2", "-w*x")));
  EXPECT_FALSE(is_continuous(text("4/T_s", "-w*delay(x, 1)")));
  EXPECT_FALSE(is_continuous(released_model(text("4/T_s", "-w*x"))));
  EXPECT_TRUE(is_continuous(released_model(text("4", "-w*x/T_s"))));
}

TEST(Reading, ADifferentialEquationMayHoldASwitchWhoseBranchesMeet) {
  const auto graph = [](const std::string& rate) {
    const Json text =
        Json::parse(R"({"type": "loop", "states": ["x"], "derivative": {"x": ")" + rate + "\"}}");
    return read_graph(Field(text), {.has_horizon = true});
  };
  const auto value_at = [](const Loop& loop, const Rational& x) {
    Point variables{x};
    for (const Signal& line : loop.signals) {
      const Rational v = line.argument.evaluate(variables);
      const Rational above = std::max(v, line.limits.low.value_or(v));
      EXPECT_TRUE(line.kind == SignalKind::limit || line.kind == SignalKind::sum);
      variables.push_back(std::min(above, line.limits.high.value_or(above)));
    }
    return loop.next[0].evaluate(variables);
  };
  for (const auto& [switched, limited] : Refusals{
           {"if(x > 1, 1, x)", "sat(x, -9, 1)"},
           {"if(2*x >= 1, 1, if(2*x < -1, -1, 2*x))", "sat(2*x, -1, 1)"},
           {"(x - 1)^2*sign(x - 1)", "(x - 1)*(2*relu(x - 1) - x + 1)"},
           {"sat(x*(x > 0) - 1, -0.5, 0.5)", "sat(relu(x) - 1, -0.5, 0.5)"},
       }) {
    for (int k = -8; k <= 8; ++k)
      EXPECT_EQ(value_at(graph(switched), ratio(k, 4)), value_at(graph(limited), ratio(k, 4))) << switched;
  }
  for (const char* jump : {"sign(x)", "if(x > 1, 2, x)", "if(x > -1, -1, if(x < 1, 1, x))"})
    EXPECT_THAT(refusal_of([&] { graph(jump); }), HasSubstr("a switch")) << jump;
}

TEST(Reading, AnAngleOverAPositiveConstantKeepsItsExpansion) {
  const Json text = Json::parse(R"j({"type": "loop", "states": ["x"], "next": {"x": "atan2(x, 2)"}})j");
  EXPECT_NE(read_graph(Field(text)).expansion, nullptr);
}

TEST(Reading, ReleasedTextKeepsItsMeaning) {
  const auto released = [](const char* text) { return respell_released(text).text(); };
  EXPECT_EQ(number(released("2.^3.^2 rad/s^2")), 512);
  EXPECT_EQ(equation(released("x*0.5^2^-1^2")), equation("x*0.5^(2^(-1))"));
  for (const char* text : {"tf(x, [0.1], [1 \u20131.5])", "tf(x, [0.1], [1\u00A0-1.5])"})
    EXPECT_EQ(equation(released(text)), equation("-0.2*x"));
  EXPECT_EQ(released("tf(x^2, [1e\u20131], [1 \u22121.5])"), "tf(x^2, [1e\u20131], [1 \u22121.5])");
}

TEST(Reading, AStoredJobOpensAsItWasRead) {
  Json job = with_limit(servo(""), "e*2^1^2", "10 %");
  job["requirements"]["r"]["min"] = nullptr;
  EXPECT_NE(refusal(job), "accepted");
  const Job stored = read_stored_job(job);
  EXPECT_EQ(stored.requirements.at(0).max, ratio(1, 10));
  EXPECT_FALSE(stored.requirements.at(0).min);
}

}  // namespace
}  // namespace roacert
