#include "server/analysis/linear.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "proto/certificate/enclosure.h"
#include "server/analysis/jacobian.h"

namespace roacert {
namespace {

RealMatrix middles(const std::vector<std::vector<Interval>>& rows) {
  RealMatrix result;
  for (const auto& row : rows) {
    std::vector<double>& values = result.emplace_back();
    for (const Interval& entry : row) {
      values.push_back(entry.low == entry.high ? to_double(entry.low)
                                               : to_double((entry.low + entry.high) / 2));
    }
  }
  return result;
}

/// Raises each scale to the peak of that state over some steps from each axis, growth discounted.
void follow_axes(const RealMatrix& a, double growth, int steps, Point& scale) {
  const Point start = scale;
  for (size_t axis = 0; axis < a.size(); ++axis) {
    Point x(a.size());
    x[axis] = start[axis];
    for (int k = 0; k < steps && start[axis] > 0; ++k) {
      x = multiply(a, x);
      for (size_t i = 0; i < x.size(); ++i) {
        x[i] /= growth;
        if (std::isfinite(x[i])) scale[i] = std::max(scale[i], std::abs(x[i]));
      }
    }
  }
}

/// For a state that is not linearly coupled to any that has a size: about where its products, or the limits
/// that it drives, start to matter. It is 1 if there are none.
double nonlinear_size(const Loop& loop, const Point& scale, int state) {
  double size = HUGE_VAL;
  for (int i = 0; i < loop.state_count(); ++i) {
    for (const auto& [monomial, coefficient] : to_real(loop.next[i])) {
      const int power = monomial.power_of(state) - (i == state ? 1 : 0);
      double weight = std::abs(coefficient) / (i == state ? 1 : scale[i]);
      const Monomial rest = monomial.without(state);
      for (const int factor : rest.factors()) weight *= factor < loop.state_count() ? scale[factor] : 0;
      if (power > 0 && std::isnormal(weight)) size = std::min(size, std::pow(0.1 / weight, 1.0 / power));
    }
  }
  for (const Signal& signal : loop.signals) {
    const double room = elementary_of(signal) ? 1 : std::abs(to_double(signal.argument.constant()));
    const double reach = room / std::abs(to_double(signal.argument.coefficient(Monomial::variable(state))));
    if (std::isnormal(reach)) size = std::min(size, reach);
  }
  return std::isnormal(size) ? size : 1;
}

/// Sizes that change with a state's unit as the state does. One that the extent never reaches is sized by
/// its effect on the others.
Point typical_sizes(const Loop& loop, const RealMatrix& a, Point scale, double growth, int steps) {
  follow_axes(a, growth, steps, scale);
  for (auto unset = std::ranges::find(scale, 0.0); unset != scale.end();
       unset = std::ranges::find(scale, 0.0)) {
    Point sized = scale;
    for (size_t j = 0; j < a.size(); ++j) {
      for (size_t i = 0; i < a.size() && scale[j] == 0; ++i) {
        if (scale[i] == 0 || a[i][j] == 0) continue;
        const double size = scale[i] * std::clamp(std::abs(1 - a[j][j]), 1e-3, 1.0) / std::abs(a[i][j]);
        if (sized[j] == 0 || size < sized[j]) sized[j] = size;
      }
    }
    const int alone = static_cast<int>(unset - scale.begin());
    if (sized == scale) sized[alone] = nonlinear_size(loop, scale, alone);
    scale = sized;
    follow_axes(a, growth, steps, scale);
  }
  return scale;
}

}  // namespace

Linearisation linearise(const Loop& loop, const Point& extent, const Realisation& realisation) {
  const Jacobian exact = jacobian(loop, realisation, 64);
  Linearisation linear{middles(exact.next), middles(exact.arguments), exact.differentiable};
  const int n = loop.state_count();
  linear.poles = eigenvalues(rescaled(linear.a, typical_sizes(loop, linear.a, extent, 1, n)));
  linear.radius = linear.poles.empty() ? std::numeric_limits<double>::infinity() : std::abs(linear.poles[0]);
  linear.scale = typical_sizes(loop, linear.a, extent, std::max(linear.radius, 1.0), n + 60);
  return linear;
}

}  // namespace roacert
