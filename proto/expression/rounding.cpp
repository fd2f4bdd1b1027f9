#include "proto/expression/rounding.h"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "proto/exact/work_budget.h"
#include "proto/expression/refusal.h"

namespace roacert {
namespace {

constexpr int kGuardDigits = 23;
constexpr int kLargestExp = 230;  // exp of it is just below the limit of 1e100

int digits_in(const Integer& value) {
  return static_cast<int>(mpz_sizeinbase(value.get_mpz_t(), 2) * 3 / 10);
}

/// Sums and products of a MatrixSeries in fixed point, without the terms above a degree.
class FixedSeries {
 public:
  /// For each monomial a square matrix by rows, in units of 2^-bits.
  using Value = std::map<Monomial, std::vector<Integer>>;

  FixedSeries(size_t size, int bits, int degree) : n_(size), bits_(bits), degree_(degree) {}

  /// a b / divisor; a term that is zero is left out.
  Value multiply(const Value& a, const Value& b, size_t divisor) const {
    Value product;
    for (const auto& [left, x] : a) {
      for (const auto& [right, y] : b) {
        if (left.degree() + right.degree() > degree_) break;
        add_product(product.try_emplace(left * right, n_ * n_).first->second, x, y);
      }
    }
    for (auto& [monomial, matrix] : product) {
      for (Integer& entry : matrix) {
        mpz_tdiv_q_2exp(entry.get_mpz_t(), entry.get_mpz_t(), bits_);
        entry /= divisor;
        if (mpz_sizeinbase(entry.get_mpz_t(), 2) > bits_ + 100)
          throw Refusal("the plant grows more than 1e30 times in one sample; shorten T_s");
      }
    }
    std::erase_if(product, [](const auto& term) {
      return std::ranges::all_of(term.second, [](const Integer& entry) { return entry == 0; });
    });
    return product;
  }

  void add(Value& total, const Value& term) const {
    for (const auto& [monomial, matrix] : term) {
      std::vector<Integer>& sum = total.try_emplace(monomial, n_ * n_).first->second;
      for (size_t i = 0; i < n_ * n_; ++i) sum[i] += matrix[i];
    }
  }

 private:
  void add_product(std::vector<Integer>& sum, const std::vector<Integer>& a,
                   const std::vector<Integer>& b) const {
    WorkBudget::charge(n_ * n_ * n_ / 8 + 4, bits_ / 64, bits_ / 64);
    for (size_t i = 0; i < n_; ++i) {
      for (size_t k = 0; k < n_; ++k) {
        if (a[i * n_ + k] == 0) continue;
        for (size_t j = 0; j < n_; ++j)
          mpz_addmul(sum[i * n_ + j].get_mpz_t(), a[i * n_ + k].get_mpz_t(), b[k * n_ + j].get_mpz_t());
      }
    }
  }

