#include "server/analysis/simulation.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

#include "server/analysis/linear.h"

namespace roacert {
namespace {

constexpr double kDiverged = 1e7;  // times a state's typical size
constexpr double kArrived = 1e-7;
constexpr long kStepsPerLook = 16;

/// Whether the loop is affine in its states and ReLUs, so that it is its own linearisation until one
/// switches on.
bool is_piecewise_linear(const Loop& loop) {
  const auto linear = [](const Polynomial& p) { return p.degree() <= 1; };
  return std::ranges::all_of(loop.next, linear) && std::ranges::all_of(loop.signals, [&](const Signal& s) {
           return s.kind == SignalKind::relu && linear(s.argument);
         });
}

}  // namespace

struct Simulator::Data {
  Dynamics dynamics;
  Realisation realisation;
  Point scale;
  Clock::time_point deadline;
  long horizon = 0;
  bool attracting = false;
  /// A state has arrived once |home x| <= 1: an ellipsoid that trajectories do not leave, or a tiny ball.
  RealMatrix home;
  std::vector<CompiledPolynomial> home_rows;

  double size(const Point& x) const {
    double most = 0;
    for (size_t i = 0; i < x.size(); ++i)
      most = std::isnan(x[i]) ? kDiverged : std::max(most, std::abs(x[i]) / scale[i]);
    return most;
  }

