// Equations as people write them: functions, norms, switches, filters and spellings.
#include <functional>
#include <numbers>

#include "tests/proto/models/real_loop.h"

namespace roacert {
namespace {

using Truth = std::function<double(double x, double y)>;
using Truths = std::vector<std::pair<std::string, Truth>>;

/// Holds each expression against its formula at seeded points within `reach` of the origin.
void expect_formulas(const Truths& formulas, double reach,
                     const std::function<void(const Model&)>& check = {}) {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> place(-reach, reach);
  for (const auto& [text, formula] : formulas) {
    SCOPED_TRACE(text);
    const Model loop = equation(text);
    EXPECT_TRUE(loop.is_centred());
    if (check) check(loop);
    for (int trial = 0; trial < 50; ++trial) {
      const Reals x{place(random), place(random)};
      ASSERT_NEAR(real_next(loop, x)[0], formula(x[0], x[1]), 1e-11) << x[0] << ", " << x[1];
    }
  }
}

TEST(Functions, TakeTheState) {
  using namespace std;
  expect_formulas(
      {
          {"x/(2 + sin(y)^2)", [](double x, double y) { return x / (2 + sin(y) * sin(y)); }},
          {"x/(y - 3)", [](double x, double y) { return x / (y - 3); }},
          {"sqrt(2 + x) - sqrt(2)", [](double x, double) { return sqrt(2 + x) - sqrt(2); }},
          {"x*(1 + y)^1.5", [](double x, double y) { return x * pow(1 + y, 1.5); }},
          {"x*(1 + y)^-0.5", [](double x, double y) { return x * pow(1 + y, -0.5); }},
          {"x*pow(2 + y, 0.3) + y*2^x",
           [](double x, double y) { return x * pow(2 + y, 0.3) + y * pow(2, x); }},
          {"x*exp(1 - y) + log(1 + y)", [](double x, double y) { return x * exp(1 - y) + log(1 + y); }},
          {"x*log10(3 + y)", [](double x, double y) { return x * log10(3 + y); }},
          {"x*tan(0.5 + y) + atan(3*y)", [](double x, double y) { return x * tan(0.5 + y) + atan(3 * y); }},
          {"asin(x) + y*acos(0.05 + x)", [](double x, double y) { return asin(x) + y * acos(0.05 + x); }},
          {"atan2(y, 1 + x)", [](double x, double y) { return atan2(y, 1 + x); }},
          {"x*sigmoid(1 + y)", [](double x, double y) { return x / (1 + exp(-1 - y)); }},
          {"sinh(x)*cosh(y)", [](double x, double y) { return sinh(x) * cosh(y); }},
          {"x*hypot(x, y) + y*hypot(1, x)",
           [](double x, double y) { return x * hypot(x, y) + y * hypot(1, x); }},
          {"abs(x)^1.5", [](double x, double) { return pow(abs(x), 1.5); }},
          {"interp(x, [-0.5 0 0.25], [1 0 2])",
           [](double x, double) { return x < 0 ? min(-2 * x, 1.0) : min(8 * x, 2.0); }},
      },
      0.9);
}

TEST(Functions, LimitANormWithNoKinkAtRest) {
  const Truth limited = [](double x, double y) { return x * std::min(1.0, 2 / std::hypot(x, y)); };
  Truths formulas;
  for (const char* text :
       {"x*min(1, 2/sqrt(x^2 + y^2))", "x*min(2/hypot(x, y), 1)", "2*x/max(2, hypot(x, y))",
        "x/max(sqrt(x*x + y*y)/2, 1)", "if(hypot(x, y) > 2, 2*x/hypot(x, y), x)",
        "if(hypot(x, y) <= 2, x, x/hypot(x, y)*2)", "x*min(1, 2/(hypot(x, y) + 1e-13))",
        "x*sat(2/hypot(x, y), 0, 1)"}) {
    formulas.emplace_back(text, limited);
  }
  expect_formulas(formulas, 5, [](const Model& loop) {
    for (const Signal& signal : loop.signals)
      EXPECT_TRUE(signal.kind != SignalKind::smooth || signal.offset >= 1);
  });
}

TEST(Switches, ChooseABranch) {
  expect_formulas(
      {
          {"x*(abs(y) < 1)", [](double x, double y) { return std::abs(y) < 1 ? x : 0; }},
          {"if(y >= 1 && x < 0.5, x, -y)", [](double x, double y) { return y >= 1 && x < 0.5 ? x : -y; }},
          {"if(y > 1 or !(x > -1), x, y)", [](double x, double y) { return y > 1 || x <= -1 ? x : y; }},
          {"x*sign(y - 1) + x*sign(y)",
           [](double x, double y) { return x * ((y > 1 ? 1 : -1) + (y > 0 ? 1 : -1)); }},
          {"np.where(y == sat(y, -1, 1), x, 0)", [](double x, double y) { return std::abs(y) <= 1 ? x : 0; }},
      },
      2, [](const Model& loop) { EXPECT_GT(count_of(loop, SignalKind::step), 0); });
}

TEST(Switches, AreLimitsWhereTheirBranchesMeet) {
  expect_formulas({{"if(x > 1, 1, x)", [](double x, double) { return std::min(x, 1.0); }},
                   {"x^2*sign(x)", [](double x, double) { return x * std::abs(x); }},
                   {"if(2 > 1, x, y) + y*(1 == 2)", [](double x, double) { return x; }}},
                  2, [](const Model& loop) { EXPECT_EQ(count_of(loop, SignalKind::step), 0); });
}

TEST(Switches, KeepTheProgramsOwnValueOnTheBoundary) {
  // Both tests are false at y = 1, so neither may be compiled as the other's opposite.
  EXPECT_EQ(count_of(equation("x*(y > 1) + 2*x*(y < 1)"), SignalKind::step), 2);
  EXPECT_EQ(count_of(equation("x*(y > 1) + 2*x*(y <= 1)"), SignalKind::step), 1);
  EXPECT_FALSE(equation("x - sign(x)/10").rests());
}

/// The loop's first state, from rest, while its second is driven by `input`.
Reals response(const Model& loop, const Reals& input) {
  Reals x(loop.states.size());
  Reals output;
  output.reserve(input.size());
  for (const double u : input) {
    x[1] = u;
    x = real_next(loop, x);
    output.push_back(x[0]);
  }
  return output;
}

TEST(Filters, HaveTheirTransferFunctions) {
  const std::string period = R"("T_s": 0.1)";
  const Reals ones(4, 1.0);
  // By the difference equation 2 o[k] = o[k-1] - 0.5 o[k-2] + u[k] - u[k-2].
  EXPECT_THAT(response(equation("tf(y, [1 0 -1], [2, -1, 0.5])"), ones),
              near_all({0.5, 0.75, 0.25, -0.0625}, 1e-14));
  EXPECT_THAT(response(equation("delay(y, 2) + delay(y, 0)"), {1, 2, 3, 4}), near_all({1, 2, 4, 6}, 0));
  const auto lag = [&](const std::string& method) {
    return response(equation("tf(y, 2, [1 2], " + method + ")", period), ones);
  };
  EXPECT_THAT(lag("zoh"), near_all({0, 1 - std::exp(-0.2), 1 - std::exp(-0.4), 1 - std::exp(-0.6)}, 1e-14));
  EXPECT_THAT(lag("euler"), near_all({0, 0.2, 0.36, 0.488}, 1e-14));
  EXPECT_NEAR(lag("'backward'")[1], 1 - 1 / 1.44, 1e-14);
  EXPECT_NEAR(lag("tustin")[1], 2.0 / 11 + 9.0 / 121, 1e-14);

  const Model flowing = loop_model(R"j("states": ["x"], "derivative": {"x": "-tf(x, [1 3], [1 2])"})j");
  EXPECT_THAT(flowing.state_names(), testing::ElementsAre("x", "x_tf1"));
  EXPECT_THAT(real_next(flowing, {1, 5}), near_all({-6, -9}, 0));
}

TEST(Filters, CloseCyclesAndRestWithTheLoop) {
  const Model loop = loop_model(R"j("states": ["x"], "equilibrium": {"x": 2},
      "signals": {"u": "sat(delay(u, 1) - 0.1*(delay(x, 1) - 2), -5, 5)"}, "next": {"x": "x/3 + u"})j");
  EXPECT_THAT(loop.state_names(), testing::ElementsAre("x", "u_delay1", "u_delay2"));
  EXPECT_EQ(loop.states[1].equilibrium, Rational(4, 3));
  EXPECT_EQ(loop.states[2].equilibrium, 2);
  EXPECT_TRUE(loop.is_centred());
  EXPECT_FALSE(loop.rounded);
  EXPECT_THAT(loop.warnings, testing::IsEmpty());
}

TEST(Spellings, MeanTheSameLoop) {
  const Loop plain = equation("sat(x, -1, 1)*sin(y)^2/4 + x*pi");
  for (const char* text :
       {"np.clip(x, -1, 1).*np.sin(y).^2./4 + x*np.pi", "clamp(x, -1, 1)*pow(math.sin(y), 2)/4 + x*pi"})
    EXPECT_EQ(Loop(equation(text)), plain) << text;

  const auto matrices = [](const std::string& a) -> Loop {
    return model(R"("type": "state-space", "B": "[0; 1]", "K": ["-1 -2"], "u_min": -1, "u_max": 1, "A": )" +
                 a);
  };
  for (const char* a :
       {R"("[1 -2; 3 - 1 4]")", R"("[1, -2; 2, 4;]")", R"(["1 -2; 2 4"])", R"([1, "-2; 2", 4])"})
    EXPECT_EQ(matrices(a), matrices("[[1, -2], [2, 4]]")) << a;
  // A network keeps a name that later became a function's.
  EXPECT_EQ(equation("log(x)", R"("networks": {"log": {"layers": {"W": 0.5, "activation": "linear"}}})")
                .signal_count(),
            0);
}

TEST(Spellings, SayWhatToWrite) {
  for (const auto& [text, message] : Refusals{
           {"x(1)", "delay(x, n)"},
           {"q(1)", "under its own name, such as q1"},
           {"x[0]", "no index"},
           {"x' + y", R"("derivative": {"x": ...})"},
           {"x > 0 ? x : y", "if(condition, a, b)"},
           {"x if x > 0 else y", "if(condition, a, b)"},
           {"x*e^y", "exp(...)"},
           {"if(x, x, y)", "must be a comparison"},
           {"x*(0 < y < 1)", "do not chain"},
           {"norm(x)", "hypot"},
           {"x/y", "the divisor must be other than zero, but at the equilibrium it is 0"},
           {"x/hypot(x, y)", "x*min(1, a/hypot(x, y))"},
           {"hypot(x, y)", "no slope"},
           {"x*sqrt(y)", "must be positive"},
           {"x*log(y - 1)", "must be positive, but at the equilibrium it is -1"},
           {"x*asin(1 + y)", "below 1"},
           {"x^0.3", "positive base"},
           {"interp(x, [0 0], [1 2])", "must rise"},
           {"interp(x, [0 1 2], [1 2])", "3 x and 2 y"},
           {"interp(x, [0 1, 2], [1 2 3])", "commas between all"},
           {"sin([x])", "only interp and tf take a list"},
           {"tf(x, [1 0 0], [1 1])", "future input"},
           {"tf(x, [1], [1 y])", "must not depend on the state"},
           {"tf(x, [1], [1 1], tustin)", "T_s"},
           {"delay(x, 2000.5)", "from 0 to 2000"},
       }) {
    const std::string& next = text;
    EXPECT_THAT(refusal_of([&] { equation(next); }), HasSubstr(message)) << text;
  }
  for (const std::string other :
       {"sinc", "asinh", "atanh", "cot", "sec", "expm1", "log2", "floor", "mod", "maxk"})
    EXPECT_THAT(refusal_of([&] { equation(other + "(x)"); }), testing::Not(HasSubstr("did you mean")))
        << other;
}

TEST(DerivedParameters, ComeInAnyOrder) {
  const Model loop = equation("a*x + z*y", R"j("parameters": {"a": "sqrt(b)/m", "b": "(2*m)^2", "m": "5 m",
      "z": {"min": "m/10", "max": "b/100", "constant": true}})j");
  EXPECT_THAT(real_next(loop, {1, 10}, {{"z", 0.6}}), near_all({8, 0}, 1e-14));
  EXPECT_THAT(loop.warnings, testing::IsEmpty());
  const auto refused = [](const std::string& parameters) {
    return refusal_of([&] { equation("a*x", R"("parameters": {)" + parameters + "}"); });
  };
  EXPECT_THAT(refused(R"("a": "b", "b": "2*a")"), HasSubstr("cycle, a -> b -> a"));
  EXPECT_THAT(refused(R"("a": "2*mas", "mass": 1)"), HasSubstr(R"(did you mean "mass"?)"));
  EXPECT_THAT(refused(R"("a": {"min": 0, "max": "b"}, "b": {"min": 1, "max": 2})"),
              HasSubstr("b cannot be an interval"));
}

TEST(Networks, TakeSigmoidAndElu) {
  const Model loop = equation("n(x, y) - n(0, 0)", R"("networks": {"n": {"layers": [
      {"W": [[1, 1]], "b": -0.2, "activation": "elu", "alpha": 2}, {"W": 3, "activation": "sigmoid"}]}})");
  const auto network = [](double v) { return 1 / (1 + std::exp(-3 * (v > 0 ? v : 2 * std::expm1(v)))); };
  for (const double x : {-2.0, 0.1, 1.5})
    EXPECT_NEAR(real_next(loop, {x, 0})[0], network(x - 0.2) - network(-0.2), 1e-13);
}

