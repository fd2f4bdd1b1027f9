#include "proto/certificate/level_set/definiteness.h"

#include "proto/exact/work_budget.h"

namespace roacert {
namespace {

constexpr long kRootBits = 60;

/// floor(value * 2^bits)
Integer fixed_point(const Rational& value, long bits) {
  Integer result;
  const Integer numerator = value.get_num() << static_cast<mp_bitcnt_t>(std::max(bits, 0L));
  const Integer denominator = value.get_den() << static_cast<mp_bitcnt_t>(std::max(-bits, 0L));
  WorkBudget::charge(1, mpz_size(numerator.get_mpz_t()), mpz_size(denominator.get_mpz_t()));
  mpz_fdiv_q(result.get_mpz_t(), numerator.get_mpz_t(), denominator.get_mpz_t());
  return result;
}

/// A quick sufficient test. Scale G by powers of two on both sides, and round it down to an integer
/// matrix A, which moves each entry by less than 1. For any integer L, if the diagonal of A - L L'
/// outweighs the rest of each row by n, then G is L L' plus a dominant matrix. L is a rounded Cholesky
/// factor, but nothing rests on that.
bool has_dominant_remainder(const Matrix& g) {
  const size_t n = g.rows();
  std::vector<long> bits(n);
  for (size_t i = 0; i < n; ++i) {
    bits[i] = kRootBits - (static_cast<long>(mpz_sizeinbase(g(i, i).get_num_mpz_t(), 2)) -
                           static_cast<long>(mpz_sizeinbase(g(i, i).get_den_mpz_t(), 2))) /
                              2;
  }
  const Integer reserve = Integer(n) << (kRootBits + 2);
  std::vector<Integer> l(n * n);
  std::vector<Integer> surplus(n);
  for (size_t i = 0; i < n; ++i) {
    WorkBudget::charge(i * i / 8, 1, 1);
    for (size_t j = 0; j <= i; ++j) {
      Integer rest = fixed_point(g(i, j), bits[i] + bits[j]);
      for (size_t k = 0; k < j; ++k)
        mpz_submul(rest.get_mpz_t(), l[i * n + k].get_mpz_t(), l[j * n + k].get_mpz_t());
      if (j == i && rest <= reserve) return false;
      l[i * n + j] = j == i ? Integer(sqrt(Integer(rest - reserve))) : Integer(rest / l[j * n + j]);
      if (mpz_size(l[i * n + j].get_mpz_t()) > 2) return false;
      rest -= l[i * n + j] * l[j * n + j];
      if (j == i) {
        surplus[i] += rest;
      } else {
        surplus[i] -= abs(rest);
        surplus[j] -= abs(rest);
      }
    }
  }
  return std::ranges::all_of(surplus, [&](const Integer& value) { return value >= n; });
}

/// The complete test: symmetric elimination.
bool eliminates(Matrix g) {
  for (size_t k = 0; k < g.rows(); ++k) {
    if (g(k, k) < 0) return false;
    for (size_t i = k + 1; i < g.rows(); ++i) {
      if (g(i, k) == 0) continue;
      if (g(k, k) == 0) return false;
      const Rational factor = g(i, k) / g(k, k);
      for (size_t j = k + 1; j <= i; ++j) subtract_product(g(i, j), factor, g(j, k));
    }
  }
  return true;
}

}  // namespace

bool is_positive_semidefinite(const Matrix& matrix) {
  return matrix.is_symmetric() &&
         ((matrix.rows() > 1 && has_dominant_remainder(matrix)) || eliminates(matrix));
}

}  // namespace roacert
