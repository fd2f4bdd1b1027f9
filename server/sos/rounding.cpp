#include "server/sos/rounding.h"

#include <cmath>

#include "proto/certificate/level_set/definiteness.h"

namespace roacert {
namespace {

/// The grid is this many bits finer than the margin, which has to absorb all rounding errors together.
constexpr int kGuardBits = 18;

/// Epsilon takes an eighth of the margin, and leaves the rest to the rounding.
constexpr int kSpareBits = 3;

Rational power_of_two(int exponent) {
  return {std::ldexp(1.0, exponent)};
}

std::vector<SosTerm> rounded_terms(const NumericSum& sum) {
  const int bits = kGuardBits - std::ilogb(sum.margin);
  std::vector<SosTerm> terms;
  for (const Cone::Block& block : sum.cone->blocks()) {
    const int size = static_cast<int>(block.basis.size());
    SosTerm& term = terms.emplace_back(SosTerm{block.facts, {}, Matrix(size, size)});
    const int shift = block.exponent + sum.exponent;
    for (int j = 0; j < size; ++j) {
      term.basis.push_back(to_exact(block.basis[j], 0));
      for (int i = 0; i <= j; ++i) {
        const double entry = sum.entries[block.first + ConicProgram::entry(i, j)];
        term.gram(i, j) = term.gram(j, i) =
            round_dyadic(std::ldexp(size == 1 ? std::max(entry, 0.0) : entry, -shift), bits + shift);
      }
    }
  }
  return terms;
}

/// An exact polynomial by the cone's rows; nothing if it has a monomial that the cone cannot reach.
std::optional<std::map<int, Rational>> by_rows(const Cone& cone, const Polynomial& polynomial) {
  std::map<int, Integer> sums;
  for (const auto& [monomial, numerator] : polynomial.terms()) {
    if (const auto [row, sign] = cone.ring().row_of(monomial); sign != 0) sums[row] += sign * numerator;
  }
  std::map<int, Rational> rows;
  for (const auto& [row, numerator] : sums) {
    if (numerator == 0) continue;
    if (cone.local_row(row) < 0) return std::nullopt;
    rows[cone.local_row(row)] = ratio(numerator, polynomial.denominator());
  }
  return rows;
}

/// Moves one pivot, or a pair, so that nothing is missing in its rows.
bool absorb(const Cone& cone, const Context& context, std::span<const Cone::Pivot> pivots,
            std::map<int, Rational>& missing, std::vector<SosTerm>& terms) {
  std::vector<std::map<int, Rational>> columns;
  for (const Cone::Pivot& pivot : pivots) {
    const SosTerm& term = terms[pivot.block];
    Polynomial product = term.basis[pivot.i] * term.basis[pivot.j];
    for (const Fact& fact : term.facts) product *= context.fact(fact);
    auto column = by_rows(cone, context.reduce(product));
    if (!column) return false;
    columns.push_back(std::move(*column));
  }
  const int a = pivots.front().row;
  const int b = pivots.back().row;
  const bool pair = pivots.size() == 2;
  const Rational determinant =
      pair ? Rational(columns[0][a] * columns[1][b] - columns[1][a] * columns[0][b]) : columns[0][a];
  if (determinant == 0) return false;
  std::vector<Rational> steps{missing[a]};
  if (pair)
    steps = {missing[a] * columns[1][b] - missing[b] * columns[1][a],
             missing[b] * columns[0][a] - missing[a] * columns[0][b]};
  for (size_t k = 0; k < pivots.size(); ++k) {
    const Rational step = steps[k] / determinant;
    for (const auto& [row, value] : columns[k]) missing[row] -= step * value;
    Matrix& gram = terms[pivots[k].block].gram;
    gram(pivots[k].i, pivots[k].j) += pivots[k].i == pivots[k].j ? step : step / 2;
    gram(pivots[k].j, pivots[k].i) = gram(pivots[k].i, pivots[k].j);
  }
  return true;
}

bool repair(const Cone& cone, const Context& context, const Polynomial& target, std::vector<SosTerm>& terms) {
  auto missing = by_rows(cone, context.reduce(target - context.expand(terms)));
  if (!missing) return false;
  for (std::span<const Cone::Pivot> rest = cone.pivots(); !rest.empty();) {
    const size_t count = rest.size() > 1 && rest[rest.size() - 2].pairs_with_next ? 2 : 1;
    if (!absorb(cone, context, rest.last(count), *missing, terms)) return false;
    rest = rest.first(rest.size() - count);
  }
  return std::ranges::all_of(*missing, [](const auto& row) { return row.second == 0; });
}

/// Spells out the blocks that also stand for their mirror image, and drops those that are zero.
std::vector<SosTerm> spelled_out(const Cone& cone, std::vector<SosTerm> terms) {
  std::vector<SosTerm> all;
  for (size_t b = 0; b < terms.size(); ++b) {
    SosTerm& term = terms[b];
    if (term.basis.size() == 1 && term.gram(0, 0) == 0) continue;
    if (const auto& mirrored = cone.blocks()[b].mirrored_facts; !mirrored.empty()) {
      term.gram = Rational(1, 2) * std::move(term.gram);
      SosTerm& twin = all.emplace_back(SosTerm{mirrored, term.basis, term.gram});
      for (Polynomial& element : twin.basis) element = (*cone.ring().symmetry())(element);
    }
    all.push_back(std::move(term));
  }
  return all;
}

}  // namespace

Rational NumericSum::spare() const {
  return power_of_two(std::ilogb(margin) - exponent - kSpareBits);
}

SosTerm scalar_term(std::vector<Fact> facts, const Rational& weight) {
  return {std::move(facts), {1}, weight * Matrix::identity(1)};
}

Proof after_lemmas(Lemmas lemmas, Proof proof) {
  for (; !lemmas.empty(); lemmas.pop_back()) {
    Proof outer{.split = std::move(lemmas.back().first), .lemma = true};
    outer.cases.push_back(std::move(lemmas.back().second));
    outer.cases.push_back(std::move(proof));
    proof = std::move(outer);
  }
  return proof;
}

std::vector<SosTerm> round_terms(const NumericSum& sum) {
  return spelled_out(*sum.cone, rounded_terms(sum));
}

std::optional<Proof> round_proof(const NumericSum& sum, Obligation obligation, std::vector<SosTerm> known) {
  const Cone& cone = *sum.cone;
  for (const Enclosure& enclosure : cone.enclosures()) obligation.context.establish(enclosure);
  std::vector<SosTerm> terms = rounded_terms(sum);
  if (!repair(cone, obligation.context,
              obligation.target.in(obligation.context) - obligation.context.expand(known), terms) ||
      !std::ranges::all_of(terms, [](const SosTerm& term) { return is_positive_semidefinite(term.gram); })) {
    return std::nullopt;
  }
  std::ranges::move(spelled_out(cone, std::move(terms)), std::back_inserter(known));
  return Proof{.enclosures = cone.enclosures(), .terms = std::move(known)};
}

std::optional<Proof> round_refutation(const NumericSum& sum, Context context,
                                      const std::vector<Fact>& refuted) {
  std::vector<SosTerm> known;
  known.reserve(refuted.size());
  for (const Fact& fact : refuted) known.push_back(scalar_term({fact}, 1));
  const Rational gap = sum.spare();
  std::optional<Proof> proof = round_proof(sum, {std::move(context), {Rational(-gap)}}, std::move(known));
  if (!proof) return std::nullopt;
  proof->empty = true;
  for (SosTerm& term : proof->terms) term.gram = Rational(1 / gap) * std::move(term.gram);
  return proof;
}

std::optional<Proof> mirror_proof(Proof proof, const Symmetry& symmetry, Context from, Context to) {
  for (const Enclosure& enclosure : proof.enclosures) {
    from.establish(enclosure);
    to.establish(enclosure);
  }
  for (SosTerm& term : proof.terms) {
    for (Polynomial& element : term.basis) element = symmetry(element);
    for (Fact& fact : term.facts) {
      if (fact.kind == Fact::Kind::level) continue;
      if (fact.kind != Fact::Kind::given && fact.kind != Fact::Kind::enclosure) {
        fact.index = symmetry.image(fact.index);
        if (fact.names_two()) fact.other = symmetry.image(fact.other);
        continue;
      }
      const Polynomial wanted = symmetry(from.fact(fact));
      fact.index =
          static_cast<int>(fact.kind == Fact::Kind::given ? to.given().size() : to.enclosures().size()) - 1;
      while (fact.index >= 0 && to.fact(fact) != wanted) --fact.index;
      if (fact.index < 0) return std::nullopt;
    }
  }
  return proof;
}

}  // namespace roacert
