#pragma once

#include <optional>
#include <vector>

#include "proto/certificate/level_set/level_set.h"

namespace roacert {

/// A loop over two steps, in a certificate's variables: the states' deviation is `coordinates` * z, and
/// a signal's value is its scale times its variable. What is costly is computed when first asked for.
class Frame {
 public:
  Frame(ExtendedLoop loop, const Matrix& coordinates, const std::vector<Rational>& signal_scales);

  const ExtendedLoop& loop() const { return loop_; }
  int state_count() const { return loop_.state_count(); }
  int variable_count() const { return loop_.variable_count() + loop_.signal_count(); }
  bool is_signal(int variable) const { return variable >= state_count(); }
  bool is_successor(int variable) const { return variable >= loop_.variable_count(); }
  bool is(int variable, SignalKind kind) const {
    return is_signal(variable) && signal(variable).kind == kind;
  }

  /// Of a signal's variable, at either step.
  const Signal& signal(int variable) const { return loop_.signals[signal_index(variable)]; }
  const Rational& scale(int variable) const { return scales_[signal_index(variable)]; }
  Polynomial value(int variable) const { return {Monomial::variable(variable), scale(variable)}; }
  const Polynomial& argument(int variable) const;
  /// Whether two variables are ReLUs of one step that are never both positive.
  bool exclusive(int a, int b) const;
  const ExtendedLoop::Links& links(int variable) const { return loop_.links[signal_index(variable)]; }
  /// The variable that holds the next value of a signal of this step.
  int successor(int variable) const;
  /// The variable of a slope signal's potential, at the same step.
  std::optional<int> potential(int variable) const;
  /// Whether two variables are values of one unknown curve, and have potentials.
  bool same_curve(int a, int b) const;
  /// w - low v, of a slope signal: the slope of its potential, but for a factor.
  Polynomial above_least_slope(int variable) const;

  /// The loop's own variables (deviations, then signal values) at this step or the next.
  const std::vector<Polynomial>& physical(bool next) const;
  /// What a polynomial in z and the signals becomes at this step or the next, where z is `inverse` times
  /// the deviation.
  std::vector<Polynomial> images(const Matrix& inverse, bool next) const;

  /// In continuous time: whether a variable of this step is a state, or an ordinary ReLU or a potential whose
  /// argument holds only states.
  bool has_rate(int variable) const;
  /// The derivative in time of each such variable, and 0 for the others. A ReLU's holds only while it is on,
  /// so it must be multiplied by the ReLU.
  std::vector<Polynomial> rates(const Matrix& inverse) const;

 private:
  int signal_index(int variable) const { return (variable - state_count()) % loop_.signal_count(); }

  ExtendedLoop loop_;
  std::vector<Rational> scales_;
  std::vector<std::vector<bool>> exclusive_;
  std::vector<Polynomial> now_;
  mutable std::vector<Polynomial> next_;
  mutable std::vector<std::optional<Polynomial>> arguments_;
};

/// The sum over the variables of the partial derivative of `p` times that variable's rate.
Polynomial derivative_along(const Polynomial& p, std::span<const Polynomial> rates);

}  // namespace roacert
