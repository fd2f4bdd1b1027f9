#include "proto/expression/filter.h"

#include <fmt/core.h>

#include "proto/expression/exponential.h"
#include "proto/expression/refusal.h"

namespace roacert {
namespace {

void drop_leading_zeros(Values& coefficients) {
  coefficients.erase(coefficients.begin(), std::ranges::find_if_not(coefficients, &Polynomial::is_zero));
}

void check_order(Values& numerator, Values& denominator) {
  drop_leading_zeros(numerator);
  drop_leading_zeros(denominator);
  if (denominator.empty()) throw Refusal("the denominator of a filter must not be 0");
  if (std::max(numerator.size(), denominator.size()) > limits::kStates)
    throw Refusal(fmt::format("a loop may have {} states at most", limits::kStates));
}

Values convolve(const Values& a, const Values& b) {
  Values result(a.size() + b.size() - 1);
  for (size_t i = 0; i < a.size(); ++i) {
    for (size_t j = 0; j < b.size(); ++j) result[i + j] += product(a[i], b[j]);
  }
  return result;
}

/// p(s) below^order, for s = (z - 1)/below, by Horner's rule.
Values substitute(Values p, size_t order, const Values& below) {
  p.insert(p.begin(), order + 1 - p.size(), Polynomial());
  Values result{p[0]};
  Values scale{1};
  for (size_t k = 1; k <= order; ++k) {
    scale = convolve(scale, below);
    result = add(convolve(result, {1, -1}), convolve(scale, {p[k]}));
  }
  return result;
}

}  // namespace

// The observer form, which is the transposed direct form II of MATLAB's filter and SciPy's lfilter.
Filter realise(Values numerator, Values denominator, LoopBuilder& builder) {
  check_order(numerator, denominator);
  if (numerator.size() > denominator.size()) {
    throw Refusal(fmt::format(
        "the numerator has the degree {}, above the denominator's {}, so the filter needs its future input; "
        "coefficients run from the highest power down",
        numerator.size() - 1, denominator.size() - 1));
  }
  numerator.insert(numerator.begin(), denominator.size() - numerator.size(), Polynomial());
  const size_t n = denominator.size() - 1;
  const Polynomial scale = builder.reciprocal(denominator[0]);
  Filter filter{Grid(n, Values(n)), Values(n), product(numerator[0], scale)};
  for (size_t i = 0; i < n; ++i) {
    filter.a[i][0] = -product(denominator[i + 1], scale);
    if (i + 1 < n) filter.a[i][i + 1] = 1;
    filter.b[i] = product(numerator[i + 1], scale) + product(filter.a[i][0], filter.direct);
  }
  return filter;
}

Filter discretise(Values numerator, Values denominator, std::string_view method, const Polynomial& period,
                  LoopBuilder& builder) {
  check_order(numerator, denominator);
  if (method != "zoh") {
    const Polynomial half = period * Rational(1, 2);
    const Values below = method == "tustin"  ? Values{half, half}
                         : method == "euler" ? Values{0, period}
                                             : Values{period, 0};
    const size_t order = std::max(numerator.size(), denominator.size()) - 1;
    return realise(substitute(numerator, order, below), substitute(denominator, order, below), builder);
  }
  Filter filter = realise(numerator, denominator, builder);
  const size_t n = filter.b.size();
  Grid joint(n + 1, Values(n + 1));
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j <= n; ++j) joint[i][j] = product(j < n ? filter.a[i][j] : filter.b[i], period);
  }
  const Grid sampled = matrix_exponential(joint, builder);
  for (size_t i = 0; i < n; ++i) {
    filter.a[i].assign(sampled[i].begin(), sampled[i].end() - 1);
    filter.b[i] = sampled[i].back();
  }
  return filter;
}

Filter delay_line(size_t samples) {
  Filter filter{{}, Values(samples), samples == 0 ? 1 : 0};
  if (samples > 0) filter.b.back() = 1;
  return filter;
}

std::vector<Rational> steady_state(const Filter& filter, const Rational& input, bool continuous) {
  const size_t n = filter.b.size();
  std::vector<Rational> state(n);
  if (input == 0) return state;
  if (filter.shifts()) return std::vector<Rational>(n, input);
  Matrix balance = continuous ? Matrix(n, n) : Matrix::identity(n);
  for (size_t i = 0; i < n * n; ++i) balance(i / n, i % n) -= filter.a[i / n][i % n].constant();
  if (const auto inverse = balance.inverse()) {
    for (size_t i = 0; i < n * n; ++i)
      state[i / n] += (*inverse)(i / n, i % n) * filter.b[i % n].constant() * input;
  }
  return state;
}

}  // namespace roacert
