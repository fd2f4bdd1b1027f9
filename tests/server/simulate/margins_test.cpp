#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <random>

#include "server/simulate/loop_responses.h"
#include "tests/server/simulate/loops.h"

namespace roacert {
namespace {

using Complex = std::complex<double>;
using std::numbers::pi;

std::vector<LoopResponses> all_responses(const std::string& model) {
  const Json json = Json::parse(model);
  const Field field(json, "/model");
  return loop_responses(open_loop(field, read_graph(field, {.any_rest = true})));
}

LoopResponses responses_of(const std::string& members) {
  return all_responses(R"({"type": "loop", )" + members + "}").at(0);
}

double value_of(const std::optional<ClassicalMargins::Figure>& figure) {
  return figure ? figure->value : std::nan("");
}

/// The margins that a dense grid shows of a formula, with straight lines between its points.
ClassicalMargins on_dense_grid(const std::function<Complex(double)>& loop, double low, double high) {
  ClassicalMargins found;
  double before = low;
  Complex a = loop(low);
  while (before < high) {
    double omega = std::min(before * 1.001, high);
    Complex b = loop(omega);
    for (; std::abs(b - a) > 0.005 * std::min(std::abs(a), std::abs(1.0 + a)); b = loop(omega))
      omega = (before + omega) / 2;
    ClassicalMargins here{.disk = 1 / std::abs(1.0 / (1.0 + b) - 0.5)};
    if ((a.imag() < 0) != (b.imag() < 0) || omega == pi) {
      const double share = omega == pi ? 1 : a.imag() / (a.imag() - b.imag());
      const double factor = -1 / std::lerp(a.real(), b.real(), share);
      if (factor > 0 && factor < 1e6) (factor < 1 ? here.gain_down : here.gain_up) = {factor, omega};
    }
    if ((std::abs(a) < 1) != (std::abs(b) < 1)) {
      const double share = (std::abs(a) - 1) / (std::abs(a) - std::abs(b));
      const double turn = std::arg(-(a + share * (b - a)));
      here.phase = {std::abs(turn), omega};
      here.delay = {std::fmod(turn + 2 * pi, 2 * pi) / std::lerp(before, omega, share), omega};
    }
    found.include(here);
    a = b;
    before = omega;
  }
  return found;
}

void expect_same_margins(const ClassicalMargins& found, const ClassicalMargins& truth) {
  for (const auto figure : {&ClassicalMargins::gain_down, &ClassicalMargins::gain_up,
                            &ClassicalMargins::phase, &ClassicalMargins::delay}) {
    ASSERT_EQ((found.*figure).has_value(), (truth.*figure).has_value());
    if (found.*figure) {
      EXPECT_NEAR(value_of(found.*figure) / value_of(truth.*figure), 1, 1e-3);
    }
  }
  EXPECT_NEAR(found.disk / truth.disk, 1, 1e-3);
}

TEST(ClassicalMargins, OfThreeEqualLagsAreTheTextbooks) {
  // L = 2/(s + 1)^3.
  const LoopResponses loop = responses_of(R"j("states": ["a", "b", "c"], "signals": {"u": "-2*c"},
      "derivative": {"a": "u - a", "b": "a - b", "c": "b - c"})j");
  const double crossover = std::sqrt(std::cbrt(4.0) - 1);
  EXPECT_NEAR(value_of(loop.worst.gain_up), 4, 1e-9);
  EXPECT_NEAR(loop.worst.gain_up.value_or(ClassicalMargins::Figure()).frequency, std::sqrt(3.0), 1e-9);
  EXPECT_FALSE(loop.worst.gain_down);
  EXPECT_NEAR(value_of(loop.worst.phase), pi - 3 * std::atan(crossover), 1e-9);
  EXPECT_NEAR(value_of(loop.worst.delay), (pi - 3 * std::atan(crossover)) / crossover, 1e-9);
}

TEST(ClassicalMargins, OfAnUnstablePlantEndBothWays) {
  // 1.2 - 0.7 k lies between -1 and 1.
  const LoopResponses loop =
      responses_of(R"j("states": ["x"], "next": {"x": "1.2*x + sat(-0.7*x, -1, 1)"})j");
  EXPECT_NEAR(value_of(loop.worst.gain_down), 0.2 / 0.7, 1e-6);
  EXPECT_NEAR(value_of(loop.worst.gain_up), 2.2 / 0.7, 1e-9);
}

TEST(ClassicalMargins, TakeAQuantiserAsAGainOfOne) {
  // 1.2 - 0.7 k again, with the state read in steps of 0.01.
  const LoopResponses loop =
      responses_of(R"j("states": ["x"], "next": {"x": "1.2*x + sat(-0.007*round(100*x), -1, 1)"})j");
  EXPECT_NEAR(value_of(loop.worst.gain_down), 0.2 / 0.7, 1e-6);
  EXPECT_NEAR(value_of(loop.worst.gain_up), 2.2 / 0.7, 1e-6);
}

TEST(ClassicalMargins, OfADoubleIntegratorHaveNoEndOfGain) {
  // L = (2 s + 1)/s^2.
  const LoopResponses loop = responses_of(
      R"j("states": ["x", "v"], "signals": {"u": "-x - 2*v"}, "derivative": {"x": "v", "v": "u"})j");
  EXPECT_FALSE(loop.worst.gain_down || loop.worst.gain_up);
  EXPECT_NEAR(value_of(loop.worst.phase), std::atan(2 * std::sqrt(2 + std::sqrt(5.0))), 1e-9);
}

TEST(ClassicalMargins, TakeALongDelayExactly) {
  for (const int delay : {1, 24, 2000}) {
    const double gain = 0.4 / delay;
    const LoopResponses loop = responses_of(fmt::format(R"j("states": ["x"], "signals": {{"u": "-{}*x"}},
        "next": {{"x": "x + delay(u, {})"}})j",
                                                        gain, delay));
    const double crossover = 2 * std::asin(gain / 2);
    ASSERT_TRUE(loop.stable);
    EXPECT_NEAR(value_of(loop.worst.gain_up) * gain / (2 * std::sin(pi / (4 * delay + 2))), 1, 1e-8);
    EXPECT_NEAR(value_of(loop.worst.delay), pi / 2 / crossover - delay - 0.5, 1e-6);
  }
}

TEST(ClassicalMargins, AgreeWithADenseGridOnResonantLoopsWithDelays) {
  std::mt19937 random(5);
  const auto between = [&](double low, double high) {
    return std::stod(
        fmt::format("{:.4g}", low * std::pow(high / low, std::uniform_real_distribution()(random))));
  };
  int stable = 0;
  int several_crossovers = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const double pole = between(0.97, 1.01);
    const double gain = between(0.02, 0.1);
    const double leak = between(1e-4, 3e-3);
    const double cosine = between(0.5, 0.98);
    const double damped = 1 - between(0.002, 0.02);
    const double ring = between(0.02, 1) * (trial % 2 == 0 ? 1 : -1);
    const int delay = static_cast<int>(between(1, 8));
    const LoopResponses loop = responses_of(fmt::format(R"j("states": ["x", "i", "p", "q"],
        "signals": {{"y": "x + {5}*p", "want": "-{1}*y - {2}*i", "u": "sat(want, -1, 1)", "late": "delay(u, {6})"}},
        "next": {{"x": "{0}*x + late", "i": "i + y - 3*(u - want)", "p": "2*{3}*{4}*p - {4}^2*q + late", "q": "p"}})j",
                                                        pole, gain, leak, cosine, damped, ring, delay));
    if (!loop.stable) continue;
    const auto formula = [&](double omega) {
      const Complex z = std::polar(1.0, omega);
      return (gain + leak / (z - 1.0)) * std::polar(1.0, -omega * delay) *
             (1.0 / (z - pole) + ring * z / (z * z - 2 * cosine * damped * z + damped * damped));
    };
    SCOPED_TRACE(trial);
    expect_same_margins(loop.worst, on_dense_grid(formula, 1e-4, pi));
    ++stable;
    several_crossovers += std::abs(formula(std::acos(cosine))) > 1 ? 1 : 0;
  }
  EXPECT_GT(stable, 20);
  EXPECT_GT(several_crossovers, 3);
}

