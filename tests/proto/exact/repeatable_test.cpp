#include "proto/exact/repeatable.h"

#include <gtest/gtest.h>

namespace roacert {
namespace {

TEST(Quotient, TakesNumbersOfAnySizeAndNeverLosesOne) {
  const Integer huge = Integer(1) << 5000;
  EXPECT_EQ(quotient(3 * huge, -4 * huge), -0.75);
  EXPECT_EQ(quotient(0, huge), 0);
  EXPECT_EQ(quotient(-1, huge), -0x1p-900);
  EXPECT_EQ(quotient(huge, 1), HUGE_VAL);
}

TEST(NearestValue, IsTheTrueValueRoundedToNearest) {
  using enum Elementary;
  for (const Elementary f : {sin, cos, tanh, exp, log, tan, atan, asin, sqrt, reciprocal, root, identity}) {
    for (const double x : {1e-9, 0.3, 0.99})
      EXPECT_EQ(nearest_value(f, x), to_double(enclose(f, x, 200).low)) << name_of(f) << ' ' << x;
  }
  EXPECT_TRUE(std::isnan(nearest_value(log, 0)));
  EXPECT_TRUE(std::isnan(nearest_value(asin, 1)));
}

}  // namespace
}  // namespace roacert
