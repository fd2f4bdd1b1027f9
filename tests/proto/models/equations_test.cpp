#include <functional>

#include "tests/proto/models/support.h"
#include "tests/proto/property.h"

namespace roacert {
namespace {

const std::string kUncertain =
    R"("parameters": {"a": {"min": 1, "max": 3}, "b": {"min": 2, "max": 4}, "c": {"min": -1, "max": 1}})";

/// An expression's text, and its value by plain arithmetic.
struct Formula {
  std::string text;
  std::function<Rational(const Point&)> value;
};

Formula any_formula(int depth) {
  const auto pick = [](int count) { return *rc::gen::resize(100, rc::gen::inRange(0, count)); };
  if (depth == 0) {
    const int leaf = pick(7);
    if (leaf < 4) return {leaf % 2 == 0 ? "x" : "y", [=](const Point& p) { return p[leaf % 2]; }};
    return {"(" + std::to_string(leaf - 5) + ")", [=](const Point&) { return Rational(leaf - 5); }};
  }
  const Formula a = any_formula(depth - 1);
  const Formula b = any_formula(pick(depth));
  const auto of = [&](const std::string& text, Rational (*f)(const Rational&, const Rational&)) {
    return Formula{text, [=](const Point& p) { return f(a.value(p), b.value(p)); }};
  };
  using R = const Rational&;
  const int low = pick(3) - 1;
  const std::string limits = ", " + std::to_string(low) + ", " + std::to_string(low + 1) + ")";
  const auto clamped = [=](const Point& p) {
    return Rational(std::clamp<Rational>(a.value(p), low, low + 1));
  };
  const std::vector<Formula> choices{
      of("(" + a.text + " - " + b.text + "/3)", [](R u, R v) { return Rational(u - v / 3); }),
      of("(" + a.text + "*" + b.text + ")", [](R u, R v) { return Rational(u * v); }),
      of("min(" + a.text + ", " + b.text + ")", [](R u, R v) { return Rational(std::min(u, v)); }),
      of("max(" + a.text + ", " + b.text + ")", [](R u, R v) { return Rational(std::max(u, v)); }),
      of("abs(" + a.text + ")", [](R u, R) { return Rational(abs(u)); }),
      of("relu(-" + a.text + ")", [](R u, R) { return u < 0 ? Rational(-u) : Rational(0); }),
      {"sat(" + a.text + limits, clamped},
      {"deadzone(" + a.text + limits, [=](const Point& p) { return Rational(a.value(p) - clamped(p)); }},
  };
  return choices[pick(static_cast<int>(choices.size()))];
}

TEST(Equations, CompileToTheFunctionThatWasWritten) {
  expect_property([] {
    const Formula f = any_formula(3);
    const Rational rest = *rc::gen::element(0, 1, -2);
    const Rational offset = rest - f.value({rest, 0});
    const Model loop =
        equation(f.text + " + " + offset.get_str(), R"("equilibrium": {"x": )" + rest.get_str() + "}");
    expect_rest(loop);
    std::mt19937 random(3);
    for (int i = 0; i < 10; ++i) {
      const Point x = random_point(random, 2, 4);
      RC_ASSERT(step(loop, x)[0] == Rational(f.value({x[0] + rest, x[1]}) + offset - rest));
    }
  });
}

TEST(Equations, KeepOnlyTheSignalsThatTheyNeed) {
  EXPECT_EQ(equation("relu(x) - relu(-x)").next[0], Polynomial::variable(0));
  EXPECT_EQ(equation("relu(x) - relu(-x)").signal_count(), 0);
  EXPECT_EQ(equation("sat(x, -1, 1) + deadzone(x, -1, 2)/2").signal_count(), 3);
  EXPECT_EQ(equation("sin(x)*sin(x) + sin(2*x)").signal_count(), 2);
  EXPECT_EQ(equation("sector(x, 0, 1) - sector(x, 0, 1)").signal_count(), 2);
  EXPECT_EQ(equation("s - s", R"j("signals": {"s": "slope(x, 0, 1)"})j").signal_count(), 0);
  const Model loop =
      equation("x/2", R"j("signals": {"u": "sat(x, -1, 1)"}, "parameters": {"k": {"min": 0, "max": 1}})j");
  EXPECT_TRUE(loop.signals.empty() && loop.commands.empty());
  EXPECT_THAT(loop.warnings, testing::ElementsAre(HasSubstr("k, u")));
}

TEST(Equations, DoNotDependOnTheOrderOfKeys) {
  EXPECT_TRUE(same_dynamics(
      equation(
          "v + u",
          R"j("signals": {"u": "a*relu(x)", "v": "b*relu(y)"}, "parameters": {"a": {"min": 0, "max": 1}, "b": {"min": 0, "max": 2}})j"),
      equation(
          "v + u",
          R"j("parameters": {"b": {"max": 2, "min": 0}, "a": {"min": 0, "max": 1}}, "signals": {"v": "b*relu(y)", "u": "a*relu(x)"})j")));
}

TEST(Equations, TakeSinesAboutTheEquilibrium) {
  const Model loop =
      equation("x + sin(x) + (cos(x + y) + 1)*y + tanh(y + 1) - tanh(1)", R"("equilibrium": {"x": "pi"})");
  EXPECT_TRUE(loop.rounded);
  EXPECT_EQ(loop.signals[0].offset, number("pi"));
  EXPECT_NEAR(to_double(step(loop, {1, 2}, {})[0]),
              1 - std::sin(1) + (1 - std::cos(3)) * 2 + std::tanh(3) - std::tanh(1), 1e-14);
  EXPECT_FALSE(equation("sin(x) + cos(y) - 1").rounded);
}

TEST(Equations, UseOneSignalPerUncertainParameter) {
  const Model loop = equation("a^2*x + sat(x, -a*b, b)/(2*a*b^2) + y/(1 - 2*b) + y/(1/a)", kUncertain);
  std::vector<std::string> names;
  for (const Signal& signal : loop.signals) names.push_back(signal.name);
  EXPECT_THAT(names, testing::ElementsAre("a", "b", "", "", "1/a", "1/b", "1/(b - 0.5)"));
  EXPECT_EQ(step(loop, {-9, 5}, {{"a", 2}, {"b", 3}})[0], -36 - ratio(6, 36) - 1 + 10);
  EXPECT_EQ(equation("k*x", R"("parameters": {"k": {"min": 0.5, "max": "1/2"}})").signal_count(), 0);
}

TEST(Equations, PointAtTheFault) {
  for (const auto& [text, message] : Refusals{
           {"x + * y", R"(/model/next/x: at column 5 of "x + <HERE>* y": expected a number)"},
           {"2x", "column 2"},
           {"(x", "\")\""},
           {"0,5*x", "written with a point"},
           {"\u2212x + xx", R"(column 6 of "−x + <HERE>xx": unknown name "xx"; did you mean "x"?)"},
           {"satt(x)", R"(did you mean "sat"?)"},
           {"sat(x, 1)", "sat(v, low, high)"},
           {"sat(x, 1, -1)", "the lower limit 1 is above"},
           {"sat(x, -1, 1 + y)", "might cross"},
           {"sat(x, -1, c - 0.5)", "within the interval of c"},
           {"x/(1 - 1)", "division by zero"},
           {"x^401", "from -400 to 400"},
           {"x^a", "positive base"},
           {"x + 0.25", "not an equilibrium: from x = 0, the residual of one step is 0.25"},
           {"x/c", "division by c, whose interval holds zero"},
           {"x/(a - 2)", "holds zero"},
           {"x/(a + b)", "a, b cannot be an interval"},
           {"x/(1 + 1/a)", "cannot be an interval"},
           {"x*sin(a)", "a cannot be an interval"},
           {"sector(x + 1, 0, 1)", "must be 0 at the equilibrium"},
           {"slope(x, 2, 1)", "lower bound"},
           {"x^16", "degree 15"},
           {"1e999*x", "exponent"},
           {"1e90*1e90*x", "1e100"},
           {"((9^400)^400)^400*x", "limit"},
           {"(x + y + a + b + c + relu(x) + relu(y) + sin(x) + sin(y))^15", "terms"},
           {std::string(5000, '(') + "x", "nested deeper"},
           {std::string(5000, '-') + "x", "nested deeper"},
           {repeated("x+", 60'000) + "x", "at most"},
       }) {
    const std::string& next = text;
    EXPECT_THAT(refusal_of([&] { equation(next, kUncertain); }), HasSubstr(message)) << text.substr(0, 80);
  }
}

TEST(Equations, RefuseBadDefinitions) {
  std::string chain = R"("signals": {"u": "s0")";
  for (int i = 0; i < 1500; ++i)
    chain += ", \"s" + std::to_string(i) + "\": \"s" + std::to_string(i + 1) + "\"";
  for (const auto& [members, message] : Refusals{
           {R"("signals": {"u": "v", "v": "2*u"})", "cycle, u -> v -> u"},
           {R"("signals": {"u": "x", "idle": "x +"})", "/model/signals/idle"},
           {R"("signals": {"u": "x", "y": "x"})", "\"y\" is given twice"},
           {R"("signals": {"u": "x", "pi": "x"})", "built in"},
           {R"("signals": {"u": "x"}, "parameters": {"<b>": 1})", "letters, digits"},
           {R"("signals": {"u": "x"}, "units": {"z": "m"})", "/model/units/z: unknown key"},
           {R"("signals": {"u": "x"}, "equilibrium": {"z": 1})", "/model/equilibrium/z: unknown key"},
           {chain + "}", "deeper than the limit"},
       }) {
    const std::string& more = members;
    EXPECT_THAT(refusal_of([&] { equation("u", more); }), HasSubstr(message));
  }
}

TEST(Equations, AcceptTheStatedSizesAndNoMore) {
  const auto sized = [](int states, int relus) {
    Json job = Json::parse(R"({"model": {"type": "loop"}})");
    std::string sum = "0";
    for (int i = 1; i <= relus; ++i) sum += " + relu(x0 - " + std::to_string(i) + ")";
    for (int i = 0; i < states; ++i) {
      job["model"]["states"].push_back("x" + std::to_string(i));
      job["model"]["next"]["x" + std::to_string(i)] = i == 0 ? sum : "x" + std::to_string(i - 1);
    }
    return job;
  };
  EXPECT_EQ(read_expanded_job(sized(64, 256)).loop.variable_count(), 320);
  EXPECT_THAT(refusal(sized(65, 1)), HasSubstr("64 states at most"));
  EXPECT_EQ(read_job(sized(256, 1)).loop.expansion, nullptr);
  EXPECT_THAT(refusal(sized(257, 1)), HasSubstr("1 to 256 states"));
  EXPECT_THAT(refusal(sized(1, 257)), HasSubstr("the limit is 256"));
}

TEST(Numbers, RefuseAUnitThatHasTwoReadings) {
  EXPECT_THAT(refusal_of([] { number("1 - 20 %"); }), HasSubstr("two readings"));
  EXPECT_EQ(number("(100 - 20) %"), ratio(4, 5));
  EXPECT_THAT(refusal_of([] { equation("x", R"("parameters": {"m": 3}, "equilibrium": {"x": "0.4m"})"); }),
              HasSubstr("name of a parameter"));
  EXPECT_THAT(refusal_of([] { equation("c*x", R"("parameters": {"c": "30 deg"}, "units": {"x": "deg"})"); }),
              HasSubstr("/model/parameters/c"));
  EXPECT_NO_THROW(equation("c*x", R"("parameters": {"c": "30 ms"}, "units": {"x": "deg"})"));
}

TEST(Numbers, FollowTheRoundingRule) {
  EXPECT_EQ(number("40 deg"), number("2*pi/9"));
  EXPECT_EQ(number("\u221240\u00B0"), number("-2*\u03C0/9"));
  EXPECT_EQ(number("10ms"), ratio(1, 100));
  EXPECT_EQ(number("21/7"), 3);
  EXPECT_EQ(number("-2^2 + 2^-1 + 2**3**2 - 8/4/2"), ratio(1015, 2));
  EXPECT_EQ(number("pi"), number("3.1415926535897932"));
  EXPECT_EQ(number("exp(1)"), number("2.7182818284590452"));
  EXPECT_EQ(number("sqrt(2)"), number("1.4142135623730950"));
  EXPECT_EQ(number("tan(1)"), number("1.5574077246549022"));
  EXPECT_EQ(number("sin(1)"), number("0.841470984807897"));
  EXPECT_EQ(number("sin(pi) + cos(pi/2) + exp(-1e9)"), 0);
  EXPECT_EQ(number("sqrt(0.01)"), ratio(1, 10));
  for (const char* bad : {"", "deg", "10 parsec", "sqrt(-1)", "exp(1e9)", "1e101", "sector(1, 0, 1)"}) {
    EXPECT_THROW(number(bad), InputError) << bad;
  }
}

}  // namespace
}  // namespace roacert
