#include "server/search/level_set/space.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/search/level_set/marginal/marginal_poles.h"
#include "server/search/level_set/nominal_relus.h"

namespace roacert {
namespace {

/// Added to each variance, relative to it, so that a flat cloud still gives regular coordinates.
constexpr double kFloor = 1e-4;
/// A state whose variance is below this share of the largest is idle: the envelope never moves it.
constexpr double kIdleVariance = 1e-12;
/// A further floor, in units of kFloor times the largest variance. An idle state gets a thick one, as no
/// sample says how far the set should reach along it.
constexpr double kMovingFloor = 1e-4;
constexpr double kIdleFloor = 10;
/// One point in this many may lie outside the unit ball, so that a few strays do not shrink the rest.
constexpr long kPointsPerStray = 100;
/// Coordinates and scales only condition the programs, and short numbers keep the check fast.
constexpr int kCoordinateBits = 14;
constexpr int kScaleBits = 4;
/// No mode counts as slower than this share of the fastest: the solver could not resolve it.
constexpr double kStiffest = 1e-6;
/// A loop whose fastest mode moves by this much in a step, or more, is scaled as if it moved by all of
/// itself.
constexpr double kBriskStep = 1.0 / 16;
/// Of the fastest mode's time constant. The error of such an Euler step is far below any decrease that is
/// asked.
constexpr double kMoment = 1e-6;

std::vector<Polynomial> successors_in(const Frame& frame, const Matrix& coordinates) {
  const Matrix undo = coordinates.inverse().value_or(Matrix());
  return frame.loop().continuous ? frame.rates(undo) : frame.images(undo, true);
}

Space::Pace pace_of(const Problem& problem, const std::vector<Polynomial>& successors) {
  const bool continuous = problem.loop.continuous;
  double slowest = HUGE_VAL;
  double fastest = 0;
  for (const std::complex<double>& pole : problem.linear.poles) {
    slowest = std::min(slowest, continuous ? -pole.real() : 1 - std::abs(pole));
    fastest = std::max(fastest, std::abs(continuous ? pole : 1.0 - pole));
  }
  if (!marginal_poles(problem).empty()) {  // the nonlinear terms set the pace
    for (int i = 0; i < problem.loop.state_count(); ++i) {
      for (const auto& term : to_real(continuous ? successors[i] : successors[i] - Polynomial::variable(i)))
        fastest = std::max(fastest, std::abs(term.second));
    }
    slowest = fastest;
  }
  if (!std::isnormal(fastest)) fastest = 1;
  if (!continuous) fastest = std::min(fastest / kBriskStep, 1.0);
  return {std::clamp(slowest, kStiffest * fastest, fastest), fastest};
}

/// Of a smooth signal whose argument has this size, and 0 for a parameter.
double smooth_size(const Signal& signal, double argument) {
  const double bounded = std::min(argument, 1.0);
  if (signal.kind != SignalKind::smooth || signal.function <= Elementary::tanh) return bounded;
  return argument * std::abs(real_slope(signal.function, to_double(signal.offset)));
}

std::vector<Rational> scales_on(const Loop& loop, const std::optional<Symmetry>& symmetry,
                                const std::vector<Point>& cloud) {
  const int n = loop.state_count();
  const auto points =
      CertificateView(loop, Matrix::identity(n), std::vector<Rational>(loop.signals.size(), 1)).batch(cloud);
  std::vector<double> sizes;
  for (const Signal& signal : loop.signals) {
    const double at_rest = to_double(signal.argument.constant());
    double size = 0;
    for (const double v : points.evaluate(CompiledPolynomial(signal.argument)))
      size = std::max(size, std::abs(v - at_rest));
    if (signal.kind == SignalKind::relu) {
      size = size > 0 ? size / 2 : std::abs(at_rest);
    } else if (signal.kind == SignalKind::sector || signal.kind == SignalKind::slope) {
      size *= to_double(std::max<Rational>(abs(signal.range.low), abs(signal.range.high)));
    } else {
      size = signal.kind == SignalKind::step ? 1 : smooth_size(signal, size);
    }
    sizes.push_back(std::isnormal(size) ? size : 1);
  }
  std::vector<Rational> scales;
  for (int j = 0; j < loop.signal_count(); ++j) {
    const double size = std::max(sizes[j], sizes[symmetry ? symmetry->image(n + j) - n : j]);
    scales.push_back(round_dyadic(size, kScaleBits - std::ilogb(size)));
  }
  return scales;
}

/// Per state: 0 if it is in a product with what moves, 1 if only with parameters, 2 if in none.
std::vector<int> product_ranks(const Loop& loop) {
  std::vector<int> ranks(loop.state_count(), 2);
  const auto look = [&](const Polynomial& p) {
    for (const Polynomial::Term& term : p.terms()) {
      for (const int factor : term.monomial.factors()) {
        if (factor >= loop.state_count() || term.monomial.degree() == 1) continue;
        ranks[factor] =
            std::min(ranks[factor], only_parameters(loop, term.monomial.without(factor, 1)) ? 1 : 0);
      }
    }
  };
  std::ranges::for_each(loop.next, look);
  for (const Signal& signal : loop.signals) look(signal.argument);
  return ranks;
}

}  // namespace

// The shape stays regular while its diagonal keeps its bits.
Matrix rounded_axes(const RealMatrix& shape) {
  Matrix coordinates(shape.size(), shape.size());
  for (size_t i = 0; i < shape.size(); ++i) {
    for (size_t j = 0; j < shape.size(); ++j)
      coordinates(i, j) = round_dyadic(shape[i][j], kCoordinateBits - std::ilogb(shape[i][i]));
  }
  return coordinates;
}

Space::Space(const Problem& problem, Matrix axes, const std::vector<Point>& cloud,
             std::optional<int> steps_ahead)
    : look_ahead(steps_ahead),
      extra_relus(steps_ahead ? std::vector<Polynomial>() : nominal_relus(problem.loop)),
      loop(problem.loop, look_ahead, extra_relus),
      mirror(Symmetry::of(loop)),
      coordinates(std::move(axes)),
      signal_scales(scales_on(loop, mirror, cloud)),
      frame(loop, coordinates, signal_scales),
      view(loop, coordinates, signal_scales),
      symmetry(mirror ? &*mirror : nullptr),
      successors(successors_in(frame, coordinates)),
      pace(pace_of(problem, successors)),
      // Midway between the slowest mode and the fastest, so that the solver resolves both.
      decrease_exponent(-(std::ilogb(pace.slowest) + std::ilogb(pace.fastest)) / 2),
      step_(successors) {}

RealPolynomial Space::decrease(const RealPolynomial& lyapunov) {
  const double unit = std::ldexp(1.0, decrease_exponent);
  return loop.continuous ? -unit * step_.derivative(lyapunov) : unit * (-1 * step_(lyapunov) + lyapunov);
}

Polynomial Space::exact_decrease(const Polynomial& lyapunov) const {
  return loop.continuous ? -derivative_along(lyapunov, successors) : lyapunov - lyapunov.compose(successors);
}

int Space::decrease_degree(int degree) const {
  int of_loop = 1;
  for (const Polynomial& next : successors) of_loop = std::max(of_loop, next.degree());
  return loop.continuous ? degree + of_loop - 1 : degree * of_loop;
}

bool Space::has_potentials() const {
  return std::ranges::any_of(loop.links, [](const auto& links) { return links.potential.has_value(); });
}

double Space::moment() const {
  return loop.continuous ? kMoment / pace.fastest : 1;
}

std::vector<Point> Space::moved_on(std::vector<Point> states) const {
  if (!loop.continuous) return view.dynamics().step_all(std::move(states));
  const std::vector<Point> rates = view.dynamics().step_all(states);
  for (size_t k = 0; k < states.size(); ++k) {
    for (size_t i = 0; i < states[k].size(); ++i) states[k][i] += moment() * rates[k][i];
  }
  return states;
}

std::shared_ptr<Space> Space::whitened(const Problem& problem, const std::vector<Point>& cloud,
                                       std::optional<int> steps_ahead) {
  const size_t n = problem.loop.states.size();
  const Point& typical = problem.linear.scale;
  const std::vector<int> ranks = product_ranks(problem.loop);
  std::vector<size_t> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](size_t i) { return ranks[i]; });

  RealMatrix points;  // reordered, and in units of the typical sizes
  for (const Point& x : cloud) {
    for (size_t i = 0; i < n; ++i)
      (i == 0 ? points.emplace_back() : points.back()).push_back(x[order[i]] / typical[order[i]]);
  }
  RealMatrix moments = points.empty() ? diagonal_matrix(Point(n, 1)) : multiply(transposed(points), points);
  double largest = 0;
  for (size_t i = 0; i < n; ++i) largest = std::max(largest, moments[i][i]);
  for (size_t i = 0; i < n; ++i)
    moments[i][i] +=
        kFloor *
        (moments[i][i] + (moments[i][i] > kIdleVariance * largest ? kMovingFloor : kIdleFloor) * largest);
  RealMatrix factor = cholesky(moments).value_or(diagonal_matrix(Point(n, 1)));

  // Undoes the mixing of the states that are in products, which come first.
  RealMatrix unmix = diagonal_matrix(Point(n, 1));
  const size_t unmixed = std::ranges::count(ranks, 0);
  const RealMatrix undo = inverse(factor);
  for (size_t i = 0; i < unmixed; ++i) {
    for (size_t j = 0; j <= i; ++j) unmix[i][j] = undo[i][j] * std::sqrt(moments[j][j]);
  }
  factor = multiply(factor, unmix);

  std::vector<double> radii{0};
  for (const auto& z : points.empty() ? points : multiply(points, transposed(inverse(factor)))) {
    radii.push_back(std::sqrt(squared_norm(z)));
  }
  const auto outer = radii.end() - 1 - std::ssize(radii) / kPointsPerStray;
  std::ranges::nth_element(radii, outer);
  RealMatrix shape(n, std::vector<double>(n));
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < n; ++j)
      shape[order[i]][order[j]] = factor[i][j] * typical[order[i]] * (std::isnormal(*outer) ? *outer : 1);
  }
  return std::make_shared<Space>(problem, rounded_axes(shape), cloud, steps_ahead);
}

}  // namespace roacert
