#pragma once

#include <optional>

#include "server/sos/rounding.h"

namespace roacert {

/// A sum-of-squares program: unknown polynomials that lie in cones, and identities
///
///   (an expression that is affine in the unknowns) = (a member of a cone).
///
/// There is a small cost on every trace. It keeps the solution bounded without the large right-hand side
/// that a bound would bring, against which the solver measures its errors.
class SosProgram {
 public:
  /// A member of a cone.
  struct Sum {
    std::shared_ptr<const Cone> cone;
    int first = 0;      ///< variable
    int first_row = 0;  ///< if it is the right side of an identity
  };
  /// For each row of an unknown's cone, the vector that it becomes in an identity's ring.
  using LinearMap = std::vector<Sparse>;

  SosProgram(double margin, double trace_cost) : margin_(margin), trace_cost_(trace_cost) {}

  Sum add_unknown(std::shared_ptr<const Cone> cone);
  int add_free() { return conic_.add_free(); }
  int add_nonnegative() { return conic_.add_block(1, 0); }

  /// An identity whose left side is 0 so far. Each unknown or variable may be added to it once.
  Sum add_identity(std::shared_ptr<const Cone> cone);
  void add(const Sum& identity, const RealPolynomial& constant);
  void add(const Sum& identity, int variable, const RealPolynomial& coefficient);
  void add(const Sum& identity, const Sum& unknown, const LinearMap& map);
  /// weights . (the unknown's rows) + variables >= least
  void add_inequality(const Sum& unknown, const std::vector<double>& weights, const Sparse& variables,
                      double least);

  void add_cost(int variable, double weight) { conic_.add_cost(variable, weight); }
  /// weights . (the unknown's rows)
  void add_cost(const Sum& unknown, const std::vector<double>& weights);

  /// Whether the solver ended near a solution; false too if a left side has a monomial that its cone
  /// cannot make.
  bool solve(Solver& solver, double gap);
  double value(int variable) const { return values_[variable]; }
  NumericSum value(const Sum& sum, int exponent = 0) const;

 private:
  int row_in(const Sum& identity, int ring_row);

  double margin_;
  double trace_cost_;
  bool reachable_ = true;
  ConicProgram conic_;
  std::vector<double> values_;
};

/// The linear map that applies `image` to an unknown of the cone `from`.
SosProgram::LinearMap linear_map(const Cone& from, Ring& to,
                                 const std::function<RealPolynomial(RealPolynomial)>& image);

/// A sum in the cone for a polynomial that is given.
std::optional<NumericSum> find_sum(Solver& solver, std::shared_ptr<const Cone> cone,
                                   const RealPolynomial& target, double margin);

}  // namespace roacert
