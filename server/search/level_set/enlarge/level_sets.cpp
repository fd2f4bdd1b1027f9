#include "server/search/level_set/enlarge/level_sets.h"

#include <algorithm>
#include <cmath>

#include "server/simulate/box.h"

namespace roacert {
namespace {

/// The set's reach only places fixed faces, which stand half as far again, so it is found roughly.
constexpr int kDirections = 1024;
constexpr uint64_t kDirectionSeed = 9;
constexpr int kBisections = 12;
/// In octaves of |z|: the boundary is sought between these.
constexpr double kNearest = -24;
constexpr double kFarthest = 4;
/// Doublings of V that take a quadratic set down to the nearest of those.
constexpr int kSampleShrinks = 48;

}  // namespace

std::optional<RealPolynomial> linear_lyapunov(const Problem& problem, const Space& space) {
  const int n = space.frame.state_count();
  RealMatrix axes(n, Point(n));  // in the units of the linearisation
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) axes[i][j] = to_double(space.coordinates(i, j)) / problem.linear.scale[i];
  }
  const RealMatrix step = multiply(inverse(axes), multiply(problem.linear.stepping(), axes));
  const auto p = gramian(transposed(step), diagonal_matrix(Point(n, 1)));
  if (!p) return std::nullopt;
  double mean = 0;
  for (int i = 0; i < n; ++i) mean += (*p)[i][i] / n;
  RealPolynomial lyapunov;
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j <= i; ++j)
      lyapunov.emplace_back(Monomial::variable(i) * Monomial::variable(j),
                            (i == j ? 1 : 2) * (*p)[i][j] / mean);
  }
  return lyapunov;
}

CertificateView::Batch points_within(const Space& space, const RealPolynomial& lyapunov) {
  const CompiledPolynomial v(lyapunov);
  std::vector<Point> points;
  for (const Point& z :
       Box(std::vector<Interval>(space.frame.state_count(), {-1, 1})).samples(kDirections, kDirectionSeed)) {
    const auto at = [&](double octave) {
      Point scaled = z;
      for (double& value : scaled) value *= std::exp2(octave);
      return space.view.state(scaled);
    };
    double inside = kNearest;
    double outside = kFarthest;
    for (int k = 0; k < kBisections; ++k) {
      const double middle = (inside + outside) / 2;
      (v(space.view.variables(at(middle))) <= 1 ? inside : outside) = middle;
    }
    points.insert(points.end(), {at(inside), at(inside - 1)});
  }
  return space.view.batch(points);
}

RealPolynomial shrunk_to_samples(Space& space, RealPolynomial lyapunov) {
  const CompiledPolynomial decrease(space.decrease(lyapunov));
  for (int k = 0;
       k < kSampleShrinks && !(std::ranges::min(points_within(space, lyapunov).evaluate(decrease)) > 0); ++k)
    lyapunov = 2 * std::move(lyapunov);
  return lyapunov;
}

RealPolynomial with_higher_degree(const Space& space, const RealPolynomial& lyapunov,
                                  const std::vector<int>& states, double rise) {
  RealPolynomial squares;
  squares.reserve(states.size());
  for (const int i : states) squares.emplace_back(Monomial::variable(i) * Monomial::variable(i), 1);
  const double largest =
      std::ranges::max(points_within(space, lyapunov).evaluate(CompiledPolynomial(squares)));
  return lyapunov * ((rise / largest) * squares + RealPolynomial{{Monomial(), 1}});
}

}  // namespace roacert