// Any text gives a loop or an InputError. ROACERT_MUTATIONS asks for a longer run.
TEST(Expressions, SurviveMutation) {
  const std::vector<std::string> seeds = {
      "x*min(1, a/sqrt(x^2 + y^2)) + if(abs(y) < k && x != 1, x, 0)",
      "tf(x + u/9, [1 -0.5], [k, 1, 0.25], zoh) + delay(u, 2)/9",
      "interp(x, [-1 0 1], [a 0 k]) + x*exp(-c)/(2 + cos(y))",
      "np.clip(x.^2, -a, 1)*sign(y - 1) + x*(2 + y)^c - slope(x, 0, 1)",
      "if(hypot(x, y) > a, x/hypot(x, y), x) + atan2(y, k)*log(k + x) + 1e-7"};
  const std::vector<std::string> words = {
      "(",  ")",    "[",     "]",      ",",      ";",      " ",     "'",    "-",     "*",
      "/",  "^",    ".",     "<",      "==",     "!",      "&",     "|",    "0",     "1",
      "x",  "y",    "a",     "c",      "u",      "pi",     "1e-90", "1e90", "sqrt(", "hypot(x,y)",
      "1/", "tan(", "sign(", "tustin", "delay(", "\u2212", "\xC3"};
  const char* asked = std::getenv("ROACERT_MUTATIONS");
  std::mt19937 random(asked != nullptr ? std::stoul(asked) : 1);
  int accepted = 0;
  for (long left = asked != nullptr ? std::stol(asked) : 1500; left > 0; --left) {
    std::string text = seeds[random() % seeds.size()];
    for (unsigned edits = 1 + random() % 2; edits > 0; --edits) {
      const std::string& other = seeds[random() % seeds.size()];
      const std::string piece = random() % 4 == 0 ? other.substr(random() % other.size(), random() % 16)
                                                  : words[random() % words.size()];
      const size_t place = random() % text.size();
      text.replace(place, random() % 3, piece);
    }
    Json source =
        Json::parse(R"({"type": "loop", "states": ["x", "y"], "T_s": 0.1, "next": {"x": "u", "y": "y/2"},
        "parameters": {"k": 2, "a": {"min": 1, "max": 3}, "c": {"min": 0.1, "max": 0.2, "constant": true}}})");
    source["signals"]["u"] = text;
    SCOPED_TRACE(text);
    try {
      const Model loop = read_model(Field(source));
      ++accepted;
      for (int j = 0; j < loop.signal_count(); ++j) {
        const Signal& signal = loop.signals[j];
        ASSERT_THAT(signal.argument.variables(), testing::Each(testing::Lt(loop.state_count() + j)));
        ASSERT_TRUE(signal.kind != SignalKind::smooth ||
                    is_defined_on(signal.function, {signal.offset, signal.offset}));
      }
    } catch (const InputError&) {
      continue;
    }
  }
  EXPECT_GT(accepted, 30);
}

}  // namespace
}  // namespace roacert
