// Rounding must not decide anything: digits that cancel, equilibria that are refined, and proofs with no
// room.
#include "tests/proto/models/real_loop.h"

namespace roacert {
namespace {

TEST(Digits, GrowUntilNothingCancels) {
  for (const auto& [w, digits] :
       std::vector<std::pair<std::string, int>>{{"0.1", 17}, {"1e-8", 40}, {"1e-30", 100}}) {
    const Model loop = equation("(1 - cos(w))/w^2*x", R"("parameters": {"w": )" + w + "}");
    EXPECT_EQ(loop.digits, digits);
    EXPECT_NEAR(real_next(loop, {1, 0})[0], 0.5, std::stod(w) * std::stod(w) / 20 + 1e-10);
    ASSERT_NE(loop.reference, nullptr);
  }
  EXPECT_EQ(equation("x*1e-16/(1 - cos(1e-8))").digits, 100);  // a division by zero with 17 digits
  EXPECT_EQ(equation("x/2 + exp(-200)*x^3").digits, 40);       // which is not globally stable
  EXPECT_EQ(equation("x/2 + exp(-200)*y + sin(pi)*x^3").digits, 17);
  EXPECT_EQ(equation("x/3").reference, nullptr);
  for (const char* next : {"(1 - cos(1e-60))*1e60*1e60*x", "(exp(1 + 1e-300) - exp(1))*1e100*1e100*1e100*x"})
    EXPECT_THAT(refusal_of([&] { equation(next); }), HasSubstr("/model/next/x: a constant loses its digits"));
}

TEST(Equilibrium, IsRefinedFromAFewDigitsOrAnExpression) {
  for (const char* point : {R"j(["2/sqrt(3)", "2/(3*sqrt(3))"])j", "[1.15, 0.385]", "[1.2, 0.38]"}) {
    for (const char* equations : {R"j("next": {"x": "x + k*(x - x^3 + y)", "y": "y + 0.01*(x - 3*y)"})j",
                                  R"j("derivative": {"x": "k*(x - x^3 + y)", "y": "x - 3*y"})j"}) {
      const Model loop = loop_model(
          std::string(R"("states": ["x", "y"], "parameters": {"k": {"min": 0.01, "max": 0.02}}, )") +
          equations + R"(, "equilibrium": )" + point);
      EXPECT_EQ(loop.states[0].equilibrium, number("1.1547005383792515"));
      EXPECT_TRUE(loop.is_centred());
      EXPECT_TRUE(loop.rounded);
      EXPECT_EQ(loop.digits, 17);
      EXPECT_THAT(loop.warnings, testing::IsEmpty());
      EXPECT_THAT(loop.equilibrium_warning,
                  testing::Optional(HasSubstr("refined to x = 1.15470053838, y = 0.38490017946")));
    }
  }
  const Model third = equation("x/4 + 0.25", R"("equilibrium": {"x": 0.333})");
  EXPECT_EQ(third.states[0].equilibrium, Rational(1, 3));
  EXPECT_EQ(third.stated_equilibrium[0], number("0.333"));
  EXPECT_FALSE(third.rounded);
}

TEST(Equilibrium, IsNeverMadeUp) {
  EXPECT_THAT(refusal_of([] { equation("x - (exp(x) - 5)/10", R"("equilibrium": {"x": 1})"); }),
              HasSubstr("the nearest one found is x = 1.60943791243, y = 0"));
  for (const char* next : {"x + 1e-30", "x + x^2 + 1e-40", "x + 1 - cos(1e-12)"})
    EXPECT_THAT(refusal_of([&] { equation(next); }), HasSubstr("none was found")) << next;
  // At 1/3 the switch may be on, which is no rounding.
  EXPECT_THAT(refusal_of([] { equation("x/2 + 1/6 + (x > 1/3)", R"("equilibrium": {"x": 0.333})"); }),
              HasSubstr("not an equilibrium"));
}

/// A certificate that x+ = `next` falls by `epsilon` x^2, where `gram` x^2 is what is left of the decrease.
std::string verdict_on(const std::string& next, const Rational& epsilon) {
  Json source = Json::parse(R"({"type": "loop", "states": ["x"]})");
  source["next"]["x"] = next;
  const Rational pole =
      read_model(Field(source), {.digits = 17, .any_rest = true}).next[0].coefficient(Monomial::variable(0));
  const auto square = [](const Rational& size) {
    return Json::parse(R"({"terms": [{"facts": [], "basis": ["z0"], "gram": [[")" + size.get_str() +
                       "\"]]}]}");
  };
  Json certificate =
      Json::parse(R"({"format": "roacert-certificate", "version": 1, "name": "", "method": "global",
      "coordinates": [[1]], "signal_scales": [], "V": {"z0*z0": 1}, "gamma": null, "region": []})");
  certificate["model"] = source;
  certificate["epsilon"] = epsilon.get_str();
  certificate["proofs"] = Json::object({{"positivity", square(1 - epsilon)},
                                        {"containment", Json::array()},
                                        {"decrease", square(1 - pole * pole - epsilon)}});
  const CheckOutcome outcome = check_certificate(certificate.dump());
  return outcome.proved ? "proved" : outcome.rejected->reason;
}

TEST(Room, IsDemandedOfAProofAboutARoundedLoop) {
  EXPECT_EQ(verdict_on("exp(-1e-6)*x", number("1e-6")), "proved");
  EXPECT_EQ(verdict_on("(1 - 1e-30)*x", number("1e-30")), "proved");  // nothing is rounded
  // Each is stable only as it is rounded.
  EXPECT_THAT(verdict_on("sqrt(2)^2/2*x", number("1e-18")), HasSubstr("no room"));
  EXPECT_THAT(verdict_on("(0.6 + 1e16*(1 - cos(1e-8)))*x", number("0.5")), HasSubstr("no room"));
  EXPECT_THAT(verdict_on("x/2 + (1 - cos(1e-8))*x^3", number("0.5")), HasSubstr("no room"));
  EXPECT_THAT(verdict_on("x/2 + 1e16*(1 - cos(1e-8))*abs(x)*2", number("0.5")),
              HasSubstr("changes the loop"));
  EXPECT_THAT(verdict_on("x/2 + 1e16*(1 - cos(1e-8))", number("0.5")), HasSubstr("not an equilibrium"));
}

}  // namespace
}  // namespace roacert
