// The kernel's rules for continuous time, higher powers, ellipsoids, switches, domains and looking ahead, on
// certificates that were worked out in their comments.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "proto/certificate/level_set/context.h"
#include "proto/job/job.h"
#include "tests/proto/expanded.h"

namespace roacert {
namespace {

using testing::HasSubstr;

/// A global certificate with V = z0^2 and epsilon = 1/2, on a loop of one state. `changes` replaces members.
Json scalar_certificate(const std::string& loop, const std::string& decrease,
                        const std::string& changes = "") {
  Json certificate =
      Json::parse(R"({"format": "roacert-certificate", "version": 2, "name": "", "method": "", "model": {},
      "digits": 17, "coordinates": [[1]], "signal_scales": [], "V": "z0*z0", "gamma": null, "epsilon": "1/2", "region": [],
      "loop": {"states": [{"name": "x", "equilibrium": 0}], )" +
                  loop + R"(},
      "proofs": {"positivity": {"terms": [{"facts": [], "basis": ["z0"], "gram": [["1/2"]]}]}, "containment": [],
                 "decrease": )" +
                  decrease + "}}");
  for (size_t j = 0; j < certificate["loop"]["signals"].items().size(); ++j)
    certificate["signal_scales"].push_back(1);
  const Json replacements = Json::parse("{" + changes + "}");
  for (const auto& [key, value] : replacements.members()) certificate[key] = value;
  return certificate;
}

std::string kernel_says(const Json& certificate) {
  try {
    check_proofs(certificate, 0);
    return "accepted";
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

std::string square(const std::string& of, const std::string& weight) {
  return R"({"terms": [{"facts": [], "basis": [")" + of + R"("], "gram": [[")" + weight + R"("]]}]})";
}

TEST(ContinuousTime, HasItsOwnObligation) {
  // x' = -x: -V' = 2 x^2. As a step, x+ = -x never converges.
  EXPECT_EQ(
      kernel_says(scalar_certificate(R"("signals": [], "derivative": [{"x0": -1}])", square("z0", "3/2"))),
      "accepted");
  EXPECT_THAT(kernel_says(scalar_certificate(R"("signals": [], "next": [{"x0": -1}])", square("z0", "3/2"))),
              HasSubstr("differ"));
  // x+ = x/2: V - V+ = 3/4 x^2. As a rate, x' = x/2 diverges.
  EXPECT_EQ(kernel_says(scalar_certificate(R"("signals": [], "next": [{"x0": 0.5}])", square("z0", "1/4"))),
            "accepted");
  EXPECT_THAT(
      kernel_says(scalar_certificate(R"("signals": [], "derivative": [{"x0": 0.5}])", square("z0", "1/4"))),
      HasSubstr("differ"));
  EXPECT_THAT(
      kernel_says(scalar_certificate(R"("signals": [], "derivative": [{"x0": 0.5}])", square("z0", "-3/2"))),
      HasSubstr("semidefinite"));
}

TEST(ContinuousTime, TakesOnlyADifferentiableV) {
  // x' = -x with s = relu(x) and V = x^2 + s^2: -V' = 2 x^2 + 2 s x = 2 x^2 + 2 s^2.
  const std::string loop = R"("signals": [{"kind": "relu", "argument": "x0"}], "derivative": [{"x0": -1}])";
  const auto sum = [](const std::string& z, const std::string& s) {
    return R"({"terms": [{"facts": [], "basis": ["z0", "s0"], "gram": [[)" + z + ", 0], [0, " + s + "]]}]}";
  };
  Json certificate = scalar_certificate(loop, sum("1.5", "2"), R"("V": {"z0*z0": 1, "s0*s0": 1})");
  certificate["proofs"]["positivity"] = Json::parse(sum("0.5", "1"));
  EXPECT_EQ(kernel_says(certificate), "accepted");
  for (const char* kinked : {R"({"z0*z0": 1, "z0*s0": 1})", R"({"z0*z0": 1, "s0": 1})"}) {
    certificate["V"] = Json::parse(kinked);
    EXPECT_THAT(kernel_says(certificate), HasSubstr("differentiable"));
  }
  // A parameter may jump, and so would a V that held it.
  const std::string uncertain =
      R"("signals": [{"kind": "parameter", "name": "p", "range": [0, 1]}], "derivative": [{"x0": -1}])";
  EXPECT_THAT(
      kernel_says(scalar_certificate(uncertain, square("z0", "1"), R"("V": {"z0*z0": 1, "z0*z0*s0*s0": 1})")),
      HasSubstr("differentiable"));
  EXPECT_THAT(kernel_says(scalar_certificate(loop, square("z0", "1"), R"("look_ahead": 1)")),
              HasSubstr("look ahead"));
}

TEST(Power, IsNeededForACubicAndMustBeTheRightOne) {
  // x' = -x^3: -V' = 2 x^4.
  const std::string loop = R"("signals": [], "derivative": [{"x0*x0*x0": -1}])";
  EXPECT_EQ(kernel_says(scalar_certificate(loop, square("z0*z0", "3/2"), R"("power": 2)")), "accepted");
  EXPECT_THAT(kernel_says(scalar_certificate(loop, square("z0*z0", "3/2"))), HasSubstr("differ"));
  EXPECT_THAT(kernel_says(scalar_certificate(loop, square("z0*z0", "3/2"), R"("power": 3)")),
              HasSubstr("differ"));
  EXPECT_THAT(kernel_says(scalar_certificate(loop, square("z0*z0", "3/2"), R"("power": 0)")),
              HasSubstr("power"));
}

TEST(Ellipsoid, IsKnownOnlyToItsOwnProof) {
  // On [1, 3], with x = 3 z: 9 - V = 9 - 9 z^2 = 3 (1 - (3 z - 2)^2) + 18 (z - 1)^2.
  Json certificate =
      scalar_certificate(R"("signals": [], "next": [{"x0": 0.5}])", square("z0", "1/4"),
                         R"("gamma": 9, "envelope": {"box": [[0, 4]], "scale": 0.5, "shape": "ellipsoid"})");
  certificate["proofs"]["envelope"] =
      Json::parse(R"({"terms": [{"facts": ["given:2"], "basis": ["1"], "gram": [[3]]},
      {"facts": [], "basis": [{"z0": 1, "1": -1}], "gram": [[18]]}]})");
  EXPECT_EQ(kernel_says(certificate), "accepted");
  Json wider = certificate;
  wider["envelope"]["scale"] = "0.5000001";
  EXPECT_THAT(kernel_says(wider), HasSubstr("envelope"));
  certificate["envelope"]["shape"] = "box";
  EXPECT_THAT(kernel_says(certificate), HasSubstr("not known there"));
}

TEST(Switch, IsNotFixedOnItsBoundary) {
  // x+ = x/2 + s, where s may be 1 at x = 1 and beyond. Below 1, V - V+ = 3/4 x^2.
  const std::string loop =
      R"("signals": [{"kind": "step", "argument": {"x0": 1, "1": -1}}], "next": [{"x0": 0.5, "s0": 1}])";
  const Loop compiled = parse_certificate(scalar_certificate(loop, square("z0", "1/4"))).claim.loop;
  const Frame frame(compiled, Matrix::identity(1), {2});
  const auto value_given = [&](bool upper, const Rational& at) {
    Context context(frame);
    context.assume({Condition::Bound{1, upper, at}, {}});
    return context.reduce(frame.value(1).pow(2));
  };
  EXPECT_EQ(value_given(true, Rational(-1, 1000)), Polynomial());
  EXPECT_EQ(value_given(false, Rational(1, 1000)), Polynomial(1));
  for (const bool upper : {false, true}) EXPECT_EQ(value_given(upper, 0), frame.value(1));
  EXPECT_EQ(value_given(true, 1), frame.value(1));

  using enum Fact::Kind;
  for (const auto& [x, s] : std::vector<std::pair<int, int>>{{-2, 0}, {1, 0}, {1, 1}, {3, 1}}) {
    for (const Fact::Kind kind : {output, high, tight, gap})
      EXPECT_GE(Context(frame).fact({kind, 1}).evaluate(std::vector<Rational>{x, ratio(s, 2)}), 0);
  }
  EXPECT_THAT(kernel_says(scalar_certificate(loop, square("z0", "1/4"), R"("V": {"z0*z0": 1, "s0": 1})")),
              HasSubstr("switch"));
}

TEST(Domain, MustHoldTheWholeSet) {
  // x+ = x/2, beside a logarithm of 1 + x that feeds nothing.
  const std::string loop =
      R"("signals": [{"kind": "smooth", "function": "log", "offset": 1, "argument": "x0"}], "next": [{"x0": 0.5}])";
  EXPECT_THAT(kernel_says(scalar_certificate(loop, square("z0", "1/4"))), HasSubstr("domain"));
  // With gamma = 1/16 and d = 1/2 or 1, beyond x = +-d:  -1 = k ((1/16 - x^2) + 2 d (+-x - d) + (+-x - d)^2),
  // k = 1/(d^2 - 1/16).
  const auto within = [&](const Rational& d) {
    Json certificate = scalar_certificate(loop, square("z0", "1/4"), R"("gamma": "1/16")");
    const Rational k = 1 / (d * d - Rational(1, 16));
    for (const int sign : {1, -1}) {
      const Json given = Json::array({sign > 0 ? "given:0" : "given:1"});
      const auto term = [](const Json& facts, const Json& basis, const Rational& weight) {
        return Json::object({{"facts", facts},
                             {"basis", Json::array({basis})},
                             {"gram", Json::array({Json::array({weight.get_str()})})}});
      };
      const Json beyond = Json::object({{"z0", sign}, {"1", Rational(-d).get_str()}});
      certificate["region"].push_back(Json::object(
          {{"argument", "s0"}, {sign > 0 ? "at_most" : "at_least", Rational(sign * d).get_str()}}));
      certificate["proofs"]["containment"].push_back(Json::object(
          {{"terms", Json::array({term(Json::array({"level"}), "1", k), term(given, "1", 2 * d * k),
                                  term(Json::array(), beyond, k)})}}));
    }
    return kernel_says(certificate);
  };
  EXPECT_EQ(within(Rational(1, 2)), "accepted");
  EXPECT_THAT(within(1), HasSubstr("domain"));
}

/// A curve through 0 with a slope of its own between each two whole numbers, and the last ones for ever.
struct BrokenLine {
  static constexpr int kReach = 4;
  std::vector<Rational> slopes;  // from -kReach up