  /// An invariant ellipsoid of the linear loop, as large as keeps every ReLU off. If the loop is not
  /// linear there, it shrinks until sampled steps on it and on smaller copies all lead inwards.
  std::optional<RealMatrix> invariant_ellipsoid(const Loop& loop, const Linearisation& linear,
                                                const Point& extent) const {
    const size_t n = scale.size();
    Point weights(n);
    for (size_t i = 0; i < n; ++i) weights[i] = std::pow(extent[i] / scale[i], 2) + 1e-3;
    const auto spread = gramian(rescaled(linear.a, scale), diagonal_matrix(weights));
    const auto factor = spread ? cholesky(*spread) : std::nullopt;
    if (!factor) return std::nullopt;
    const RealMatrix shape = multiply(diagonal_matrix(scale), *factor);
    RealMatrix whiten = inverse(*factor);
    for (auto& row : whiten) std::ranges::transform(row, scale, row.begin(), std::divides<>());

    double radius = 1;
    const std::vector<double> at_rest = dynamics.variables(Point(n), realisation);
    const RealMatrix columns = transposed(shape);
    for (size_t j = 0; j < loop.signals.size(); ++j) {
      const double slope = std::sqrt(squared_norm(multiply(columns, linear.arguments[j])));
      const double room = -CompiledPolynomial(loop.signals[j].argument)(at_rest);
      if (loop.signals[j].kind == SignalKind::relu && slope > 0 && room > 0)
        radius = std::min(radius, room / slope);
    }
    std::mt19937_64 random(1);
    std::normal_distribution<double> normal;
    const bool exact = is_piecewise_linear(loop);
    for (int passed = 0; !exact && passed < 400 && radius > kArrived; ++passed) {
      Point z(n);
      for (double& value : z) value = normal(random);
      const double length = 3 * radius / (1 + passed % 4);
      const double stretch = length / std::sqrt(squared_norm(z));
      for (double& value : z) value *= stretch;
      if (squared_norm(multiply(whiten, dynamics.step(multiply(shape, z), realisation))) < length * length)
        continue;
      radius /= 2;
      passed = 0;
    }
    for (auto& row : whiten) std::ranges::transform(row, row.begin(), [&](double w) { return w / radius; });
    return whiten;
  }
};

Simulator::Simulator(const Loop& loop, const Point& extent, Realisation realisation,
                     Clock::time_point deadline) {
  const Linearisation linear = linearise(loop, extent, realisation);
  auto data = std::make_shared<Data>(Data{Dynamics(loop), std::move(realisation), linear.scale, deadline});
  const double settling = linear.radius == 1 ? 0 : 25 / std::abs(1 - linear.radius);
  data->horizon =
      static_cast<long>(std::clamp(settling, 3000.0, linear.radius < 1 - 1e-9 ? 100'000.0 : 10'000.0));
  data->attracting = !linear.differentiable || linear.radius < 1 + 1e-9;
  Point tiny = linear.scale;
  for (double& value : tiny) value = 1 / (value * (data->attracting ? kArrived : kArrived * kArrived));
  data->home = diagonal_matrix(tiny);
  if (linear.differentiable && linear.radius < 1) {
    data->home = data->invariant_ellipsoid(loop, linear, extent).value_or(data->home);
  }
  for (const std::vector<double>& row : data->home) {
    RealPolynomial form;
    for (size_t j = 0; j < row.size(); ++j) {
      if (row[j] != 0) form.emplace_back(Monomial::variable(static_cast<int>(j)), row[j]);
    }
    data->home_rows.emplace_back(form);
  }
  data_ = std::move(data);
}

long Simulator::horizon() const {
  return data_->horizon;
}

const Point& Simulator::scale() const {
  return data_->scale;
}

std::vector<Fate> Simulator::fates(const std::vector<Point>& starts, long steps) const {
  const Data& d = *data_;
  const size_t n = d.scale.size();
  std::vector<Fate> fates(starts.size(), Fate::undecided);
  std::vector<Lanes> variables(d.dynamics.variable_count(), Lanes{});
  std::vector<Lanes> scratch(n);
  std::array<size_t, kLanes> sample{};
  std::array<long, kLanes> left{};  // steps; a lane with none is idle
  size_t started = 0;
  while (true) {
    bool busy = false;
    for (size_t k = 0; k < kLanes; ++k) {
      const bool refill = left[k] <= 0 && started < starts.size();
      for (size_t i = 0; i < n && left[k] <= 0; ++i) variables[i][k] = refill ? starts[started][i] : 0;
      if (refill) {
        sample[k] = started++;
        left[k] = steps > 0 ? steps : d.horizon;
      }
      busy = busy || left[k] > 0;
    }
    if (!busy || Clock::now() >= d.deadline) return fates;
    for (long step = 0; step < kStepsPerLook; ++step) {
      d.dynamics.complete(variables, d.realisation);
      d.dynamics.advance(variables, scratch);
    }
    Lanes distance{};
    Lanes size{};
    for (size_t i = 0; i < n; ++i) {
      const Lanes whitened = d.home_rows[i](variables);
      for (size_t k = 0; k < kLanes; ++k) distance[k] += whitened[k] * whitened[k];
      for (size_t k = 0; k < kLanes; ++k) size[k] += std::abs(variables[i][k]) / d.scale[i];
    }
    for (size_t k = 0; k < kLanes; ++k) {
      if (left[k] <= 0) continue;
      left[k] -= kStepsPerLook;
      if (distance[k] > 1 && size[k] < kDiverged) continue;
      fates[sample[k]] = distance[k] <= 1 ? Fate::converges : Fate::diverges;
      left[k] = 0;
    }
  }
}

std::vector<Point> Simulator::trajectory(const Point& start, long max_steps) const {
  const Data& d = *data_;
  const double first = d.size(start);
  std::vector<Point> path{start};
  while (static_cast<long>(path.size()) <= max_steps) {
    Point next = d.dynamics.step(path.back(), d.realisation);
    const double size = d.size(next);
    if (!std::ranges::all_of(next, [](double value) { return std::isfinite(value); })) break;
    path.push_back(std::move(next));
    if (size > 1e3 * std::max(first, 1.0)) break;
    if (size <= 1e-3 * first && squared_norm(multiply(d.home, path.back())) <= 1) break;
  }
  return path;
}

bool Simulator::still_approaching(const Point& start, long steps) const {
  Point x = start;
  std::array<double, 4> peak{};
  for (long k = 0; k < steps && (k % 1024 != 0 || Clock::now() < data_->deadline); ++k) {
    x = data_->dynamics.step(x, data_->realisation);
    double& quarter = peak.at(4 * k / steps);
    quarter = std::max(quarter, data_->size(x));
  }
  return data_->attracting && peak[3] < peak[2] * (1 - 1e-5) && peak[2] < peak[1] * (1 - 1e-5);
}

}  // namespace roacert
