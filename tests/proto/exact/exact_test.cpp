#include <cmath>

#include "proto/exact/elementary.h"
#include "proto/exact/matrix.h"
#include "proto/exact/polynomial.h"
#include "proto/exact/work_budget.h"
#include "tests/proto/property.h"

namespace roacert {
namespace {

int any_int(int low, int high) {
  return *rc::gen::resize(100, rc::gen::inRange(low, high + 1));
}

Rational any_rational() {
  const int numerator = any_int(-50, 50);
  return ratio(numerator, any_int(1, 12));
}

std::vector<Rational> any_point() {
  return {any_rational(), any_rational(), any_rational()};
}

Polynomial any_polynomial() {
  std::vector<std::pair<Monomial, Rational>> terms(any_int(0, 5));
  for (auto& [monomial, coefficient] : terms) {
    for (int degree = any_int(0, 3); degree > 0; --degree)
      monomial = monomial * Monomial::variable(any_int(0, 2));
    coefficient = any_rational();
  }
  return Polynomial::from_terms(terms);
}

std::optional<Rational> parse(std::string_view text) {
  return parse_rational(text, 100, 100);
}

TEST(Rational, MeansTheDecimalAsTyped) {
  EXPECT_EQ(parse("0.1"), ratio(1, 10));
  EXPECT_EQ(parse("-.5e-2"), ratio(-1, 200));
  EXPECT_EQ(parse("010"), Rational(10));
  EXPECT_EQ(parse("6/4"), ratio(3, 2));
  for (const char* bad :
       {"", ".", "-", "1/0", "1/-2", "1e", "e1", "1..2", "0x10", " 1", "--1", "1,5", "nan"}) {
    EXPECT_FALSE(parse(bad)) << bad;
  }
  EXPECT_THROW(parse("1e101"), LimitError);
  EXPECT_THROW(parse("1e-99999999999999999999999"), LimitError);
  EXPECT_THROW(parse(std::string(101, '1')), LimitError);
}

TEST(Rational, ReadsBackItsOwnDecimal) {
  EXPECT_FALSE(exact_decimal(ratio(1, 3)));
  EXPECT_EQ(exact_decimal(ratio(-1, 40)), "-0.025");
  expect_property([] {
    const Rational value = round_places(any_rational(), any_int(-1, 9));
    RC_ASSERT(parse(exact_decimal(value).value_or("")) == value);
  });
}

TEST(Rational, RoundsToNearest) {
  EXPECT_EQ(round_significant(ratio(2, 3), 3), ratio(667, 1000));
  EXPECT_EQ(round_significant(-125, 2), -130);
  EXPECT_EQ(round_significant(ratio(9999, 10000), 3), 1);
  EXPECT_EQ(round_places(ratio(-1, 20), 1), ratio(-1, 10));
  EXPECT_EQ(round_dyadic(0.3, 2), ratio(1, 4));
  expect_property([] {
    const Rational value = any_rational();
    RC_ASSERT(to_double(value) == value.get_num().get_d() / value.get_den().get_d());
  });
}

TEST(Rational, RoundsInADirectionByLessThanOnePlace) {
  EXPECT_EQ(round_significant(ratio(9999, 10000), 3, Rounding::down), ratio(999, 1000));
  expect_property([] {
    const Rational value = any_rational();
    const Rational low = round_places(value, 1, Rounding::down);
    const Rational high = round_places(value, 1, Rounding::up);
    RC_ASSERT((Interval{low, high}.contains(value)));
    RC_ASSERT(Rational(high - low) == (low == value ? Rational(0) : ratio(1, 10)));
  });
}

TEST(Polynomial, ArithmeticAgreesWithEvaluation) {
  expect_property([] {
    const Polynomial a = any_polynomial();
    const Polynomial b = any_polynomial();
    const auto x = any_point();
    RC_ASSERT((a * b - a).evaluate(x) == Rational(a.evaluate(x) * b.evaluate(x) - a.evaluate(x)));
  });
}

TEST(Polynomial, CompositionAgreesWithEvaluation) {
  expect_property([] {
    const Polynomial p = any_polynomial();
    const std::vector<Polynomial> images{any_polynomial(), any_polynomial(), any_polynomial()};
    const auto x = any_point();
    const std::vector<Rational> y{images[0].evaluate(x), images[1].evaluate(x), images[2].evaluate(x)};
    RC_ASSERT(p.compose(images).evaluate(x) == p.evaluate(y));
  });
}

TEST(Polynomial, EqualValuesHaveOneForm) {
  expect_property([] {
    const Polynomial a = any_polynomial();
    const Polynomial b = any_polynomial();
    RC_ASSERT((a + b) * (a - b) == a.pow(2) - b * b);
    RC_ASSERT(a + b - b - a == Polynomial());
  });
}

TEST(Polynomial, RefusesADegreePastTheLimit) {
  EXPECT_EQ(Polynomial::variable(0).pow(15).degree(), 15);
  EXPECT_THROW(Polynomial::variable(0).pow(16), LimitError);
}

TEST(Matrix, InvertsExactlyWhatIsNotSingular) {
  expect_property([] {
    Matrix m(3, 3);
    for (size_t i = 0; i < 9; ++i) m(i / 3, i % 3) = ratio(any_int(-1, 1), 1 + i % 3);
    Rational determinant;
    for (size_t j = 0; j < 3; ++j) {
      determinant +=
          m(0, j) * (m(1, (j + 1) % 3) * m(2, (j + 2) % 3) - m(1, (j + 2) % 3) * m(2, (j + 1) % 3));
    }
    const auto inverse = m.inverse();
    RC_ASSERT(inverse.has_value() == (determinant != 0));
    if (inverse) RC_ASSERT(*inverse * m == Matrix::identity(3));
  });
}

TEST(Interval, HoldsEveryResult) {
  expect_property([] {
    auto a = any_point();
    auto b = any_point();
    std::ranges::sort(a);
    std::ranges::sort(b);
    const Interval left{a[0], a[2]};
    const Interval right{b[0], b[2]};
    RC_ASSERT((left * right).contains(a[1] * b[1]));
    RC_ASSERT((left - right).contains(a[1] - b[1]));
  });
}

TEST(Elementary, EnclosesKnownValuesTightly) {
  const Interval sine = enclose(Elementary::sin, 1, 80);
  EXPECT_TRUE(sine.contains(*parse("0.841470984807896506652502321630298999622563")));
  EXPECT_LT(sine.high - sine.low, 1e-22);
  EXPECT_EQ(enclose(Elementary::cos, 0, 80), (Interval{1, 1}));
  expect_property([] {
    const Rational x = any_rational();
    const Interval s = enclose(Elementary::sin, x, 64);
    const Interval c = enclose_derivative(Elementary::sin, x, 64);
    RC_ASSERT((s * s + c * c).contains(1));
    const double slope = to_double(enclose_derivative(Elementary::tanh, x, 64).low);
    RC_ASSERT(std::abs(slope - std::pow(std::cosh(to_double(x)), -2)) < 1e-14);
  });
}

TEST(WorkBudget, ChargesEveryLivingBudget) {
  const Polynomial p = Polynomial::variable(0) + Polynomial::variable(1) + 1;
  {
    const WorkBudget outer(1e4);
    const WorkBudget inner(1e12);
    EXPECT_THROW(p.pow(12), LimitError);
  }
  EXPECT_EQ(p.pow(12).terms().size(), 91U);
}

}  // namespace
}  // namespace roacert
