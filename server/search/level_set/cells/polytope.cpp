#include "server/search/level_set/cells/polytope.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/linear/real_matrix.h"
#include "server/sos/rounding.h"

namespace roacert {
namespace {

/// A vertex may miss a face by this rounding error.
constexpr double kTolerance = 1e-10;
/// Faces that meet farther out are parallel.
constexpr double kFarthestVertex = 1e9;
/// Vertices whose values differ by this share of the range are tied; the exact test then picks among them.
constexpr double kTiedShare = 1e-7;

/// The gradient, then the constant.
Point coefficients(const Polynomial& affine, int dimension) {
  Point values(dimension + 1);
  for (const auto& [monomial, value] : to_real(affine))
    values.at(monomial.degree() == 0 ? dimension : monomial.factors()[0]) = value;
  return values;
}

double evaluate(const Point& affine, const Point& z) {
  return std::inner_product(z.begin(), z.end(), affine.begin(), affine.back());
}

}  // namespace

void Polytope::cut(const Context& context, int given) {
  Face face{given, context.reduce(context.given()[given])};
  face.normal = coefficients(face.exact, dimension_);
  const double length =
      std::sqrt(std::inner_product(face.normal.begin(), face.normal.end() - 1, face.normal.begin(), 0.0));
  for (double& value : face.normal) value /= length;
  faces_.push_back(std::move(face));
}

void Polytope::close() {
  vertices_.clear();
  meeting_.clear();
  std::vector<bool> chosen(faces_.size());
  std::vector<size_t> kept(faces_.size());  // 1 + the new index of a face that holds a vertex
  std::vector<Face> faces;
  std::fill_n(chosen.begin(), dimension_, true);
  do {
    RealMatrix normals;
    Point offsets;
    for (size_t k = 0; k < faces_.size(); ++k) {
      if (!chosen[k]) continue;
      normals.emplace_back(faces_[k].normal.begin(), faces_[k].normal.end() - 1);
      offsets.push_back(-faces_[k].normal.back());
    }
    const Point z = multiply(inverse(normals), offsets);
    const auto inside = [&](const Face& face) { return evaluate(face.normal, z) >= -kTolerance; };
    if (!std::ranges::all_of(z, [](double value) { return std::abs(value) < kFarthestVertex; }) ||
        !std::ranges::all_of(faces_, inside))
      continue;
    vertices_.push_back(z);
    meeting_.emplace_back();
    for (size_t k = 0; k < faces_.size(); ++k) {
      if (!chosen[k]) continue;
      if (kept[k] == 0) {
        faces.push_back(faces_[k]);
        kept[k] = faces.size();
      }
      meeting_.back().push_back(kept[k] - 1);
    }
  } while (std::prev_permutation(chosen.begin(), chosen.end()));
  faces_ = std::move(faces);
}

std::vector<Fact> Polytope::facts() const {
  std::vector<Fact> facts;
  facts.reserve(faces_.size());
  for (const Face& face : faces_) facts.push_back({Fact::Kind::given, face.given});
  return facts;
}

bool Polytope::holds_origin() const {
  return std::ranges::all_of(faces_, [](const Face& face) { return face.normal.back() >= 0; });
}

std::vector<Point> Polytope::probes() const {
  const auto between = [](Point a, const Point& b, double share) {
    for (size_t i = 0; i < a.size(); ++i) a[i] += share * (b[i] - a[i]);
    return a;
  };
  Point centre(dimension_);
  for (size_t k = 0; k < vertices_.size(); ++k)
    centre = between(centre, vertices_[k], 1.0 / static_cast<double>(k + 1));
  std::vector<Point> points{centre};
  for (size_t k = 0; k < vertices_.size(); ++k) {
    points.push_back(between(centre, vertices_[k], 0.5));
    for (size_t other = 0; other <= k; ++other)
      points.push_back(between(vertices_[other], vertices_[k], 0.5));
  }
  return points;
}

std::pair<double, double> Polytope::range(const Polynomial& affine) const {
  const Point function = coefficients(affine, dimension_);
  std::vector<double> values;
  values.reserve(vertices_.size());
  for (const Point& z : vertices_) values.push_back(evaluate(function, z));
  const auto [low, high] = std::ranges::minmax(values);
  return {low, high};
}

// At the vertex where the function is least, its gradient is a positive mix of the normals there.
std::optional<Proof> Polytope::prove_nonnegative(const Polynomial& affine) const {
  if (affine.is_constant()) {
    return affine.constant() >= 0 ? std::optional(Proof{.terms = {scalar_term({}, affine.constant())}})
                                  : std::nullopt;
  }
  const Point function = coefficients(affine, dimension_);
  const auto [low, high] = range(affine);
  const double tolerance = kTiedShare * (high - low);
  for (size_t k = 0; k < vertices_.size() && low >= -tolerance; ++k) {
    if (evaluate(function, vertices_[k]) > low + tolerance) continue;
    Matrix normals(dimension_, dimension_);
    Matrix gradient(dimension_, 1);
    for (int i = 0; i < dimension_; ++i) {
      gradient(i, 0) = affine.coefficient(Monomial::variable(i));
      for (int j = 0; j < dimension_; ++j)
        normals(i, j) = faces_[meeting_[k][j]].exact.coefficient(Monomial::variable(i));
    }
    const std::optional<Matrix> undo = normals.inverse();
    if (!undo) continue;
    const Matrix weights = *undo * gradient;
    Proof proof;
    Rational rest = affine.constant();
    for (int j = 0; j < dimension_; ++j) {
      const Face& face = faces_[meeting_[k][j]];
      proof.terms.push_back(scalar_term({{Fact::Kind::given, face.given}}, weights(j, 0)));
      rest -= weights(j, 0) * face.exact.constant();
    }
    proof.terms.push_back(scalar_term({}, rest));
    if (std::ranges::all_of(proof.terms, [](const SosTerm& term) { return term.gram(0, 0) >= 0; }))
      return proof;
  }
  return std::nullopt;
}

}  // namespace roacert
