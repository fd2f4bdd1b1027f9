#include "server/search/level_set/enlarge/growth_program.h"

#include <algorithm>
#include <cmath>

namespace roacert {
namespace {

/// A hundred times the solver's tolerance, and too small to cost any of the set.
constexpr double kGrowthMargin = 1e-7;
/// Keeps the solution bounded, and moves the objective by less than the gap.
constexpr double kGrowthTraceCost = 1e-6;
constexpr double kGrowthGap = 1e-3;
/// In log V: the samples that the next round may win or lose.
constexpr double kGrowthEdgeWidth = 0.5;
/// Where the envelope comes first, the mean of V only keeps the rest of the set from shrinking for nothing.
constexpr double kLeastMeanWeight = 0.01;

/// A joint move keeps this share of the multiplier. That bounds the tangent's error, and keeps s inside its
/// cone.
constexpr double kKeptShare = 0.3;
/// The move only proposes, and the next program corrects it, so it is solved more roughly.
constexpr double kMoveGap = 3e-3;

const RealPolynomial kUnit{{Monomial(), 1}};

RealPolynomial squares_of(const Cone& cone) {
  RealPolynomial squares;
  for (const Cone::Block& block : cone.blocks()) {
    for (size_t i = 0; block.facts.empty() && i < block.basis.size(); ++i)
      squares = std::move(squares) + block.basis[i] * block.basis[i];
  }
  return squares;
}

RealPolynomial negated(const RealPolynomial& p) {
  return -1 * p;
}

}  // namespace

GrowthProgram::GrowthProgram(Solver& solver, std::shared_ptr<Space> space, const Scorer& scorer,
                             const Layout& layout)
    : solver_(solver),
      space_(std::move(space)),
      scorer_(scorer),
      own_(layout.own()),
      degree_(layout.degree()),
      ring_(std::make_shared<Ring>(Context(space_->frame), space_->symmetry)),
      lyapunov_cone_(std::make_shared<Cone>(ring_, Context(space_->frame), layout.lyapunov_shape())),
      containment_(*space_, *lyapunov_cone_, own_, degree_) {
  for (const auto& [fixed_face, distance] : layout.fixed_faces()) containment_.add(fixed_face, distance);
  Context inside = containment_.inside();
  const ConeShape shape = layout.decrease_shape(inside);
  decrease_cone_ = std::make_shared<Cone>(ring_, inside, shape);
  multiplier_cone_ = std::make_shared<Cone>(ring_, inside, layout.multiplier_shape());
}

SosProgram::LinearMap GrowthProgram::with_multiplier(const RealPolynomial& s) {
  return linear_map(*lyapunov_cone_, *ring_,
                    [&](const RealPolynomial& p) { return space_->decrease(p) + p * s; });
}

SosProgram::LinearMap GrowthProgram::times_excess(const RealPolynomial& lyapunov) {
  const RealPolynomial excess = lyapunov + -1 * kUnit;
  return linear_map(*multiplier_cone_, *ring_, [&](const RealPolynomial& p) { return p * excess; });
}

void GrowthProgram::add_aim(SosProgram& program, const SosProgram::Sum& lyapunov,
                            const RealPolynomial& last) const {
  const ScaleEstimator& estimator = scorer_.estimator();
  const bool scale_counts = space_->loop.continuous || estimator.is_ellipsoid();
  const double scale = scale_counts ? estimator.scale(*space_, last, 1) : 0;
  const bool first = scale > 0 && scorer_.envelope_first();
  std::vector<double> mean = scorer_.mean(*lyapunov.cone, scorer_.boundary_weights(last, kGrowthEdgeWidth));
  for (double& weight : mean) weight *= first ? kLeastMeanWeight : 1;
  program.add_cost(lyapunov, mean);
  if (scale == 0) return;

  // greatest - V in C, on the scaled envelope.
  Context context(space_->frame);
  ConeShape shape{full_basis(context, own_, 0, degree_ / 2).value_or(std::vector<Monomial>()),
                  signal_facts(context, own_)};
  for (const Condition& condition : estimator.conditions(*space_, scale)) {
    shape.facts.push_back({Fact::Kind::given, static_cast<int>(context.given().size())});
    context.assume(condition);
  }
  const auto ring = std::make_shared<Ring>(context, estimator.is_even() ? space_->symmetry : nullptr);
  const auto identity = program.add_identity(std::make_shared<Cone>(ring, context, shape));
  const int greatest = program.add_nonnegative();
  program.add(identity, greatest, kUnit);
  program.add(identity, lyapunov, linear_map(*lyapunov.cone, *ring, negated));
  program.add_cost(greatest, first ? 1 : scorer_.scale_per_share());
}

std::optional<GrowthProgram::Multiplier> GrowthProgram::find_multiplier(const RealPolynomial& lyapunov) {
  SosProgram program(kGrowthMargin, kGrowthTraceCost);
  const auto s = program.add_unknown(multiplier_cone_);
  const auto decrease = program.add_identity(decrease_cone_);
  program.add(decrease, space_->decrease(lyapunov));
  program.add(decrease, s, times_excess(lyapunov));
  const int margin = program.add_free();
  program.add(decrease, margin, -1 * squares_of(*decrease_cone_));
  program.add_cost(margin, -1);
  if (!program.solve(solver_, kGrowthGap)) return std::nullopt;
  return Multiplier{program.value(s, space_->decrease_exponent), program.value(margin)};
}

std::optional<Candidate> GrowthProgram::find_lyapunov(const RealPolynomial& last,
                                                      const NumericSum& multiplier) {
  const RealPolynomial s = multiplier_cone_->polynomial(multiplier.entries);
  SosProgram program(kGrowthMargin, kGrowthTraceCost);
  const auto v = program.add_unknown(lyapunov_cone_);
  const auto decrease = program.add_identity(decrease_cone_);
  program.add(decrease, -1 * s);
  program.add(decrease, v, with_multiplier(s));
  const std::vector<SosProgram::Sum> fixed_faces = containment_.require(program, v);
  add_aim(program, v, last);
  if (!program.solve(solver_, kGrowthGap)) return std::nullopt;

  Candidate candidate{.method = "enlarge", .space = space_, .gamma = 1, .region = containment_.region()};
  const NumericSum falls = program.value(decrease, space_->decrease_exponent);
  candidate.take(program.value(v), falls);
  candidate.prove = [space = space_, faces = containment_.proofs(program, fixed_faces), falls, multiplier](
                        const Obligations& obligations, Certificate& certificate) {
    std::vector<SosTerm> terms = round_terms(multiplier);
    for (SosTerm& term : terms) term.facts.emplace_back();  // times the level, 1 - V
    return prove_faces(faces, *space, obligations, certificate) &&
           store(round_proof(falls, obligations.decrease(), std::move(terms)), certificate.decrease);
  };
  scorer_.rate(candidate);
  return candidate;
}

// With s = k s0 + r and r in C, the tangent of s (V - 1) is s0 V + r (V0 - 1) - s0 ((1 - k) V0 + k).
std::optional<GrowthProgram::Pair> GrowthProgram::move_both(const Pair& from) {
  const RealPolynomial s = multiplier_cone_->polynomial(from.multiplier.entries);
  SosProgram program(kGrowthMargin, kGrowthTraceCost);
  const auto v = program.add_unknown(lyapunov_cone_);
  const auto rest = program.add_unknown(multiplier_cone_);
  const auto decrease = program.add_identity(decrease_cone_);
  program.add(decrease, negated(s * ((1 - kKeptShare) * from.lyapunov + kKeptShare * kUnit)));
  program.add(decrease, v, with_multiplier(s));
  program.add(decrease, rest, times_excess(from.lyapunov));
  containment_.require(program, v);
  add_aim(program, v, from.lyapunov);
  if (!program.solve(solver_, kMoveGap)) return std::nullopt;

  Pair moved{lyapunov_cone_->polynomial(program.value(v).entries),
             program.value(rest, space_->decrease_exponent)};
  for (size_t k = 0; k < moved.multiplier.entries.size(); ++k)
    moved.multiplier.entries[k] += kKeptShare * from.multiplier.entries[k];
  return moved;
}

}  // namespace roacert