TEST(ClassicalMargins, AreTheWorstOverTheConstantsAndNoneIfOneIsUnstable) {
  const auto loop = [](const std::string& most) {
    return responses_of(R"j("states": ["x"], "signals": {"u": "-0.7*x"}, "next": {"x": "1.2*x + b*u"},
        "parameters": {"b": {"min": 0.5, "constant": true, "max": )j" +
                        most + "}}");
  };
  EXPECT_NEAR(value_of(loop("2").worst.gain_down), 0.2 / 0.35, 1e-6);
  EXPECT_NEAR(value_of(loop("2").worst.gain_up), 2.2 / 1.4, 1e-9);
  EXPECT_FALSE(loop("4").stable);
}

TEST(ClassicalMargins, OfAFlowingPlantAreThoseOfItsExactSampling) {
  const auto loop = [](const std::string& plant, const std::string& integrator) {
    return responses_of(fmt::format(R"j("states": ["x", "v"], "T_s": 0.05, "integrator": "{}",
        "signals": {{"torque": "sat(-30*x - 6*v, -5, 5)"}}, "derivative": {{"x": "v", "v": "9*{} + torque"}})j",
                                    integrator, plant));
  };
  EXPECT_EQ(loop("sin(x)", "flow").signal, "torque");
  expect_same_margins(loop("sin(x)", "flow").worst, loop("x", "zoh").worst);
}

