// For a scale c, with y the box's own coordinates and g its faces or its ellipsoid, find sums of squares with
//
//   gamma - V(c y) = s0 + sum s_i f_i + sum s_ij f_i f_j,   f among the faces and the ReLU facts.
//
// Where that fails, split the box on a ReLU's sign or across an axis, and try each half.
#include "server/search/level_set/envelope.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "server/search/level_set/scoring.h"
#include "server/search/level_set/shapes.h"
#include "server/sos/program.h"

namespace roacert {
namespace {

/// A hundred times the solver's tolerance.
constexpr double kBoxMargin = 1e-7;
/// With more conditions than this, only opposite faces share a product: all pairs would take seconds.
constexpr size_t kManyFaces = 24;
/// Up to this many ReLUs, splitting on their signs makes V a polynomial in a few cases.
constexpr int kFewRelus = 4;
/// The shares of the estimated scale that are tried in turn, with one program each. The first is only for an
/// estimate that has been polished, and then a scale has a fourth digit.
constexpr std::array kShares{0.9995, 0.995, 0.95, 0.85, 0.7, 0.5, 0.25, 0.1, 0.01};
constexpr int kScaleDigits = 3;
/// The whole envelope decides the exit code, so it is worth this many programs.
constexpr int kProgramsForWhole = 100;

class BoxProver {
 public:
  BoxProver(Solver& solver, Obligation obligation, const Rational& gamma, const Symmetry* symmetry,
            Envelope::Shape shape, int attempts)
      : solver_(solver),
        root_(std::move(obligation)),
        target_(root_.target.in(root_.context)),
        exponent_(-std::ilogb(to_double(gamma))),
        symmetry_(symmetry),
        round_(shape == Envelope::Shape::ellipsoid),
        faces_(static_cast<int>(root_.context.given().size()) - (round_ ? 1 : 0)),
        attempts_(attempts) {
    Variables used = target_.variables();
    for (int k = 0; k < faces_; ++k) used.push_back(root_.context.given()[k].variables()[0]);
    variables_ = with_arguments(root_.context, used);
  }

  std::optional<Proof> prove() {
    std::vector<Interval> cell(root_.context.frame().state_count());
    for (int k = 0; k < faces_; k += 2) cell[root_.context.given()[k].variables()[0]] = side_of(k);
    return prove(root_.context, cell, symmetry_);
  }

 private:
  /// The interval between this face and its opposite.
  Interval side_of(int face) const {
    const std::vector<Polynomial>& given = root_.context.given();
    return {-given[face & ~1].constant(), given[face | 1].constant()};
  }

  std::optional<Proof> identity(Context context, const Symmetry* symmetry) {
    const Variables variables = with_arguments(context, variables_);
    const Obligation obligation{context, {target_}};
    const int half_degree = std::max((target_.degree() + 1) / 2, 1);
    const auto basis = full_basis(context, variables, 0, half_degree);
    if (!basis) return std::nullopt;
    ConeShape shape{*basis, signal_facts(context, variables)};
    for (int k = 0; k < std::ssize(context.given()); ++k) {
      const bool implied = round_ && k < faces_ && side_of(k).low < side_of(k).high;  // by the ellipsoid
      if (!implied) shape.facts.push_back({Fact::Kind::given, k});
    }
    if (half_degree > 1 || context.given().size() > kManyFaces) {
      shape.related = [faces = faces_](const Fact& a, const Fact& b) {
        const auto face = [&](const Fact& fact) {
          return fact.kind == Fact::Kind::given && fact.index < faces;
        };
        return face(a) == face(b) && (!face(a) || a.index / 2 == b.index / 2);
      };
    }
    auto cone = std::make_shared<Cone>(std::make_shared<Ring>(context, symmetry), context, shape);
    auto sum =
        find_sum(solver_, cone, std::ldexp(1.0, exponent_) * to_real(context.reduce(target_)), kBoxMargin);
    if (!sum) return std::nullopt;
    sum->exponent = exponent_;
    return round_proof(*sum, obligation);
  }

  std::optional<Proof> prove(const Context& context, const std::vector<Interval>& cell,
                             const Symmetry* symmetry) {
    if (attempts_-- <= 0) return std::nullopt;
    if (auto proof = identity(context, symmetry)) return proof;
    std::array<std::vector<Interval>, 2> halves{cell, cell};
    Condition split;
    const auto kink = std::ranges::find_if(variables_, [&](int v) {
      return context.frame().is(v, SignalKind::relu) && !context.is_fixed(v) &&
             !context.frame().signal(v).implicit;
    });
    if (kink != variables_.end() && variables_.end() - kink <= kFewRelus) {
      split.bound = Condition::Bound{*kink, false, 0};
    } else {
      const auto widest = std::ranges::max_element(
          cell, {}, [](const Interval& side) { return Rational(side.high - side.low); });
      const int axis = static_cast<int>(widest - cell.begin());
      halves[0][axis].low = halves[1][axis].high = (widest->low + widest->high) / 2;
      split.polynomial = Polynomial::variable(axis) - halves[0][axis].low;
    }
    Proof proof{split, std::vector<Proof>(2)};
    for (const int side : {0, 1}) {
      Context half = context;
      half.assume(side == 0 ? split : split.opposite());
      if (!store(prove(half, halves[side], nullptr), proof.cases[side])) return std::nullopt;
    }
    return proof;
  }

  Solver& solver_;
  Obligation root_;
  Polynomial target_;
  int exponent_;
  const Symmetry* symmetry_;
  bool round_;
  int faces_;
  int attempts_;
  Variables variables_;
};

}  // namespace

void add_envelope(const Problem& problem, Solver& solver, const Candidate& candidate,
                  Certificate& certificate) {
  if (!candidate.gamma) return;
  const bool even =
      std::ranges::all_of(problem.envelope, [](const Interval& side) { return side.low == -side.high; });
  const auto proves = [&](const Rational& scale, int attempts) {
    certificate.claim.set->envelope = {problem.envelope, scale, problem.job.envelope_shape};
    const Obligations obligations(certificate);
    BoxProver prover(solver, obligations.envelope(), *candidate.gamma,
                     even ? candidate.space->symmetry : nullptr, problem.job.envelope_shape, attempts);
    return store(prover.prove(), certificate.envelope);
  };

  if (candidate.space->has_potentials()) {
    if (proves(1, kProgramsForWhole)) return;
    throw ProofError("its set depends on an unknown curve, and the envelope could not be shown to lie in it");
  }

  const double known = candidate.scale.value_or(0);
  const double estimate = known > 0 ? known
                                    : ScaleEstimator(problem).scale(*candidate.space, candidate.lyapunov,
                                                                    to_double(*candidate.gamma));
  const bool polished = ScaleEstimator::polishes(problem);
  bool whole_open = estimate >= 1;
  for (size_t k = polished ? 0 : 1; k < kShares.size() && estimate > 0; ++k) {
    const Rational scale =
        round_significant(Rational(kShares[k] * estimate), kScaleDigits + (polished ? 1 : 0));
    if (scale <= 1 && std::exchange(whole_open, false) && proves(1, kProgramsForWhole)) return;
    if (proves(scale, 1)) return;
  }
  certificate.claim.set->envelope.reset();
}

}  // namespace roacert
