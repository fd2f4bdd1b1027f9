#include "server/search/level_set/polynomial_program.h"

#include <algorithm>

namespace roacert {
namespace {

/// Several programs are tried in turn, with an exact null space each.
constexpr double kPolynomialRows = 700;
/// A global program is homogeneous, so its margin only sets a scale. One on a ball is as in `slab`.
constexpr double kMarginOnBall = 1e-7;
constexpr double kPolynomialTraceCost = 1e-5;

std::set<Monomial> support_of(const std::vector<Polynomial>& polynomials) {
  std::set<Monomial> support;
  for (const Polynomial& p : polynomials) {
    for (const Polynomial::Term& term : p.terms()) support.insert(term.monomial);
  }
  return support;
}

/// Drops each monomial whose square neither the target nor two others can make. Its row of a Gram matrix
/// could only be 0, and the program would have no interior. Returns whether it dropped any.
bool prune(std::vector<Monomial>& basis, std::set<Monomial> made) {
  for (size_t i = 0; i < basis.size(); ++i) {
    for (size_t j = 0; j < i; ++j) made.insert(basis[i] * basis[j]);
  }
  return std::erase_if(basis, [&](const Monomial& m) { return !made.contains(m * m); }) > 0;
}

/// The combinations of `span` whose images have only monomials that the cone makes.
std::vector<Polynomial> reachable_part(const std::vector<Polynomial>& span,
                                       const std::vector<Polynomial>& images, const Cone& cone) {
  std::map<Monomial, RationalVector> absent;
  for (size_t k = 0; k < span.size(); ++k) {
    for (const Polynomial::Term& term : images[k].terms()) {
      if (cone.local_row(cone.ring().row_of(term.monomial).first) >= 0) continue;
      absent.try_emplace(term.monomial, span.size()).first->second[k] = images[k].coefficient(term);
    }
  }
  std::vector<RationalVector> rows;
  rows.reserve(absent.size());
  for (auto& [monomial, row] : absent) rows.push_back(std::move(row));
  std::vector<Polynomial> part;
  for (const auto& [index, weights] : null_space(std::move(rows), span.size())) {
    Polynomial& member = part.emplace_back();
    for (size_t k = 0; k < span.size(); ++k) member += weights[k] * span[k];
  }
  return part;
}

}  // namespace

std::map<size_t, RationalVector> null_space(std::vector<RationalVector> rows, size_t size) {
  std::map<size_t, RationalVector> basis;
  std::vector<size_t> pivots;
  for (size_t column = 0; column < size; ++column) {
    const auto top = rows.begin() + std::ssize(pivots);
    const auto found =
        std::find_if(top, rows.end(), [&](const RationalVector& row) { return row[column] != 0; });
    if (found == rows.end()) {
      RationalVector& vector = basis[column] = RationalVector(size);
      vector[column] = 1;
      for (size_t k = 0; k < pivots.size(); ++k) vector[pivots[k]] = -rows[k][column] / rows[k][pivots[k]];
      continue;
    }
    std::iter_swap(top, found);
    for (RationalVector& row : rows) {
      if (&row == &*top || row[column] == 0) continue;
      const Rational factor = row[column] / (*top)[column];
      for (size_t j = column; j < size; ++j) subtract_product(row[j], factor, (*top)[j]);
    }
    pivots.push_back(column);
  }
  return basis;
}

std::optional<SpanProgram> polynomial_program(const std::shared_ptr<Space>& space,
                                              const PolynomialPlan& plan) {
  const Frame& frame = space->frame;
  const Context everywhere(frame);
  const Variables states = state_variables(frame);
  const Variables both = step_variables(*space, everywhere, states);
  // On a ball, its own inequality times a square of the lowest order must fit as well.
  const int half = std::max((space->decrease_degree(plan.degree) + 1) / 2, plan.power + (plan.ball ? 1 : 0));
  if (2 * half > Monomial::kMaxDegree || estimate_rows(*space, both, 2 * half) > kPolynomialRows)
    return std::nullopt;
  const auto monomials = [&](const Variables& variables, int least, int most) {
    return full_basis(everywhere, variables, least, most).value_or(std::vector<Monomial>());
  };

  Context inside(frame);
  ConeShape own{monomials(states, 1, plan.degree / 2)};
  ConeShape falling{monomials(both, 1, half), signal_facts(inside, both)};
  std::erase_if(falling.basis, [&](const Monomial& m) {
    const auto central = [&](int v) { return std::ranges::binary_search(plan.centre, v); };
    const auto idle = [&](int v) { return central(v) || is_coefficient(frame, v); };
    return std::ranges::all_of(m.factors(), idle) && std::ranges::count_if(m.factors(), central) < plan.power;
  });
  if (plan.ball) {
    inside.assume(*plan.ball);
    falling.facts.push_back({Fact::Kind::given, 0});
  }
  std::vector<Polynomial> span;
  for (const Monomial& m : monomials(states, 2, plan.degree)) span.emplace_back(m, 1);
  const auto decreases = [&] {
    std::vector<Polynomial> images;
    images.reserve(span.size());
    for (const Polynomial& member : span) images.push_back(everywhere.reduce(space->exact_decrease(member)));
    return images;
  };

  const auto ring = std::make_shared<Ring>(everywhere, nullptr);
  while (true) {
    const auto own_cone = std::make_shared<Cone>(ring, everywhere, own);
    const auto falling_cone = std::make_shared<Cone>(ring, inside, falling);
    span = reachable_part(span, span, *own_cone);
    span = reachable_part(span, decreases(), *falling_cone);
    // A fact can make any square that it multiplies.
    if (prune(own.basis, support_of(span)) ||
        (falling.facts.empty() && prune(falling.basis, support_of(decreases()))))
      continue;
    const auto has_margin = [&](int i) {
      const Monomial power = Polynomial::variable(i).pow(plan.power).terms()[0].monomial;
      return std::ranges::count(own.basis, Monomial::variable(i)) > 0 &&
             std::ranges::count(falling.basis, power) > 0;
    };
    if (!std::ranges::all_of(states, has_margin)) return std::nullopt;
    return SpanProgram(space, std::move(span), own_cone, falling_cone, plan.ball ? kMarginOnBall : 1,
                       kPolynomialTraceCost);
  }
}

}  // namespace roacert
