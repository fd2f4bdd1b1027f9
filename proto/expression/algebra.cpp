#include "proto/expression/algebra.h"

#include <fmt/core.h>

#include "proto/expression/limits.h"
#include "proto/expression/refusal.h"

namespace roacert {
namespace {

[[noreturn]] void too_many_terms() {
  throw Refusal(fmt::format("this expands to more than {} terms, which is the limit", limits::kTerms));
}

}  // namespace

Polynomial bounded(Polynomial value) {
  if (value.terms().size() > limits::kTerms) too_many_terms();
  return value;
}

Polynomial product(const Polynomial& a, const Polynomial& b) {
  if (a.terms().size() * b.terms().size() > 10 * limits::kTerms) too_many_terms();
  return bounded(a * b);
}

std::optional<Polynomial> exact_quotient(Polynomial p, const Polynomial& divisor) {
  const Polynomial::Term& leading = divisor.terms().back();
  Polynomial quotient;
  while (!p.is_zero()) {
    Monomial rest = p.terms().back().monomial;
    for (const int factor : leading.monomial.factors()) {
      if (rest.power_of(factor) == 0) return std::nullopt;
      rest = rest.without(factor, 1);
    }
    const Polynomial term(rest, p.coefficient(p.terms().back()) / divisor.coefficient(leading));
    quotient = bounded(quotient + term);
    p -= product(term, divisor);
  }
  return quotient;
}

Values multiply(const Grid& matrix, const Values& vector) {
  Values result;
  for (const Values& row : matrix) {
    Values parts;
    for (size_t j = 0; j < row.size(); ++j) {
      if (!row[j].is_zero()) parts.push_back(product(row[j], vector.at(j)));
    }
    result.push_back(bounded(Polynomial::sum(std::move(parts))));
  }
  return result;
}

Values add(Values a, const Values& b) {
  for (size_t i = 0; i < a.size(); ++i) a[i] += b.at(i);
  return a;
}

}  // namespace roacert
