#include "server/linear/compiled.h"

#include <algorithm>
#include <cmath>

namespace roacert {

CompiledPolynomial::CompiledPolynomial(const RealPolynomial& polynomial) {
  for (const auto& [monomial, coefficient] : polynomial) {
    reads_.insert(reads_.end(), monomial.factors().begin(), monomial.factors().end());
    if (monomial.degree() == 0) {
      constant_ += coefficient;
    } else if (monomial.degree() == 1) {
      linear_.emplace_back(monomial.factors()[0], coefficient);
    } else {
      higher_.emplace_back(monomial, coefficient);
    }
  }
  std::ranges::sort(reads_);
  reads_.erase(std::unique(reads_.begin(), reads_.end()), reads_.end());
  std::ranges::sort(higher_, [](const auto& a, const auto& b) {
    return std::ranges::lexicographical_compare(a.first.factors(), b.first.factors());
  });
  std::vector<uint16_t> open;  // the variable of each bracket
  const auto close_down_to = [&](size_t depth) {
    for (; open.size() > depth; open.pop_back()) horner_.push_back({HornerStep::Kind::times, open.back()});
  };
  for (const auto& [monomial, coefficient] : higher_) {
    const std::span<const uint16_t> leading = monomial.factors().first(monomial.degree() - 1);
    close_down_to(std::ranges::mismatch(open, leading).in1 - open.begin());
    for (; open.size() < leading.size(); open.push_back(leading[open.size()]))
      horner_.push_back({HornerStep::Kind::bracket});
    horner_.push_back({HornerStep::Kind::term, monomial.factors().back(), coefficient});
  }
  close_down_to(0);
}

double CompiledPolynomial::operator()(std::span<const double> variables) const {
  double total = constant_;
  for (const auto& [variable, coefficient] : linear_) total += coefficient * variables[variable];
  for (const auto& [monomial, coefficient] : higher_) {
    double product = coefficient;
    for (const uint16_t factor : monomial.factors()) product *= variables[factor];
    total += product;
  }
  return total;
}

CompiledPolynomial CompiledPolynomial::affine(std::span<const double> row, double constant) {
  CompiledPolynomial form;
  form.constant_ = constant;
  for (size_t i = 0; i < row.size(); ++i) {
    if (row[i] != 0) form.linear_.emplace_back(i, row[i]);
  }
  return form;
}

double CompiledPolynomial::magnitude(std::span<const double> variables) const {
  double total = std::abs(constant_);
  for (const auto& [variable, coefficient] : linear_) total += std::abs(coefficient * variables[variable]);
  for (const auto& [monomial, coefficient] : higher_) {
    double product = coefficient;
    for (const uint16_t factor : monomial.factors()) product *= variables[factor];
    total += std::abs(product);
  }
  return total;
}

ROACERT_WIDEST_VECTORS Lanes CompiledPolynomial::magnitude(std::span<const Lanes> variables) const {
  Lanes total;
  total.fill(std::abs(constant_));
  for (const auto& [variable, coefficient] : linear_) {
    for (size_t k = 0; k < kLanes; ++k) total[k] += std::abs(coefficient * variables[variable][k]);
  }
  for (const auto& [monomial, coefficient] : higher_) {
    Lanes product;
    product.fill(coefficient);
    for (const uint16_t factor : monomial.factors()) {
      for (size_t k = 0; k < kLanes; ++k) product[k] *= variables[factor][k];
    }
    for (size_t k = 0; k < kLanes; ++k) total[k] += std::abs(product[k]);
  }
  return total;
}

void CompiledPolynomial::add_gradient(std::span<const double> variables, double weight,
                                      std::span<double> gradient) const {
  if (weight == 0) return;
  for (const auto& [variable, coefficient] : linear_) gradient[variable] += weight * coefficient;
  for (const auto& [monomial, coefficient] : higher_) {
    const std::span<const uint16_t> factors = monomial.factors();
    for (size_t varied = 0; varied < factors.size(); ++varied) {
      double product = weight * coefficient;
      for (size_t k = 0; k < factors.size(); ++k) product *= k == varied ? 1 : variables[factors[k]];
      gradient[factors[varied]] += product;
    }
  }
}

ROACERT_WIDEST_VECTORS Lanes CompiledPolynomial::operator()(std::span<const Lanes> variables) const {
  // Spelt as vectors, the sum stays in registers across the branches.
  constexpr size_t kWidth = 4;
  constexpr size_t kParts = kLanes / kWidth;
  using Part =
      double __attribute__((vector_size(kWidth * sizeof(double)), aligned(sizeof(double)), may_alias));

  Part total[kParts];                        // std::array would drop the attributes
  Part outer[Monomial::kMaxDegree][kParts];  // the sums that brackets have put aside
  size_t depth = 0;
#pragma GCC unroll 8
  for (Part& part : total) part = Part{} + constant_;
  for (const auto& [variable, coefficient] : linear_) {
    const Part* x = reinterpret_cast<const Part*>(variables[variable].data());
#pragma GCC unroll 8
    for (size_t k = 0; k < kParts; ++k) total[k] += coefficient * x[k];
  }
  for (const auto& [kind, variable, coefficient] : horner_) {
    const Part* x = reinterpret_cast<const Part*>(variables[variable].data());
    if (kind == HornerStep::Kind::term) {
#pragma GCC unroll 8
      for (size_t k = 0; k < kParts; ++k) total[k] += coefficient * x[k];
    } else if (kind == HornerStep::Kind::bracket) {
#pragma GCC unroll 8
      for (size_t k = 0; k < kParts; ++k) {
        outer[depth][k] = total[k];
        total[k] = Part{};
      }
      ++depth;
    } else {
      --depth;
#pragma GCC unroll 8
      for (size_t k = 0; k < kParts; ++k) total[k] = outer[depth][k] + x[k] * total[k];
    }
  }
  Lanes values;
#pragma GCC unroll 8
  for (size_t k = 0; k < kParts; ++k) *reinterpret_cast<Part*>(values.data() + k * kWidth) = total[k];
  return values;
}

}  // namespace roacert
