#include <gtest/gtest.h>

#include <random>

#include "proto/certificate/level_set/definiteness.h"
#include "proto/certificate/level_set/enclosure.h"
#include "proto/job/job.h"
#include "proto/loop/evaluate.h"
#include "tests/proto/expanded.h"

namespace roacert {
namespace {

Matrix random_matrix(std::mt19937& random, size_t rows, size_t columns) {
  Matrix m(rows, columns);
  for (size_t i = 0; i < rows; ++i) {
    for (size_t j = 0; j < columns; ++j)
      m(i, j) = ratio(static_cast<long>(random() % 201) - 100, 1 + random() % 30);
  }
  return m;
}

TEST(Definiteness, TellsASingularMatrixFromOneJustBeyond) {
  std::mt19937 random(1);
  for (size_t n = 2; n < 12; ++n) {
    const Matrix thin = random_matrix(random, n, n - 1);
    const Matrix singular = thin * thin.transposed();
    EXPECT_TRUE(is_positive_semidefinite(singular));
    for (const double shift : {1.0, 1e-9, 1e-14, 1e-17, 1e-40}) {
      EXPECT_TRUE(is_positive_semidefinite(singular + Rational(shift) * Matrix::identity(n)))
          << n << " " << shift;
      EXPECT_FALSE(is_positive_semidefinite(singular + Rational(-shift) * Matrix::identity(n)))
          << n << " " << shift;
    }
  }
}

TEST(Definiteness, NeedsSymmetryAndNoEntryBesideAZeroPivot) {
  Matrix m = Matrix::identity(2);
  m(0, 1) = Rational(1, 10);
  EXPECT_FALSE(is_positive_semidefinite(m));
  m(1, 0) = m(0, 1);
  EXPECT_TRUE(is_positive_semidefinite(m));
  m(0, 0) = 0;
  EXPECT_FALSE(is_positive_semidefinite(m));
}

bool holds(Elementary f, double offset, Enclosure::Kind kind, double a, double b, const Range& range) {
  return enclosure_holds({.kind = SignalKind::smooth, .offset = Rational(offset), .function = f},
                         {0, kind, Rational(a), Rational(b)}, range);
}

TEST(Enclosure, FindsTheKnownSectorsOfSine) {
  using enum Enclosure::Kind;
  EXPECT_TRUE(holds(Elementary::sin, 0, sector, -0.2173, 1, {}));  // the least of sin(v)/v is -0.217234
  EXPECT_FALSE(holds(Elementary::sin, 0, sector, -0.2172, 1, {}));
  EXPECT_FALSE(holds(Elementary::sin, 0, sector, -1, 0.99999, {}));
  EXPECT_TRUE(holds(Elementary::sin, 0, sector, 0.8414, 1, {-1, 1}));
  EXPECT_FALSE(holds(Elementary::sin, 0, sector, 0.8415, 1, {-1, 1}));
  EXPECT_FALSE(holds(Elementary::sin, 0, sector, 0.1, 1, {-1, std::nullopt}));
  EXPECT_TRUE(holds(Elementary::tanh, 0, sector, 0, 1, {}));
  EXPECT_FALSE(holds(Elementary::tanh, 0, sector, 0.001, 1, {}));
  EXPECT_FALSE(enclosure_holds({SignalKind::relu}, {0, sector, -1, 1}, {}));
}

TEST(Enclosure, LooksBetweenTheEndsOfTheRange) {
  using enum Enclosure::Kind;
  EXPECT_FALSE(holds(Elementary::sin, 0, below, 0, 0.999, {0, 3}));
  EXPECT_TRUE(holds(Elementary::sin, 0, below, 0, 1, {}));
  EXPECT_TRUE(holds(Elementary::sin, 0, below, 0.5, 0.3425, {0, 3}));  // the tangent at pi/3 has b = 0.342427
  EXPECT_FALSE(holds(Elementary::sin, 0, below, 0.5, 0.3424, {0, 3}));
  EXPECT_TRUE(holds(Elementary::cos, 1, above, 0, -1.5404, {}));  // -1 - cos(1) = -1.540302
  EXPECT_FALSE(holds(Elementary::cos, 1, above, 0, -1.5403, {}));
}

TEST(Context, ReductionKeepsValuesAndFactsAreTrue) {
  const Loop loop =
      read_expanded_job(Json::parse(R"j({"model": {"type": "loop", "states": ["x", "a"], "next": {
      "x": "x + a/10 - abs(x)*a", "a": "a + sat((sat(-2*x, -1, 2) - a)/2, -0.2, 0.3)"}}})j"))
          .loop;
  const std::vector<Rational> scales(loop.signals.size(), Rational(3, 2));
  const Frame frame(loop, Matrix::identity(2), scales);
  std::mt19937 random(2);
  for (int trial = 0; trial < 60; ++trial) {
    const Matrix x = Rational(1, 8) * random_matrix(random, 2, 1);
    std::vector<Rational> values = exact_variables(loop, {x(0, 0), x(1, 0)});
    const auto next = exact_variables(loop, {loop.next[0].evaluate(values), loop.next[1].evaluate(values)});
    values.insert(values.end(), next.begin() + 2, next.end());
    for (size_t i = 2; i < values.size(); ++i) values[i] /= scales[0];

    Context context(frame);
    for (int k = 0; k < trial % 4; ++k) {
      const int v = 2 + static_cast<int>(random() % (values.size() - 2));
      context.assume({Condition::Bound{v, values[v] == 0, 0}, {}});
    }
    Polynomial sum = 1;
    for (int k = 0; k < 4; ++k)
      sum += (k + 1) * Polynomial::variable(static_cast<int>(random() % values.size()));
    const Polynomial reduced = context.reduce(sum.pow(3));
    EXPECT_EQ(reduced.evaluate(values), sum.pow(3).evaluate(values));
    for (const auto& term : reduced.terms()) EXPECT_TRUE(context.is_reduced(term.monomial));
    for (int v = 2; v < frame.variable_count(); ++v) {
      for (const auto kind : {Fact::Kind::output, Fact::Kind::gap, Fact::Kind::tight}) {
        EXPECT_GE(context.fact({kind, v}).evaluate(values), 0);
      }
    }
  }
}

TEST(Frame, OnlyRelusThatCannotBothBeOnExcludeEachOther) {
  const Loop loop = read_expanded_job(Json::parse(R"j({"model": {"type": "loop", "states": ["x"],
      "next": {"x": "sat(x/2, -1, 2) + relu(x/2 - 3)"}}})j"))
                        .loop;
  const Frame frame(loop, Matrix::identity(1), {1, 1, 1});
  EXPECT_TRUE(frame.exclusive(1, 2));
  EXPECT_FALSE(frame.exclusive(1, 3));
  EXPECT_FALSE(frame.exclusive(1, 5));  // of different steps
}

}  // namespace
}  // namespace roacert
