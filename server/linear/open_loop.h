#pragma once

#include <complex>

#include "server/linear/linear.h"

namespace roacert {

/// The frequency response of a loop that is linearised at a point and opened at one line. With w put in the
/// line's place and y what the line would have been,
///
///     x+ = A x + B w,    y = C x,    L = -C (z I - A)^-1 B,
///
/// at z = exp(i omega), or with x' and z = i omega in continuous time. So the closed loop has the poles of
/// 1/(1 + L), as for negative feedback. A delay of d samples enters exactly, as z^-d, and costs nothing.
class OpenLoop {
 public:
  /// `closed` is the linearisation at x. The line must be a plain copy of its argument.
  OpenLoop(const Dynamics& dynamics, const Point& x, const Realisation& realisation, int line,
           const Linearisation& closed);

  /// Omega is in rad a sample, or rad/s in continuous time.
  std::complex<double> at(double omega) const;
  bool continuous() const { return continuous_; }
  /// All that happens to L lies between these: the last is pi, for a sampled loop.
  double lowest() const { return lowest_; }
  double highest() const { return highest_; }
  /// The poles of the open and of the closed loop, as s or log z. L may change quickly near them.
  const std::vector<std::complex<double>>& landmarks() const { return landmarks_; }
  /// In samples: no path through the loop has more.
  long delay() const { return delay_; }

  bool has_same_response(const OpenLoop& other) const { return terms_ == other.terms_; }

 private:
  /// There is one unknown per delay line, in its typical size. The last row is C, and the last column B.
  struct Term {
    size_t row, column;
    int delay;
    double value;
    bool operator==(const Term& other) const = default;
  };

  std::vector<Term> terms_;
  size_t size_;
  bool continuous_;
  double lowest_ = 0, highest_ = 0;
  long delay_ = 0;
  std::vector<std::complex<double>> landmarks_;
};

}  // namespace roacert
