#include "server/search/level_set/containment.h"

#include <algorithm>

#include "server/search/level_set/enclosures.h"

namespace roacert {
namespace {

/// A program has one such identity per face, so each takes every product of two facts only while it is tiny.
constexpr int kRowsPerFace = 50;
/// A derived fixed face stands this share of its argument's range beyond the bound, since containment is
/// strict.
constexpr double kDerivedRoom = 1e-4;
constexpr int kDerivedDigits = 5;

/// Adds terms to the proof that sum to `weight` times the distance of a signal's value from one of its ends,
/// and returns that end.
Rational add_end(const Context& context, int variable, bool upper, const Rational& weight, Proof& proof) {
  const Frame& frame = context.frame();
  const Range range = context.range(variable);
  if (frame.is(variable, SignalKind::relu) && !upper) {
    proof.terms.push_back(scalar_term({{Fact::Kind::output, variable}}, weight));
    return 0;
  }
  if (frame.is(variable, SignalKind::relu) && range.high && *range.high > 0) {
    // With v <= d, and since w^2 = w v:  d (d - w) = (d - w)^2 + w (d - v).
    const Rational& d = *range.high;
    const auto fixed_face =
        std::ranges::find(context.given(), d - frame.argument(variable)) - context.given().begin();
    proof.terms.push_back({{}, {d - frame.value(variable)}, Rational(weight / d) * Matrix::identity(1)});
    proof.terms.push_back(scalar_term(
        {{Fact::Kind::output, variable}, {Fact::Kind::given, static_cast<int>(fixed_face)}}, weight / d));
    return d;
  }
  if (frame.is(variable, SignalKind::smooth)) {
    for (const Enclosure& level : propose_enclosures(frame.signal(variable), variable, range, false)) {
      if (level.kind != (upper ? Enclosure::Kind::below : Enclosure::Kind::above)) continue;
      proof.terms.push_back(
          scalar_term({{Fact::Kind::enclosure, static_cast<int>(proof.enclosures.size())}}, weight));
      return proof.enclosures.emplace_back(level).b;
    }
  }
  throw ProofError("a function's argument could not be bounded within its domain");
}

}  // namespace

Outside::Outside(const Space& space, const Cone& lyapunov, const Variables& own, int degree,
                 Context context) {
  const int last = static_cast<int>(context.given().size()) - 1;
  const Polynomial where = last < 0 ? Polynomial() : context.reduce(context.given().back());
  Variables variables = own;
  std::ranges::copy(where.variables(), std::back_inserter(variables));
  variables = with_arguments(context, variables);

  std::set<Monomial> basis;
  for (const auto& part : {full_basis(context, own, 0, degree / 2), full_basis(context, variables, 0, 1)}) {
    if (part) basis.insert(part->begin(), part->end());
  }
  std::vector<Fact> facts = signal_facts(context, variables);
  if (last >= 0) facts.push_back({Fact::Kind::given, last});
  // A face of high degree outgrows V, unless the earlier fixed faces hold its factors.
  if (where.degree() > 2) {
    for (const auto& term : where.terms()) add_with_divisors(context, term.monomial, basis);
    for (int k = 0; k < last; ++k) facts.push_back({Fact::Kind::given, k});
  }
  const auto ring = std::make_shared<Ring>(context, nullptr);
  cone_ = std::make_shared<Cone>(ring, context,
                                 quadratic_shape(space, {basis.begin(), basis.end()}, facts, kRowsPerFace));
  map_ = linear_map(lyapunov, *ring, std::identity());
}

SosProgram::Sum Outside::require(SosProgram& program, const SosProgram::Sum& lyapunov) const {
  SosProgram::Sum identity = program.add_identity(cone_);
  program.add(identity, lyapunov, map_);
  program.add(identity, {{Monomial(), -1}});
  return identity;
}

bool prove_faces(const std::vector<FaceProof>& faces, const Space& space, const Obligations& obligations,
                 Certificate& certificate) {
  return std::ranges::all_of(faces, [&](const FaceProof& face) {
    if (face.exact) return store(face.exact, certificate.containment[face.index]);
    std::vector<Fact> refuted{Fact{}};
    if (face.chosen) refuted.push_back({Fact::Kind::given, static_cast<int>(face.index)});
    const Context context = obligations.containment(face.index).context;
    Proof& proof = certificate.containment[face.index];
    if (!store(round_refutation(face.sum, context, refuted), proof)) return false;
    return !face.mirrored || store(mirror_proof(proof, *space.symmetry, context,
                                                obligations.containment(face.index + 1).context),
                                   certificate.containment[face.index + 1]);
  });
}

void Containment::derive(int variable, bool upper) {
  const Frame& frame = space_->frame;
  const Polynomial& argument = frame.argument(variable);
  Proof proof{.empty = true};
  Proof other_side;
  Rational end = argument.constant();
  Rational other_end = end;
  for (const int v : argument.variables()) {
    const Rational factor = argument.coefficient(Monomial::variable(v)) / frame.scale(v);
    end += factor * add_end(inside_, v, upper == (factor > 0), abs(factor), proof);
    other_end += factor * add_end(inside_, v, upper != (factor > 0), abs(factor), other_side);
  }
  const Rational at = round_significant(end + Rational(kDerivedRoom) * (end - other_end), kDerivedDigits,
                                        upper ? Rounding::up : Rounding::down);
  proof.terms.push_back(scalar_term({{Fact::Kind::given, static_cast<int>(region_.size())}}, 1));
  for (SosTerm& term : proof.terms) term.gram = Rational(1 / abs(at - end)) * std::move(term.gram);
  derived_.push_back({.index = region_.size(), .exact = std::move(proof)});
  inside_.assume(region_.emplace_back(Condition{Condition::Bound{variable, upper, at}, {}}));
}

void Containment::add(const FixedFace& fixed_face, double distance) {
  const Condition condition = fixed_face.at(distance);
  const std::optional<Condition> mirror = mirror_of(*space_, condition);
  if (fixed_face.derived) {
    derive(fixed_face.variable, fixed_face.sign > 0);
    if (mirror && mirror->bound) derive(mirror->bound->variable, mirror->bound->upper);
    return;
  }
  Context beyond = inside_;
  beyond.assume(condition.opposite());
  fixed_faces_.push_back(
      {Outside(*space_, *lyapunov_, own_, degree_, beyond), region_.size(), mirror.has_value()});
  region_.push_back(condition);
  if (mirror) region_.push_back(*mirror);
  for (size_t i = fixed_faces_.back().index; i < region_.size(); ++i) {
    inside_.assume(region_[i]);
    if (distance > 0) facts_.push_back({Fact::Kind::given, static_cast<int>(i)});
  }
}

std::vector<SosProgram::Sum> Containment::require(SosProgram& program,
                                                  const SosProgram::Sum& lyapunov) const {
  std::vector<SosProgram::Sum> sums;
  sums.reserve(fixed_faces_.size());
  for (const Placed& fixed_face : fixed_faces_) sums.push_back(fixed_face.beyond.require(program, lyapunov));
  return sums;
}

std::vector<FaceProof> Containment::proofs(const SosProgram& program,
                                           const std::vector<SosProgram::Sum>& sums) const {
  std::vector<FaceProof> found = derived_;
  for (size_t k = 0; k < sums.size(); ++k)
    found.push_back({program.value(sums[k]), fixed_faces_[k].index, fixed_faces_[k].mirrored, false});
  return found;
}

}  // namespace roacert
