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
/// The size at which a product matters is sought from here to its reciprocal, in these ratios at first.
constexpr double kSmallestSize = 1e-30;
constexpr double kSizeRatio = 8;
/// A difference below this share of what it is taken from may be rounding.
constexpr double kLostShare = 1e-10;

/// Raises each scale to the peak of that state over some steps from each axis, growth discounted.
void follow_axes(const RealMatrix& a, double growth, int steps, Point& scale) {
  RealMatrix responses = diagonal_matrix(scale);
  for (int k = 0; k < steps; ++k) {
    RealMatrix later(a.size(), Point(a.size()));
    for (size_t i = 0; i < a.size(); ++i) {
      for (size_t j = 0; j < a.size(); ++j) {
        for (size_t axis = 0; a[i][j] != 0 && axis < a.size(); ++axis)
          later[i][axis] += a[i][j] * responses[j][axis];
      }
    }
    responses = std::move(later);
    for (size_t i = 0; i < a.size(); ++i) {
      for (double& value : responses[i]) {
        value /= growth;
        if (std::isfinite(value)) scale[i] = std::max(scale[i], std::abs(value));
      }
    }
  }
}

/// A loop as it is sized. Its axes are its states, or `by_lines` its delay lines, each as one.
class Sizing {
 public:
  Sizing(Dynamics dynamics, const Realisation& realisation, bool by_lines)
      : dynamics_(std::move(dynamics)), realisation_(realisation), by_lines_(by_lines) {
    const DelayLines& delays = dynamics_.delays();
    for (int i = 0; i < dynamics_.state_count(); ++i) axis_of_.push_back(by_lines ? delays.line_of(i) : i);
    at_limits_.assign(by_lines ? delays.lines().size() : axis_of_.size(), HUGE_VAL);
    const Point origin(axis_of_.size());
    const std::vector<double> values = dynamics_.variables(origin, realisation);
    const Dynamics::Tangents tangents = dynamics_.tangents(origin, realisation);
    const auto meet = [&](int line, double room) {
      for (const auto& [column, slope] : tangents.arguments[line]) {
        if (column >= std::ssize(axis_of_) || !std::isnormal(room / slope)) continue;
        at_limits_[axis_of_[column]] = std::min(at_limits_[axis_of_[column]], room / std::abs(slope));
      }
    };
    for (const int j : dynamics_.switches()) {
      if (!tangents.on_boundary[j]) meet(j, dynamics_.room(j, values));
    }
    for (const int j : dynamics_.curves()) meet(j, 1);
  }

  size_t axes() const { return at_limits_.size(); }
  /// Where this axis alone reaches a limit, or moves a function's argument by 1. Infinite if it drives
  /// neither.
  double at_limits(size_t axis) const { return at_limits_[axis]; }

  RealMatrix matrix_of(const std::vector<SparseRow>& rows) const {
    RealMatrix a(axes(), Point(axes()));
    for (int i = 0; i < std::ssize(rows); ++i) {
      if (is_inside_axis(i)) continue;
      for (const auto& [column, slope] : rows[i]) {
        if (column < std::ssize(rows) && std::isfinite(slope)) a[axis_of_[i]][axis_of_[column]] += slope;
      }
    }
    return a;
  }

  Point of_axes(const Point& per_state) const {
    Point largest(axes());
    for (size_t i = 0; i < axis_of_.size(); ++i)
      largest[axis_of_[i]] = std::max(largest[axis_of_[i]], per_state[i]);
    return largest;
  }

  Point of_states(const Point& per_axis) const {
    Point spread;
    for (const int axis : axis_of_) spread.push_back(per_axis[axis]);
    return spread;
  }

  /// For an axis that is not linearly coupled to any that has a size: about where its products, or the limits
  /// that it drives, start to matter. It is 1 if there are none.
  double nonlinear_size(const Point& scale, size_t axis) const {
    const auto change_at = [&](double size) {
      Point x = scale;
      x[axis] = size;
      return dynamics_.change(of_states(x), realisation_).value;
    };
    const Point unmoved = change_at(0);
    const auto matters = [&](double size) {
      const Point moved = change_at(size);
      const Point half = change_at(size / 2);
      for (size_t i = 0; i < moved.size(); ++i) {
        const bool own = axis_of_[i] == static_cast<int>(axis);
        const double effect = own ? 2 * (moved[i] - 2 * half[i] + unmoved[i]) : moved[i] - unmoved[i];
        const double noticed = kNoticed * (own ? size : scale[axis_of_[i]]);
        if (noticed > 0 && std::abs(effect) > std::max(noticed, kLostShare * std::abs(unmoved[i])))
          return true;
      }
      return false;
    };
    double size = kSmallestSize;
    while (size < std::min(at_limits(axis), 1 / kSmallestSize) && !matters(size)) size *= kSizeRatio;
    if (size == kSmallestSize || !matters(size)) return std::isfinite(at_limits(axis)) ? at_limits(axis) : 1;
    for (double step = std::sqrt(kSizeRatio); step > 1 + kLostShare; step = std::sqrt(step))
      size /= matters(size / step) ? step : 1;
    return std::min(size, at_limits(axis));
  }

