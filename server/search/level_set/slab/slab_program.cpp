#include "server/search/level_set/slab/slab_program.h"

#include <algorithm>
#include <cmath>

namespace roacert {
namespace {

/// A hundred times the solver's tolerance, and too small to cost any of the set.
constexpr double kMargin = 1e-7;
/// Keeps the solution bounded, and moves the objective by less than the gap.
constexpr double kTraceCost = 1e-4;
constexpr double kGap = 1e-3;
/// Up to this size a program has every product of two facts; the search solves hundreds of them.
constexpr int kAffordableRows = 500;
/// A face is rounded far below the margin. A gain is only a guess, and a short one keeps the check fast.
constexpr int kFaceBits = 46;
constexpr int kGainBits = 8;
/// So that a ReLU that hardly moves the loop still has a gain to raise.
constexpr double kLeastInfluence = 1e-6;
/// Against the mean of V, which then only breaks ties.
constexpr double kEnvelopeWeight = 10;

/// Per variable of this step, how much a unit of it can move the next state, by any path.
std::vector<double> influences(const Space& space) {
  const Frame& frame = space.frame;
  std::vector<double> influence(frame.loop().variable_count());
  const auto spread = [&](const Polynomial& p, double weight) {
    for (const auto& [monomial, coefficient] : to_real(p)) {
      for (const int factor : monomial.factors())
        influence[factor] = std::hypot(influence[factor], weight * coefficient);
    }
  };
  for (int i = 0; i < frame.state_count(); ++i) spread(space.successors[i], 1);
  for (int v = frame.loop().variable_count() - 1; frame.is_signal(v); --v) {
    spread(frame.argument(v), influence[v] / to_double(frame.scale(v)));
  }
  return influence;
}

}  // namespace

SlabProgram::SlabProgram(Problem& problem, std::shared_ptr<Space> space, Variables variables)
    : space_(std::move(space)), own_(std::move(variables)) {
  const Frame& frame = space_->frame;
  fixed_faces_ = find_fixed_faces(problem, *space_, std::ssize(own_) == frame.state_count());
  Context context(frame);
  for (const FixedFace& fixed_face : fixed_faces_) {
    context.assume(fixed_face.at(fixed_face.extent));
    if (const auto mirror = mirror_of(*space_, fixed_face.at(fixed_face.extent))) context.assume(*mirror);
  }
  both_ = step_variables(*space_, context, own_);
  step_ring_ = std::make_shared<Ring>(context, space_->symmetry);
  const std::vector<double> influence = influences(*space_);
  for (const int v : both_) {
    const bool switches = frame.is(v, SignalKind::relu) || frame.is(v, SignalKind::step);
    if (!switches || frame.signal(v).argument.constant() == 0) continue;
    if (space_->symmetry != nullptr && space_->symmetry->image(v) < v) continue;
    if (has_fixed_face(fixed_faces_, v)) continue;  // its argument is curved, and no flat face follows that
    const double guess = influence[at_this_step(frame, v)];
    const bool feeds_nothing = guess == 0;  // one of V's own, which acts as much as any
    const double usual = *std::max_element(influence.begin() + frame.state_count(), influence.end());
    sectors_.push_back(
        {v, std::ldexp(std::max(feeds_nothing ? usual : guess, kLeastInfluence), space_->decrease_exponent)});
  }
}

// The solver gets the smaller of two forms: a constraint per variable, or one per row.
double SlabProgram::size() const {
  const double basis = static_cast<double>(sparse_basis(*space_, Context(space_->frame), both_).size());
  if (basis > kMaxSdpBlock) return kMaxSdpRows;
  const double own = static_cast<double>(own_.size());
  const double both = static_cast<double>(both_.size());
  const double relus = own - space_->frame.state_count();
  const double faces = static_cast<double>(sectors_.size() + fixed_faces_.size());
  const auto movable =
      std::ranges::count_if(fixed_faces_, [](const FixedFace& fixed_face) { return fixed_face.extent > 0; });

  const double of_lyapunov = estimate_rows(*space_, own_, 2);
  const double of_faces = faces * (own + 2 * relus * relus);
  const double of_signal_pairs = 2 * std::min<double>(std::pow(both - own + relus, 2), kAffordableRows);
  const double of_products = std::pow(std::max(basis - both, 0.0), 2);
  const double of_fixed_faces = 2.0 * static_cast<double>(movable * sectors_.size());
  const double by_rows = basis * basis / 2 + faces * own * own / 2;
  return std::min(of_lyapunov + of_faces + of_signal_pairs + of_products + of_fixed_faces, by_rows);
}

const Cone& SlabProgram::lyapunov_cone() {
  if (lyapunov_) return *lyapunov_;
  Context context(space_->frame);
  const auto basis = full_basis(context, own_, 1, 1).value_or(std::vector<Monomial>());
  const ConeShape shape = quadratic_shape(*space_, basis, signal_facts(context, own_), kAffordableRows);
  lyapunov_ = std::make_shared<Cone>(std::make_shared<Ring>(context, space_->symmetry), context, shape);
  step_map_ =
      linear_map(*lyapunov_, *step_ring_, [&](const RealPolynomial& p) { return space_->decrease(p); });
  beyond_face_ = Outside(*space_, *lyapunov_, own_, 2, context);
  return *lyapunov_;
}

void SlabProgram::place_faces(const std::vector<double>& distances) {
  if (placed_ == distances) return;
  placed_ = distances;
  Containment& containment = containment_.emplace(*space_, *lyapunov_, own_, 2);
  for (size_t k = 0; k < fixed_faces_.size(); ++k)
    containment.add(fixed_faces_[k], fixed_faces_[k].extent * std::exp2(distances[k]));
  Context context = containment.inside();
  std::vector<Fact> facts = containment.facts();
  std::ranges::copy(signal_facts(context, both_), std::back_inserter(facts));
  const ConeShape shape =
      quadratic_shape(*space_, sparse_basis(*space_, context, both_), facts, kAffordableRows);
  step_cone_ = std::make_shared<Cone>(step_ring_, context, shape);
}

std::optional<SlabProgram::Solution> SlabProgram::solve(Solver& solver, const Setting& setting) {
  lyapunov_cone();
  place_faces(setting.distances);
  SosProgram program(kMargin, kTraceCost);
  const auto v = program.add_unknown(lyapunov_);
  const auto decrease = program.add_identity(step_cone_);
  program.add(decrease, v, step_map_);
  const std::vector<SosProgram::Sum> face_sums = containment_->require(program, v);

  std::vector<Monomial> affine{Monomial()};
  for (const int variable : own_) {
    if (!is_potential(space_->frame, variable)) affine.push_back(Monomial::variable(variable));
  }
  struct Face {
    SosProgram::Sum sum;
    double gain;
    std::vector<int> coefficients;
  };
  std::vector<Face> faces;
  for (size_t j = 0; j < sectors_.size(); ++j) {
    const double gain = sectors_[j].guess * std::exp2(setting.gains[j]);
    Face& face = faces.emplace_back(
        Face{beyond_face_.require(program, v), to_double(round_dyadic(gain, kGainBits - std::ilogb(gain)))});
    for (const Monomial& m : affine) {
      face.coefficients.push_back(program.add_free());
      program.add(face.sum, face.coefficients.back(), {{m, 1}});
      program.add(decrease, face.coefficients.back(),
                  {{m * Monomial::variable(sectors_[j].variable), -face.gain}});
    }
  }

  program.add_cost(v, setting.mean);
  if (!setting.points.empty()) {
    const int largest = program.add_nonnegative();
    program.add_cost(largest, kEnvelopeWeight);
    for (std::vector<double> point : setting.points) {
      std::ranges::transform(point, point.begin(), std::negate<>());
      program.add_inequality(v, point, {{largest, 1}}, 0);
    }
  }
  if (!program.solve(solver, kGap)) return std::nullopt;

  Solution solution{{.method = "slab", .space = space_, .gamma = 1, .region = containment_->region()}};
  Candidate& candidate = solution.candidate;
  const NumericSum falls = program.value(decrease, space_->decrease_exponent);
  candidate.take(program.value(v), falls);
  std::vector<FaceProof> proofs = containment_->proofs(program, face_sums);
  std::vector<SosTerm> sector_terms;
  for (size_t j = 0; j < faces.size(); ++j) {
    RealPolynomial h;
    for (size_t i = 0; i < affine.size(); ++i)
      h.emplace_back(affine[i], program.value(faces[j].coefficients[i]));
    solution.offsets.push_back(h[0].second);
    const bool mirrored = space_->symmetry != nullptr;
    proofs.push_back({program.value(faces[j].sum), candidate.region.size(), mirrored, true});
    const int s = sectors_[j].variable;
    // With a symmetry, the program's one term is the mean of a face's and its mirror image's.
    const Rational weight =
        std::ldexp(faces[j].gain, -space_->decrease_exponent - (mirrored ? 1 : 0)) / space_->frame.scale(s);
    const auto add_face = [&](int relu, Polynomial face) {
      sector_terms.push_back(scalar_term(
          {{Fact::Kind::output, relu}, {Fact::Kind::given, static_cast<int>(candidate.region.size())}},
          weight));
      candidate.region.push_back({std::nullopt, std::move(face)});
    };
    add_face(s, to_exact(h, kFaceBits));
    if (mirrored)
      add_face(space_->symmetry->image(s), (*space_->symmetry)(candidate.region.back().polynomial));
  }

  candidate.prove = [space = space_, proofs, falls, sector_terms](const Obligations& obligations,
                                                                  Certificate& certificate) {
    return prove_faces(proofs, *space, obligations, certificate) &&
           store(round_proof(falls, obligations.decrease(), sector_terms), certificate.decrease);
  };
  return solution;
}

}  // namespace roacert
