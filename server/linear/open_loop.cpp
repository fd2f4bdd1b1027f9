#include "server/linear/open_loop.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace roacert {
namespace {

using Complex = std::complex<double>;

/// L has reached its asymptote, to a twentieth of a degree, this far from the nearest pole.
constexpr double kPastPoles = 1000;
/// A pole that is slower than this share of the fastest is an integrator, but for rounding: that puts a
/// double one off by about 1e-8.
constexpr double kIntegrator = 1e-7;

/// Eliminates the first `size` unknowns of a square matrix of one more row and column, which leaves its Schur
/// complement in the last entry.
Complex eliminate(std::vector<Complex>& m, size_t size) {
  const size_t width = size + 1;
  for (size_t k = 0; k < size; ++k) {
    size_t pivot = k;
    for (size_t i = k + 1; i < size; ++i) {
      if (std::norm(m[i * width + k]) > std::norm(m[pivot * width + k])) pivot = i;
    }
    if (pivot != k) std::swap_ranges(&m[k * width], &m[k * width] + width, &m[pivot * width]);
    const Complex inverse = 1.0 / m[k * width + k];
    for (size_t i = k + 1; i < width; ++i) {
      if (m[i * width + k] == 0.0) continue;
      const Complex factor = m[i * width + k] * inverse;
      for (size_t j = k + 1; j < width; ++j) m[i * width + j] -= factor * m[k * width + j];
    }
  }
  return m.back();
}

}  // namespace

OpenLoop::OpenLoop(const Dynamics& dynamics, const Point& x, const Realisation& realisation, int line,
                   const Linearisation& closed)
    : size_(dynamics.delays().lines().size()), continuous_(dynamics.continuous()) {
  const DelayLines& delays = dynamics.delays();
  const int n = dynamics.state_count();
  const Dynamics::Tangents tangents = dynamics.tangents(x, realisation, blur_at(x, closed.scale), line);
  const auto scale_of = [&](size_t unknown) {
    return unknown < size_ ? closed.scale[delays.lines()[unknown][0]] : 1;
  };
  for (size_t row = 0; row <= size_; ++row) {
    for (const auto& [column, slope] :
         row < size_ ? tangents.next[delays.lines()[row][0]] : tangents.arguments[line]) {
      if (column >= n && column != n + line) continue;
      const size_t unknown = column < n ? delays.line_of(column) : size_;
      terms_.push_back({row, unknown, column < n ? delays.depth_of(column) : 0,
                        slope * scale_of(unknown) / scale_of(row)});
    }
  }
  delay_ = n - static_cast<long>(size_);

  std::vector<Complex> poles =
      eigenvalues(rescaled(delays.fold_jacobian(tangents.next), closed.folded_scale));
  poles.insert(poles.end(), closed.poles.begin(), closed.poles.end());
  double fastest = continuous_ ? 0 : 1;
  for (const Complex& pole : poles) {
    if (pole.imag() < 0 || (pole == 0.0 && !continuous_)) continue;
    landmarks_.push_back(continuous_ ? pole : std::log(pole));
    if (continuous_) fastest = std::max(fastest, std::abs(pole));
  }
  if (fastest == 0) fastest = 1;
  double slowest = fastest;
  for (const Complex& landmark : landmarks_) {
    if (std::abs(landmark) > kIntegrator * fastest) slowest = std::min(slowest, std::abs(landmark));
  }
  if (!continuous_ && closed.growth < 0)
    slowest = std::min(slowest, std::max(-closed.growth, kIntegrator / kPastPoles));
  lowest_ = slowest / kPastPoles;
  highest_ = continuous_ ? fastest * kPastPoles : std::numbers::pi;
}

// The matrix is [A - z I, B; C, 0], whose Schur complement is C (z I - A)^-1 B. Both A and z have 1 taken off
// first, which keeps the digits of a slow mode.
Complex OpenLoop::at(double omega) const {
  const size_t width = size_ + 1;
  std::vector<Complex> m(width * width);
  for (const Term& term : terms_)
    m[term.row * width + term.column] +=
        term.delay == 0 ? term.value : term.value * std::polar(1.0, -omega * term.delay);
  const Complex z =
      continuous_ ? Complex(0, omega) : Complex(-2 * std::pow(std::sin(omega / 2), 2), std::sin(omega));
  for (size_t k = 0; k < size_; ++k) m[k * width + k] = (m[k * width + k] - (continuous_ ? 0.0 : 1.0)) - z;
  return -eliminate(m, size_);
}

}  // namespace roacert