  /// Its value, and the integral of that less `low` times the argument.
  std::pair<Rational, Rational> at(const Rational& v, const Rational& low) const {
    Rational value = 0;
    Rational area = 0;
    for (int k = 0; k < kReach && abs(v) > k; ++k) {
      const Rational length =
          sgn(v) * (k + 1 < kReach ? std::min<Rational>(abs(v) - k, 1) : Rational(abs(v) - k));
      const Rational rise = slopes[v > 0 ? kReach + k : kReach - 1 - k] * length;
      area += (value + rise / 2) * length;
      value += rise;
    }
    return {value, area - low * v * v / 2};
  }
};

Loop loop_with(const std::string& signals) {
  return read_expanded_job(
             Json::parse(R"({"model": {"type": "loop", "states": ["x", "y"], "next": {"x": "x/2 - y + )" +
                         signals + R"(", "y": "x"}}})"))
      .loop;
}

/// The frame's variables, by plain simulation, with every scale 3.
std::vector<Rational> simulated(const Loop& loop, int steps, const std::vector<BrokenLine>& curves,
                                std::vector<Rational> x) {
  std::vector<Rational> variables = x;
  std::vector<std::vector<Rational>> values;
  std::vector<std::vector<Rational>> potentials;
  for (int step = 0; step <= steps + 1; ++step) {
    potentials.emplace_back();
    for (const Signal& signal : loop.signals) {
      const Rational v = signal.argument.evaluate(x);
      if (signal.kind == SignalKind::relu) {
        x.push_back(std::max(v, Rational(0)));
        continue;
      }
      const auto [value, area] = curves[potentials.back().size()].at(v, signal.range.low);
      x.push_back(value);
      potentials.back().emplace_back((signal.range.high - signal.range.low) * area);
    }
    values.emplace_back(x.begin() + 2, x.end());
    x = {loop.next[0].evaluate(x), loop.next[1].evaluate(x)};
  }
  for (const int first : {0, 1}) {
    for (const auto* part : {&values, &potentials}) {
      for (int step = first; step <= first + steps; ++step) {
        for (const Rational& value : (*part)[step]) variables.emplace_back(value / 3);
      }
    }
  }
  return variables;
}