  size_t n_;
  size_t bits_;
  int degree_;
};

}  // namespace

int Rounder::bits(int places) const {
  return std::max(512, (digits_ + kGuardDigits + places) * 10 / 3 + 64);
}

// The first rounding removes the working error, so that a true tie is seen as one.
Rational Rounder::to_digits(const Rational& approximation) const {
  return round_significant(round_significant(approximation, digits_ + kGuardDigits), digits_);
}

Rational Rounder::exponential_to_digits(const Rational& approximation) const {
  const bool negligible = round_places(abs(approximation), 4 * digits_ - 8, Rounding::down) == 0;
  return negligible ? Rational(0) : to_digits(approximation);
}

Rational Rounder::pi() {
  used_ = true;
  return to_digits(4 * enclose(Elementary::atan, 1, bits()).low);
}

Rational Rounder::elementary(Elementary f, const Rational& x) {
  using enum Elementary;
  WorkBudget::charge(500, bits() / 64, bits() / 64);
  note(x);
  if (f == root) f = sqrt;
  if (f == sqrt && x <= 0) {
    if (x == 0) return 0;
    throw Refusal("the argument of sqrt must not be negative");
  }
  if (f == asin && abs(x) == 1) return x * pi() / 2;
  if (f == exp && x > kLargestExp)
    throw Refusal(fmt::format("the argument of exp may be {} at most", kLargestExp));
  Rational near = enclose(f, x, bits()).low;
  if (f == reciprocal || f == identity) return near;
  if (f == sqrt) {
    Rational value = to_digits(near);
    used_ |= value * value != x;
    return value;
  }
  used_ |= x != (f == log ? 1 : 0);
  if (f == sin || f == cos || f == tanh) return round_places(near, digits_ - 2);
  return f == exp ? exponential_to_digits(near) : to_digits(near);
}

// exp(A) = exp(A / 2^h)^(2^h), by Taylor's series with |A / 2^h| <= 2^-8. An entry that the pattern of A
// makes zero is never touched, so it stays exact.
MatrixSeries Rounder::exp(const MatrixSeries& square, int degree) {
  const size_t n = square.at(Monomial()).rows();
  Integer bound = 1;
  for (const auto& [monomial, matrix] : square) {
    for (size_t i = 0; i < n * n; ++i) {
      bound += Integer(abs(matrix(i / n, i % n))) + 1;
      note(matrix(i / n, i % n));
    }
  }
  if (bound > 0x1p50) throw Refusal("the entries of A T_s and B T_s may add up to 1e15 at most");
  const size_t halvings = mpz_sizeinbase(bound.get_mpz_t(), 2) + 8;

  // The smallest entry that is not 0 needs all its digits, except in a reference, which is only compared
  // with.
  const int fraction = bits(digits_ <= kDigitLevels.back() ? 4 * digits_ : 0);
  const FixedSeries series(n, fraction, degree);
  const Integer one = Integer(1) << fraction;
  FixedSeries::Value small;
  for (const auto& [monomial, matrix] : square) {
    for (size_t i = 0; i < n * n; ++i) small[monomial].emplace_back(matrix(i / n, i % n) * (one >> halvings));
  }
  FixedSeries::Value total{{Monomial(), std::vector<Integer>(n * n)}};
  for (size_t i = 0; i < n; ++i) total[Monomial()][i * n + i] = one;
  FixedSeries::Value term = total;
  for (size_t k = 1; !term.empty(); ++k) {
    term = series.multiply(term, small, k);
    series.add(total, term);
  }
  for (size_t k = 0; k < halvings; ++k) total = series.multiply(total, total, 1);

  MatrixSeries result{{Monomial(), Matrix(n, n)}};
  for (const auto& [monomial, entries] : total) {
    Matrix& matrix = result.try_emplace(monomial, n, n).first->second;
    for (size_t i = 0; i < n * n; ++i) matrix(i / n, i % n) = exponential_to_digits(ratio(entries[i], one));
  }
  used_ = true;
  return result;
}

void Rounder::note(const Polynomial& value) {
  const int below = digits_in(value.denominator());
  for (const auto& term : value.terms())
    reach_ = std::max(reach_, std::abs(digits_in(term.numerator) - below));
}

void Rounder::note_literal(const Rational& value) {
  reach_ = std::max({reach_, digits_in(value.get_num()), digits_in(value.get_den())});
}

int reference_digits(int reach) {
  // It gets more for each decimal place that the numbers reach: 1 - cos(w) loses twice the places of w.
  constexpr int kReferenceDigits = 130;
  constexpr int kDigitsPerPlace = 3;
  constexpr int kMostDigits = 5000;
  const int digits = kReferenceDigits + kDigitsPerPlace * reach;
  if (digits > kMostDigits) {
    throw Refusal(fmt::format(
        "it rounds irrational values beside numbers that reach over {} decimal places, but the limit is {}",
        reach, (kMostDigits - kReferenceDigits) / kDigitsPerPlace));
  }
  return digits;
}

}  // namespace roacert
