// The search for failures against plain simulation, written without any of the product's code.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <random>
#include <utility>

#include "server/simulate/failure_search.h"
#include "tests/server/simulate/loops.h"

namespace roacert {
namespace {

/// x+ = A x + b sat(k x), with poles placed at 0.6 and 0.7 and an open loop that may be unstable.
struct Limited {
  std::array<double, 2> a, k;

  explicit Limited(std::mt19937_64& random) {
    const auto hundredths = [&](int low, int high) {
      return (low + static_cast<int>(random() % (high - low))) / 100.0;
    };
    a = {hundredths(-130, -70), hundredths(120, 230)};
    k = {-0.42 - a[0], 1.3 - a[1]};
  }

  Model model() const {
    return loop_of(R"("x", "y")",
                   fmt::format(R"j("x": "y", "y": "({})*x + ({})*y + sat(({})*x + ({})*y, -1, 0.5)")j", a[0],
                               a[1], k[0], k[1]));
  }

  bool converges(double x, double y) const {
    for (int step = 0; step < 20'000 && std::abs(y) < 1e9; ++step) {
      if (std::abs(x) + std::abs(y) < 1e-3) return true;
      x = std::exchange(y, a[0] * x + a[1] * y + std::clamp(k[0] * x + k[1] * y, -1.0, 0.5));
    }
    return false;
  }
};

TEST(RandomLoops, AWitnessFailsAndNoSmallerMultipleOfTheBoxDoes) {
  constexpr double kSide = 40;
  std::mt19937_64 random(11);
  const Box box({{-40, 40}, {-40, 40}});
  int refuted = 0;
  for (int trial = 0; trial < 40; ++trial) {
    const Limited plain(random);
    const Model loop = plain.model();
    const WorstCase cases(loop, box);
    const std::optional<Failure> failure = smallest_failure({loop, box, cases}, 1, {});
    SCOPED_TRACE(fmt::format("a = {}, {}", plain.a[0], plain.a[1]));
    if (failure) {
      ++refuted;
      EXPECT_FALSE(plain.converges(failure->start[0], failure->start[1]));
    }
    const double half = kSide * (failure ? 0.998 * failure->scale : 1);
    for (int k = -50; k <= 50; ++k) {
      const double along = half * k / 50;
      ASSERT_TRUE(plain.converges(along, half) && plain.converges(along, -half) &&
                  plain.converges(half, along) && plain.converges(-half, along));
    }
  }
  EXPECT_GT(refuted, 10);
}

}  // namespace
}  // namespace roacert
