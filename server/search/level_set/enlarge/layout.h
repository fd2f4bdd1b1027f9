#pragma once

#include "server/search/level_set/fixed_faces.h"

namespace roacert {

/// What goes into the programs of `enlarge` for one degree of V. It is cheap to find, and tells their size.
///
/// In discrete time the decrease has every monomial of its degree. In continuous time V' is linear in the
/// loop's right-hand side, so a signal needs only a few multiples in the basis. A smooth signal that enters
/// only on its own is *bent*: it lies in a thin sector round a polynomial, which leaves it almost no freedom,
/// and so needs fewest.
///
/// A polynomial step multiplies V's degree by its own. Where that is too large, V is *lean*: it is only
/// quadratic in the coordinates whose step is not linear, and the bases hold just what its step needs.
class Layout {
 public:
  struct PlacedFace {
    FixedFace fixed_face;
    double distance;
  };

  /// Choices that only tighten the programs are taken while those stay within `ample_rows`.
  Layout(const Space& space, int degree, std::vector<PlacedFace> fixed_faces, double ample_rows);

  int degree() const { return degree_; }
  const Variables& own() const { return own_; }
  /// The coordinates in which V has its full degree.
  const Variables& free_states() const { return free_states_; }
  const std::vector<PlacedFace>& fixed_faces() const { return fixed_faces_; }
  /// About how many the decrease has; more than kMaxSdpRows if it cannot be built.
  double rows() const { return rows_; }

  ConeShape lyapunov_shape() const;
  ConeShape multiplier_shape() const;
  /// `inside` has the fixed faces given; the enclosures that this shape and the multiplier's name are
  /// established in it.
  ConeShape decrease_shape(Context& inside) const;

 private:
  ConeShape full_shape(Context& context, const Variables& variables, int half_degree) const;
  /// In discrete time only a quadratic V is given fixed faces, and its decrease then needs no multiples at
  /// all.
  bool is_graded() const { return space_.loop.continuous || !fixed_faces_.empty(); }
  void plan_graded(double ample_rows);
  void plan_lean();
  /// The degree in z by which a signal's monomial must be multiplied, to meet the gradient of V.
  int least_multiple(int half_degree) const { return std::max(0, degree_ - 1 - half_degree); }
  std::optional<std::vector<Monomial>> graded_basis(int half_degree, bool rich) const;
  double rows_of(int half_degree, bool rich) const;
  double rows_of(const std::vector<Monomial>& basis) const;

  const Space& space_;
  int degree_;
  std::vector<PlacedFace> fixed_faces_;
  Variables own_, both_, bent_, free_states_;
  struct LeanBases {
    std::vector<Monomial> lyapunov, multiplier, decrease;
  };
  std::optional<LeanBases> lean_;
  std::vector<Monomial> with_signals_;  // of the loop, with their divisors
  int half_degree_ = 0;                 // of the decrease
  bool rich_ = false;                   // a signal that is not bent has every multiple that fits the degree
  double rows_ = kMaxSdpRows + 1;
};

}  // namespace roacert