 private:
  bool is_inside_axis(int state) const { return by_lines_ && dynamics_.delays().depth_of(state) > 0; }

  Dynamics dynamics_;
  const Realisation& realisation_;
  bool by_lines_;
  std::vector<int> axis_of_;
  Point at_limits_;
};

/// Sizes that change with a state's unit as the state does. One that the extent never reaches is sized by
/// its effect on the others, and shrunk, with its like, until none of them peaks past a limit.
Point sizes_along(const Sizing& sizing, const RealMatrix& a, Point scale, double growth, int steps) {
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
    if (sized == scale) sized[alone] = sizing.nonlinear_size(scale, alone);
    Point peaks = sized;
    follow_axes(a, growth, steps, peaks);
    double excess = 1;
    for (int j = 0; j < std::ssize(a); ++j)
      excess = std::max(excess, scale[j] == 0 ? peaks[j] / sizing.at_limits(j) : 1);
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

Point sizes_of(const Loop& loop, const Dynamics& dynamics, const Point& extent,
               const Realisation& realisation, bool by_lines) {
  const Sizing sizing(dynamics, realisation, by_lines);
  const bool may_be_held =
      !loop.rests() && !dynamics.switches().empty();  // at a limit, by a command or a load
  const Dynamics free = may_be_held ? Dynamics(without_switches(loop)) : dynamics;
  RealMatrix a = sizing.matrix_of(free.tangents(Point(loop.states.size()), realisation).next);
  if (loop.continuous) a = trapezoidal(a, kTrapezoidalStep * tick_of(eigenvalues(a)));
  const int n = static_cast<int>(sizing.axes());
  const Point given = sizing.of_axes(extent);
  const auto poles = eigenvalues(rescaled(a, sizes_along(sizing, a, given, 1, n)));
  const double radius = poles.empty() ? HUGE_VAL : std::abs(poles[0]);
  return sizing.of_states(sizes_along(sizing, a, given, std::max(radius, 1.0), n + kWatchedSteps));
}

}  // namespace

RealMatrix Linearisation::stepping() const {
  return continuous ? trapezoidal(rescaled(a, folded_scale), kTrapezoidalStep * tick)
                    : rescaled(a, folded_scale);
}

Point typical_sizes(const Loop& loop, const Dynamics& dynamics, const Point& extent,
                    const Realisation& realisation) {
  return sizes_of(loop, dynamics, extent, realisation, dynamics.delays().is_folded());
}

Point rough_sizes(const Loop& loop, const Dynamics& dynamics) {
  return sizes_of(loop, dynamics, Point(loop.states.size()), {}, true);
}

Point blur_at(const Point& x, const Point& scale) {
  double size = 0;
  for (size_t i = 0; i < x.size(); ++i) size = std::max(size, std::abs(x[i]) / scale[i]);
  Point blur = scale;
  for (double& side : blur) side *= kLostShare * size;
  return blur;
}

Linearisation linearise_at(const Dynamics& dynamics, const Point& x, const Realisation& realisation,
                           Point scale) {
  const DelayLines& delays = dynamics.delays();
  const Dynamics::Tangents tangents = dynamics.tangents(x, realisation, blur_at(x, scale));
  Linearisation linear{delays.fold_jacobian(tangents.next), tangents.differentiable, std::move(scale)};
  linear.continuous = dynamics.continuous();
  linear.owners = delays.owners();
  linear.folded_scale = delays.of_owners(linear.scale);
  linear.poles = eigenvalues(rescaled(linear.a, linear.folded_scale));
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
  const std::optional<Point> rest = finder.find(realisation);
  return rest ? linearise_at(dynamics, *rest, realisation, scale) : finder.linearise_unlimited(realisation);
}

}  // namespace roacert
