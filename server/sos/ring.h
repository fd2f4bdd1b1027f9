#pragma once

#include <memory>

#include "proto/certificate/level_set/context.h"
#include "proto/exact/real_polynomial.h"
#include "server/sos/conic.h"
#include "server/sos/symmetry.h"

namespace roacert {

/// With like terms merged.
RealPolynomial operator*(const RealPolynomial& a, const RealPolynomial& b);
RealPolynomial operator*(double factor, RealPolynomial polynomial);
/// The terms of both, not merged.
RealPolynomial operator+(RealPolynomial a, const RealPolynomial& b);

/// Polynomials modulo a context's equalities, as vectors with a row per monomial of the checker's normal
/// form. With a symmetry, a monomial and its mirror image share a row, and a vector stands for the even
/// part of its polynomial.
class Ring {
 public:
  /// `symmetry` may be null, and must outlive the Ring, as must the context's frame.
  Ring(Context context, const Symmetry* symmetry);
  ~Ring();
  Ring(const Ring&) = delete;
  Ring& operator=(const Ring&) = delete;

  const Symmetry* symmetry() const;
  bool is_normal(const Monomial& monomial) const;
  /// The row of a normal monomial and its sign there, which is 0 if the monomial is odd.
  std::pair<int, int> row_of(const Monomial& monomial);
  /// The even polynomial whose vector is 1 in this row.
  RealPolynomial polynomial(int row) const;

  /// The vector of a * b.
  Sparse project(const RealPolynomial& a, const RealPolynomial& b = {{Monomial(), 1.0}});

 private:
  const Sparse& normal_form(const Monomial& monomial);

  struct Data;
  std::unique_ptr<Data> data_;
};

/// The images of monomials under a substitution, each built from a smaller one and kept.
class Substitution {
 public:
  explicit Substitution(const std::vector<Polynomial>& images);
  RealPolynomial operator()(const RealPolynomial& polynomial);
  /// The derivative in time, if each variable's image is its rate.
  RealPolynomial derivative(const RealPolynomial& polynomial) const;

 private:
  const RealPolynomial& image(const Monomial& monomial);

  std::map<Monomial, RealPolynomial> known_;
};

}  // namespace roacert
