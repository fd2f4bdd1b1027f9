// Chains small enough to follow in their comments. tests/e2e corrupts those that the search finds.
#include "proto/certificate/older/chain.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "proto/job/checked.h"

namespace roacert::older {
namespace {

using testing::HasSubstr;

constexpr Fixed kEighth = kFixedOne / 8;

/// With every unit 1, the output x, and the unit ball.
struct Chained {
  Loop loop;
  Home home{Matrix::identity(2), Matrix(2, 1), 1, Rational(1, 2), 0, 0, Chains()};

  Chained(const std::string& next_x, const std::string& next_y)
      : loop(
            compile({.model = Json::parse(
                         R"({"type": "loop", "states": ["x", "y"], "parameters": {"w": {"min": -1, "max": 1}},
                              "next": {"x": ")" +
                         next_x + R"(", "y": ")" + next_y + R"("}})"),
                     .outputs = {"x"},
                     .digits = kUsualDigits})) {}

  Chains& chains() { return home.chains.value(); }

  std::string verdict() const {
    try {
      check_chains(loop,
                   {std::vector<int>(loop.variable_count() + 1), std::vector<Rational>(loop.signals.size())},
                   home);
      return "accepted";
    } catch (const ProofError& error) {
      return error.what();
    }
  }
};

// For x+ = x/2 + w, R = (x^2 + c y^2)/8 - 1 is negative on the ball, at least |x+| - 4, and halved by a step.
// The facts are 1, 1 - w and 1 + w, and then the ball.
Chained halving(const std::string& next_y = "y/2", Fixed c = kEighth, const std::string& next_x = "x/2 + w") {
  Chained made(next_x, next_y);
  const Chains::Chain chain{
      {{}, {{0, 3, kFixedOne}}, {{1, 2, 4 * kEighth}}},
      {{-kFixedOne, 0, kEighth, 0, 0, c, 0, 0, 0, 0}, {{0, 3, 4 * kEighth}}, {{1, 2, 3 * kEighth}}}};
  made.chains() = {{}, {{-4 * kFixedOne, 4 * kFixedOne}}, {chain, chain}};
  return made;
}

std::string after(const std::function<void(Chained&)>& change) {
  Chained made = halving();
  change(made);
  return made.verdict();
}

TEST(ChainCheck, AcceptsAProofThatNeedsNoSearch) {
  EXPECT_EQ(halving().verdict(), "accepted");
}

TEST(ChainCheck, RejectsAWiderClaim) {
  // A gust takes x towards 2.
  EXPECT_THAT(after([](Chained& c) { c.chains().ranges[0].second = 15 * kEighth; }),
              HasSubstr("over a step"));
  EXPECT_THAT(after([](Chained& c) { c.chains().ranges[0].first = -15 * kEighth; }),
              HasSubstr("over a step"));
  EXPECT_THAT(after([](Chained& c) { c.home.radius = 5; }), HasSubstr("on its ball"));
  EXPECT_THAT(after([](Chained& c) { c.home.centre(0, 0) = 4; }), HasSubstr("on its ball"));
  EXPECT_THAT(halving("y/2", kEighth, "x + w").verdict(), HasSubstr("over a step"));
}

TEST(ChainCheck, RejectsAStateThatGrowsWhereNoOutputLooks) {
  EXPECT_THAT(halving("2*y", 0).verdict(), HasSubstr("does not bound the states"));
  EXPECT_THAT(halving("2*y").verdict(), HasSubstr("over a step"));
}

TEST(ChainCheck, RejectsAWrongShape) {
  EXPECT_THAT(after([](Chained& c) { c.chains().proofs.pop_back(); }), HasSubstr("a chain for each"));
  EXPECT_THAT(after([](Chained& c) { c.chains().proofs[1].pop_back(); }), HasSubstr("and a second"));
  EXPECT_THAT(after([](Chained& c) { c.chains().proofs[1][1].form.pop_back(); }), HasSubstr("wrong length"));
  EXPECT_THAT(after([](Chained& c) {
                c.chains().proofs[0][1].step.push_back({1, 1, -1});
              }),
              HasSubstr("negative"));
  EXPECT_THAT(after([](Chained& c) {
                c.chains().proofs[0][1].step.push_back({0, 6, 1});
              }),
              HasSubstr("not known"));
  EXPECT_THAT(after([](Chained& c) {
                c.chains().proofs[0][1].start.push_back({1, 3, 1});
              }),
              HasSubstr("quadratic"));
  EXPECT_THAT(halving("y*w/2").verdict(), HasSubstr("no products"));
  EXPECT_THAT(halving("sin(y)/2").verdict(), HasSubstr("explicit ReLUs alone"));
}

// The facts 3 to 5 are the ReLU's, and 5 is its ceiling; 6 is the ball, and 11 the ceiling one step later.
TEST(ChainCheck, ACeilingCannotProveItself) {
  Chained made("x/2 + w + relu(x - 1)", "y/2");
  const Chains::Link second{std::vector<Fixed>(15)};
  made.chains() = {
      {kFixedOne}, {{0, 0}}, std::vector<Chains::Chain>(3, {{{}, {{0, 5, kFixedOne}}, {}}, second})};
  EXPECT_THAT(made.verdict(), HasSubstr("not known"));
  made.chains().proofs[0][0] = {{}, {{0, 6, kFixedOne}}, {{0, 11, kFixedOne}}};
  EXPECT_THAT(made.verdict(), HasSubstr("not known"));
}

}  // namespace
}  // namespace roacert::older