TEST(ClassicalMargins, OfIndiAreWhereItsTrueEffectivenessMakesItUnstable) {
  for (const std::string more :
       {R"("delay": 0)", R"("delay": 3)", R"("true_actuator_bandwidth": 40, "spin_up": 0.01)"}) {
    const auto loop = [&](double factor) {
      return all_responses(
                 fmt::format(R"({{"type": "indi-rate", "parameters": {{"sample_rate": 500, "rate_gain": 15,
          "effectiveness": 0.0042, "filter_cutoff": 5, "actuator_bandwidth": 53, "command_min": -9600, "command_max": 9600,
          "true_effectiveness": {}, "true_spin_up": {}, {}}}}})",
                             0.005 * factor, 0.002 * factor, more))
          .at(0);
    };
    const double edge = value_of(loop(1).worst.gain_up);
    EXPECT_TRUE(loop(0.999 * edge).stable) << more;
    EXPECT_FALSE(loop(1.001 * edge).stable) << more;
  }
}

TEST(ClassicalMargins, AreTakenAtEachBreakInTurnAndABadOneIsRefused) {
  const auto at = [](const std::string& places) {
    return all_responses(R"j({"type": "loop", "states": ["x", "y"], "signals": {"a": "-0.5*x", "b": "-1.6*y"},
        "next": {"x": "x + a", "y": "y + b"}, "break": )j" +
                         places + "}");
  };
  const std::vector<LoopResponses> both = at(R"(["a", "b"])");
  ASSERT_EQ(both.size(), 2);
  EXPECT_EQ(both[0].signal, "b");
  EXPECT_NEAR(value_of(both[0].worst.gain_up), 1.25, 1e-9);
  EXPECT_NEAR(value_of(at(R"("a")").at(0).worst.gain_up), 4, 1e-9);
  EXPECT_THAT([&] { at(R"("x")"); }, testing::ThrowsMessage<InputError>(testing::HasSubstr("/model/break")));
}

}  // namespace
}  // namespace roacert