TEST(LookAhead, EveryFactThatTheKernelGivesIsTrueOfEveryCurve) {
  const Loop loop = loop_with("slope(x + sat(y, -1, 2), -0.5, 2) + slope(y, -0.5, 2)");
  const ExtendedLoop extended(loop, 2);
  const Frame frame(extended, Matrix::identity(2), std::vector<Rational>(extended.signals.size(), 3));
  const Context context(frame);
  std::vector<Polynomial> facts;
  using enum Fact::Kind;
  for (const Fact::Kind kind : {output, gap, tight, sector, slope, floor, ceiling, room, convex}) {
    for (int a = 0; a < frame.variable_count(); ++a) {
      for (int b = 0; b < (Fact{kind}.names_two() ? frame.variable_count() : 1); ++b) {
        try {
          facts.push_back(context.fact({kind, a, b}));
        } catch (const ProofError&) {
          continue;  // there is no such fact
        }
      }
    }
  }
  // Per step: 6 ReLUs with 4 facts, 6 curves with 3, and 6 potentials with 1. Then 6 slopes, and 2 curves of
  // 6 x 6 pairs.
  ASSERT_EQ(facts.size(), 2 * (24 + 18 + 6) + 6 + 72);

  const std::vector<Polynomial> next = frame.images(Matrix::identity(2), true);
  std::mt19937 random(3);
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<BrokenLine> curves(2);
    for (BrokenLine& curve : curves) {
      for (int k = 0; k < 2 * BrokenLine::kReach; ++k)
        curve.slopes.push_back(ratio(5 * static_cast<long>(random() % 3) - 2, 4));
    }
    const auto coordinate = [&] { return ratio(static_cast<long>(random() % 81) - 40, 8); };
    const std::vector<Rational> now = simulated(loop, 2, curves, {coordinate(), coordinate()});
    for (const Polynomial& fact : facts) ASSERT_GE(fact.evaluate(now), 0);
    const std::vector<Rational> later =
        simulated(loop, 2, curves, {next[0].evaluate(now), next[1].evaluate(now)});
    for (size_t i = 0; i < next.size(); ++i) ASSERT_EQ(next[i].evaluate(now), later[i]) << i;
  }
}

