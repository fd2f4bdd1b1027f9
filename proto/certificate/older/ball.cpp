#include "proto/certificate/older/ball.h"

#include "proto/certificate/claim.h"

namespace roacert::older {
namespace {

std::vector<std::vector<Fixed>> fixed_rows(const Matrix& matrix, Fixed limit) {
  std::vector<std::vector<Fixed>> rows(matrix.rows());
  for (size_t i = 0; i < matrix.rows(); ++i) {
    for (size_t j = 0; j < matrix.columns(); ++j) {
      rows[i].push_back(to_fixed(matrix(i, j)));
      if (std::abs(rows[i].back()) >= limit) throw ProofError("a home's numbers are too large");
    }
  }
  return rows;
}

Matrix inverse_norm(const Matrix& norm) {
  std::optional<Matrix> inverse = norm.inverse();
  if (!inverse) throw ProofError("a home's norm is singular");
  return std::move(*inverse);
}

constexpr Fixed kLargestNormEntry = kFixedOne << 20;

}  // namespace

Ball::Ball(const Matrix& norm, const Matrix& centre)
    : norm_(fixed_rows(norm, kLargestNormEntry)),
      shape_(fixed_rows(inverse_norm(norm), kFixedLimit)),
      centre_(fixed_rows(centre, kLargestNormEntry)) {}

bool Ball::whiten(Forms& forms, int out, int row, int base) const {
  std::vector<Forms::Term> terms;
  terms.reserve(norm_.size());
  for (int j = 0; j < std::ssize(norm_); ++j) terms.push_back({base + j, norm_[row][j]});
  return forms.combine(out, terms);
}

std::optional<Fixed> Ball::length(Forms& forms, int base) const {
  const int out = base + static_cast<int>(norm_.size());
  Wide squares = 0;
  for (int i = 0; i < std::ssize(norm_); ++i) {
    if (!whiten(forms, out, i, base)) return std::nullopt;
    squares += Wide{forms.magnitude(out)} * forms.magnitude(out);
  }
  return root_up(squares);
}

std::optional<Fixed> Ball::distance(Zonotope& zonotope) const {
  const int n = zonotope.states();
  std::vector<Forms::Term> terms;
  for (int i = 0; i < n; ++i) {
    terms = {{i, kFixedOne}};
    for (int axis = n; axis < zonotope.inputs(); ++axis) terms.push_back({axis, -centre_[i][1 + axis - n]});
    if (!zonotope.forms().combine(zonotope.spare() + i, terms, -centre_[i][0], 1)) return std::nullopt;
  }
  return length(zonotope.forms(), zonotope.spare());
}

bool Ball::put_centre(Zonotope& zonotope, int base) const {
  const int n = zonotope.states();
  for (int axis = n; axis < zonotope.inputs() && base != 0; ++axis) zonotope.forms().copy(base + axis, axis);
  std::vector<Forms::Term> terms;
  for (int i = 0; i < n; ++i) {
    terms.clear();
    for (int axis = n; axis < zonotope.inputs(); ++axis) terms.push_back({axis, centre_[i][1 + axis - n]});
    if (!zonotope.forms().combine(base + i, terms, centre_[i][0], 1)) return false;
  }
  return true;
}

// An entry of T is off by half a unit, which the radius multiplies, and the product is rounded down.
bool Ball::surround(Zonotope& zonotope, int base, Fixed radius) const {
  const int n = zonotope.states();
  Forms& forms = zonotope.forms();
  if (radius >= kFixedLimit) return false;
  const int first = forms.add_round_symbols(n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      const auto weight = static_cast<Fixed>(shift_down(Wide{shape_[i][j]} * radius, kFractionBits));
      if (!forms.set_weight(base + i, first + j, weight)) return false;
    }
    if (!forms.add_error(base + i, n * (2 + (radius >> kFractionBits)))) return false;
  }
  return true;
}

}  // namespace roacert::older
