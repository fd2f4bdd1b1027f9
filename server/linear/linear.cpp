#include "server/linear/linear.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "server/linear/equilibrium.h"

namespace roacert {
namespace {

/// Steps, beyond one per state, over which the response to each axis is watched for its peak.
constexpr int kWatchedSteps = 60;
/// A product matters once it moves a state by this share of its size.
constexpr double kNoticed = 0.1;
/// An integrator is sized as if it leaked this much per step.
constexpr double kLeastLeak = 1e-3;

/// Raises each scale to the peak of that state over some steps from each axis, growth discounted.
void follow_axes(const RealMatrix& a, double growth, int steps, Point& scale) {
  RealMatrix responses = diagonal_matrix(scale);
  for (int k = 0; k < steps; ++k) {
    responses = multiply(a, responses);
    for (size_t i = 0; i < a.size(); ++i) {
      for (double& value : responses[i]) {
        value /= growth;
        if (std::isfinite(value)) scale[i] = std::max(scale[i], std::abs(value));
      }
    }
  }
}

/// Where this state alone reaches a limit, or moves a function's argument by 1. Infinite if it drives
/// neither.
double size_at_limits(const Loop& loop, int state) {
  double size = HUGE_VAL;
  for (const Signal& signal : loop.signals) {
    const double room = elementary_of(signal) ? 1 : std::abs(to_double(signal.argument.constant()));
    const double reach = room / std::abs(to_double(signal.argument.coefficient(Monomial::variable(state))));
    if (std::isnormal(reach)) size = std::min(size, reach);
  }
  return size;
}

/// For a state that is not linearly coupled to any that has a size: about where its products, or the limits
/// that it drives, start to matter. It is 1 if there are none.
double nonlinear_size(const Loop& loop, const Point& scale, int state) {
  double size = size_at_limits(loop, state);
  for (int i = 0; i < loop.state_count(); ++i) {
    for (const auto& [monomial, coefficient] : to_real(loop.next[i])) {
      const int power = monomial.power_of(state) - (i == state ? 1 : 0);
      double weight = std::abs(coefficient) / (i == state ? 1 : scale[i]);
      const Monomial rest = monomial.without(state);
      for (const int factor : rest.factors()) weight *= factor < loop.state_count() ? scale[factor] : 0;
      if (power > 0 && std::isnormal(weight)) size = std::min(size, std::pow(kNoticed / weight, 1.0 / power));
    }
  }
  return std::isnormal(size) ? size : 1;
}

/// Sizes that change with a state's unit as the state does. One that the extent never reaches is sized by
/// its effect on the others, and shrunk, with its like, until none of them peaks past a limit.
Point sizes_along(const Loop& loop, const RealMatrix& a, Point scale, double growth, int steps) {
  follow_axes(a, growth, steps, scale);
  for (auto unset = std::ranges::find(scale, 0.0); unset != scale.end();
       unset = std::ranges::find(scale, 0.0)) {
    Point sized = scale;
    for (size_t j = 0; j < a.size(); ++j) {
      for (size_t i = 0; i < a.size() && scale[j] == 0; ++i) {
        if (scale[i] == 0 || !std::isnormal(a[i][j])) continue;
        const double leak = std::clamp(std::abs(1 - a[j][j]), kLeastLeak, 1.0);
        const double size = scale[i] * leak / std::abs(a[i][j]);
        if (std::isnormal(size) && (sized[j] == 0 || size < sized[j])) sized[j] = size;
      }
    }
    const int alone = static_cast<int>(unset - scale.begin());
    if (sized == scale) sized[alone] = nonlinear_size(loop, scale, alone);
    Point peaks = sized;
    follow_axes(a, growth, steps, peaks);
    double excess = 1;
    for (int j = 0; j < std::ssize(a); ++j)
      excess = std::max(excess, scale[j] == 0 ? peaks[j] / size_at_limits(loop, j) : 1);
    for (size_t j = 0; j < a.size(); ++j) scale[j] = scale[j] == 0 ? sized[j] / excess : scale[j];
    follow_axes(a, growth, steps, scale);
  }
  return scale;
}

/// (I - h a/2)^-1 (I + h a/2), the trapezoidal rule. It maps the left half-plane on to the unit disc.
RealMatrix trapezoidal(const RealMatrix& a, double h) {
  RealMatrix ahead = diagonal_matrix(Point(a.size(), 1));
  RealMatrix behind = ahead;
  for (size_t i = 0; i < a.size(); ++i) {
    for (size_t j = 0; j < a.size(); ++j) {
      ahead[i][j] += h * a[i][j] / 2;
      behind[i][j] -= h * a[i][j] / 2;
    }
  }
  return multiply(inverse(behind), ahead);
}

double tick_of(const std::vector<std::complex<double>>& by_modulus) {
  const double fastest = by_modulus.empty() ? 0 : std::abs(by_modulus[0]);
  return std::isnormal(fastest) ? 1 / fastest : 1;
}

/// In ticks. Below 2, so that no pole makes the rule singular.
constexpr double kTrapezoidalStep = 0.5;

}  // namespace

RealMatrix Linearisation::stepping() const {
  return continuous ? trapezoidal(rescaled(a, scale), kTrapezoidalStep * tick) : rescaled(a, scale);
}

Point typical_sizes(const Loop& loop, const Dynamics& dynamics, const Point& extent,
                    const Realisation& realisation) {
  const int n = loop.state_count();
  RealMatrix a = dynamics.slopes(Point(n), realisation).states;
  if (!loop.rests() && !dynamics.switches().empty()) {  // a command or a load may hold a limit at x = 0
    a = Dynamics(without_switches(loop)).slopes(Point(n), realisation).states;
  }
  if (loop.continuous) a = trapezoidal(a, kTrapezoidalStep * tick_of(eigenvalues(a)));
  const auto poles = eigenvalues(rescaled(a, sizes_along(loop, a, extent, 1, n)));
  const double radius = poles.empty() ? HUGE_VAL : std::abs(poles[0]);
  return sizes_along(loop, a, extent, std::max(radius, 1.0), n + kWatchedSteps);
}

Linearisation linearise_at(const Dynamics& dynamics, const Point& x, const Realisation& realisation,
                           Point scale) {
  Dynamics::Slopes slopes = dynamics.slopes(x, realisation);
  Linearisation linear{std::move(slopes.states), std::move(slopes.arguments), slopes.differentiable,
                       std::move(scale)};
  linear.continuous = dynamics.continuous();
  linear.poles = eigenvalues(rescaled(linear.a, linear.scale));
  if (linear.poles.empty()) {
    linear.radius = linear.growth = std::numeric_limits<double>::infinity();
  } else if (linear.continuous) {
    linear.tick = tick_of(linear.poles);
    std::ranges::sort(linear.poles, std::greater<>(),
                      [](std::complex<double> pole) { return std::pair(pole.real(), pole.imag()); });
    linear.growth = linear.poles[0].real();
    linear.radius = std::exp(linear.growth * linear.tick);
  } else {
    linear.radius = std::abs(linear.poles[0]);
    linear.growth = std::log(linear.radius);
  }
  return linear;
}

Linearisation linearise(const Loop& loop, const Point& extent, const Realisation& realisation) {
  const Dynamics dynamics(loop);
  const Point scale = typical_sizes(loop, dynamics, extent, realisation);
  const Point origin(scale.size());
  const EquilibriumFinder finder(loop, dynamics, scale, origin);
  return linearise_at(dynamics, finder.find(realisation).value_or(origin), realisation, scale);
}

}  // namespace roacert