TEST(LookAhead, NeedsLaterSignalsThatFollowFromTheState) {
  EXPECT_THROW(ExtendedLoop(loop_with("sector(x, 0, 1)"), 1), ProofError);
  EXPECT_THROW(ExtendedLoop(loop_with("sin(x)"), 1), ProofError);
  EXPECT_EQ(ExtendedLoop(loop_with("sector(x, 0, 1)"), 0).signal_count(), 1);
}

TEST(LookAhead, ASetThatDependsOnACurveClaimsOnlyAnEnvelope) {
  const auto certificate = [](const std::string& kind, const std::string& envelope) {
    const std::string loop = R"("signals": [{"kind": ")" + kind +
                             R"(", "name": "c", "range": [0, 1], "argument": "x0"}], "next": [{"s0": 0.5}])";
    Json made = scalar_certificate(loop, square("z0", "1"),
                                   R"("gamma": 1, "V": {"z0*z0": 1, "s0*s0": 1})" + envelope);
    if (!envelope.empty()) made["proofs"]["envelope"] = Json::parse(square("z0", "1"));
    return made;
  };
  const std::string box = R"(, "envelope": {"box": [[-1, 1]], "scale": 1})";
  EXPECT_THAT(kernel_says(certificate("slope", "")), HasSubstr("more than the state"));
  EXPECT_THAT(kernel_says(certificate("sector", box)), HasSubstr("more than the state"));
  EXPECT_THAT(kernel_says(certificate("slope", box)),
              HasSubstr("the proof of positivity"));  // the statement is fit
  const Claim claim = parse_certificate(certificate("slope", box)).claim;
  EXPECT_FALSE(claim.set->is_determined(claim.loop));
}

}  // namespace
}  // namespace roacert
