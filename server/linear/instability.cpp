// If every pole of the n x n matrix A lies in the closed unit disc, then |trace(A^k)| <= n for every k. So
// one power with a larger trace proves a pole outside. The powers come from squaring in fixed point, with a
// bound on the error carried along. In continuous time the same test is put to exp(h A), for a small h > 0.
#include <cmath>

#include "server/linear/jacobian.h"
#include "server/linear/linear.h"

namespace roacert {
namespace {

constexpr int kSquarings = 90;  // shows a pole that is outside by 2^-80
/// The second serves where the powers swell before they grow, which takes digits.
constexpr int kUsualBits = 256;
constexpr int kMostBits = 2048;
/// The work grows with the fourth power of the states.
constexpr int kMostExactStates = 64;
/// h A has a norm of at most 2 to the minus this, so each term of its exponential gains as many bits.
constexpr mp_bitcnt_t kBitsPerTerm = 16;

/// The true matrix times 2^bits is within `error` of `entries`, in the norm of the largest row sum.
struct Enclosed {
  size_t n;
  mp_bitcnt_t bits;
  std::vector<Integer> entries;
  Integer error;

  Integer norm() const {
    Integer most;
    for (size_t i = 0; i < n; ++i) {
      Integer row;
      for (size_t j = 0; j < n; ++j) row += abs(entries[i * n + j]);
      most = std::max(most, row);
    }
    return most;
  }

  Enclosed operator*(const Enclosed& b) const {
    const Integer carried = norm() * b.error + error * b.norm() + error * b.error;
    Enclosed product{n, bits, std::vector<Integer>(n * n), (carried >> bits) + 1 + n};
    for (size_t i = 0; i < n * n; ++i) {
      for (size_t k = 0; k < n; ++k) product.entries[i] += entries[i / n * n + k] * b.entries[k * n + i % n];
      product.entries[i] >>= bits;
    }
    return product;
  }

  bool trace_exceeds_size() const {
    Integer trace;
    for (size_t i = 0; i < n; ++i) trace += entries[i * n + i];
    return abs(trace) > n * (error + (Integer(1) << bits));
  }
};

Enclosed enclose_matrix(const std::vector<std::vector<Interval>>& exact, const Point& scale, int bits) {
  Enclosed a{scale.size(), static_cast<mp_bitcnt_t>(bits), {}, 0};
  for (size_t i = 0; i < a.n; ++i) {
    for (size_t j = 0; j < a.n; ++j) {
      const Rational factor = Rational(Integer(1) << a.bits) * Rational(scale[j]) / Rational(scale[i]);
      const Interval& entry = exact[i][j];
      a.entries.emplace_back(Rational(entry.low * factor));
      a.error += Integer(Rational((entry.high - entry.low) * factor)) + 2;
    }
  }
  return a;
}

/// exp(h A) for some h > 0, by Horner's rule: I + B (I + B/2 (I + ...)) with B = h A.
Enclosed short_flow(Enclosed a) {
  const Integer one = Integer(1) << a.bits;
  const auto divide = [](Enclosed& m, const Integer& divisor) {
    for (Integer& entry : m.entries) entry /= divisor;
    m.error = m.error / divisor + 1 + m.n;
  };
  while (a.norm() + a.error > (one >> kBitsPerTerm)) divide(a, 2);
  Enclosed sum{a.n, a.bits, std::vector<Integer>(a.n * a.n), 0};
  for (mp_bitcnt_t term = a.bits / kBitsPerTerm + 2; term > 0; --term) {
    sum = a * sum;
    divide(sum, term);
    for (size_t i = 0; i < a.n; ++i) sum.entries[i * a.n + i] += one;
  }
  sum.error += 1;  // the terms left out
  return sum;
}

bool some_square_is_large(Enclosed power) {
  for (int squaring = 0; squaring < kSquarings; ++squaring) {
    if (power.trace_exceeds_size()) return true;
    const Integer norm = power.norm();
    if (power.error > norm || (norm >> (2 * power.bits)) > 0) return false;
    power = power * power;
  }
  return false;
}

}  // namespace

bool provably_unstable(const Loop& loop, const Point& scale, const Realisation& realisation) {
  if (!std::ranges::all_of(scale, [](double s) { return std::isfinite(s) && s > 0; })) return false;
  if (!loop.plant.empty() || loop.state_count() > kMostExactStates) return false;
  for (const int bits : {kUsualBits, kMostBits}) {
    const auto exact = jacobian(loop, realisation, bits);
    if (!exact) return false;
    Enclosed a = enclose_matrix(*exact, scale, bits);
    if (loop.continuous) a = short_flow(std::move(a));
    // Poles that are spread evenly round a circle cancel in most powers, so start from several.
    Enclosed start = a;
    for (size_t k = 1; k <= (bits == kUsualBits ? a.n : 1); ++k, start = start * a) {
      if (k % 2 == 1 && some_square_is_large(start)) return true;
    }
  }
  return false;
}

}  // namespace roacert
