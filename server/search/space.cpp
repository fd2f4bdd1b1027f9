#include "server/search/space.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/search/shadows.h"

namespace roacert {
namespace {

/// Added to the correlation matrix, and to each variance relative to the state's typical size.
constexpr double kFloor = 1e-4;
constexpr int kCoordinateBits = 14;

std::vector<Polynomial> joined(std::vector<Polynomial> first, const std::vector<Polynomial>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// The shape is triangular, up to the order of the states, so it stays regular while its diagonal keeps its
/// bits.
Matrix rounded(const RealMatrix& shape) {
  Matrix coordinates(shape.size(), shape.size());
  for (size_t i = 0; i < shape.size(); ++i) {
    for (size_t j = 0; j < shape.size(); ++j)
      coordinates(i, j) = round_dyadic(shape[i][j], kCoordinateBits - std::ilogb(shape[i][i]));
  }
  return coordinates;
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
      size = std::min(size, 1.0);
    }
    sizes.push_back(std::isnormal(size) ? size : 1);
  }
  std::vector<Rational> scales;
  for (int j = 0; j < loop.signal_count(); ++j) {
    const double size = std::max(sizes[j], sizes[symmetry ? symmetry->image(n + j) - n : j]);
    scales.push_back(round_dyadic(size, 4 - std::ilogb(size)));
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

Space::Space(const Problem& problem, const RealMatrix& shape, const std::vector<Point>& cloud,
             const std::vector<Polynomial>& hinges)
    : extra_relus(joined(shadow_relus(problem.loop), hinges)),
      loop(with_extra_relus(problem.loop, extra_relus)),
      mirror(Symmetry::of(loop)),
      coordinates(rounded(shape)),
      signal_scales(scales_on(loop, mirror, cloud)),
      frame(loop, coordinates, signal_scales),
      view(loop, coordinates, signal_scales),
      symmetry(mirror ? &*mirror : nullptr),
      successors(frame.images(coordinates.inverse().value_or(Matrix()), true)),
      decrease_exponent(-std::ilogb(std::clamp(1 - problem.linear.radius, 1e-6, 1.0)) / 2),
      step_(successors) {}

RealPolynomial Space::decrease(const RealPolynomial& lyapunov) {
  return std::ldexp(1.0, decrease_exponent) * (-1 * step_(lyapunov) + lyapunov);
}

std::shared_ptr<Space> Space::whitened(const Problem& problem, const std::vector<Point>& cloud,
                                       const std::vector<Polynomial>& hinges) {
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
    moments[i][i] += kFloor * (moments[i][i] + (moments[i][i] > 1e-12 * largest ? 1e-4 : 10) * largest);
  RealMatrix factor = cholesky(moments).value_or(diagonal_matrix(Point(n, 1)));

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
  const auto outer = radii.end() - 1 - std::ssize(radii) / 100;
  std::ranges::nth_element(radii, outer);
  RealMatrix shape(n, std::vector<double>(n));
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < n; ++j)
      shape[order[i]][order[j]] = factor[i][j] * typical[order[i]] * (std::isnormal(*outer) ? *outer : 1);
  }
  return std::make_shared<Space>(problem, shape, cloud, hinges);
}

}  // namespace roacert
