#include "proto/certificate/obligations.h"

#include <algorithm>

#include "proto/certificate/definiteness.h"

namespace roacert {
namespace {

Rational half_width(const Interval& side) {
  return std::max<Rational>(abs(side.low), abs(side.high));
}

/// s = max(0, D s + c) has one solution for every c if 2 L - L D - D' L is positive definite for a
/// positive diagonal L. The certificate scales L so that the matrix is at least the identity.
void require_well_posed(const Loop& loop, const std::vector<Rational>& diagonal) {
  const auto [layer, d] = loop.implicit_layer();
  if (diagonal.size() != layer.size()) throw ProofError("well_posed needs one entry per neuron of the layer");
  Matrix half(layer.size(), layer.size());
  for (size_t i = 0; i < layer.size(); ++i) {
    if (diagonal[i] <= 0) throw ProofError("well_posed must be positive");
    for (size_t j = 0; j < layer.size(); ++j) half(i, j) = -diagonal[i] * d[i][j];
    half(i, i) += diagonal[i] - Rational(1, 2);
  }
  if (!is_positive_semidefinite(half + half.transposed())) {
    throw ProofError("the equilibrium layer is not shown to be well posed");
  }
}

void require_fit_lyapunov(const Claim& claim, const Loop& loop) {
  const std::vector<bool> determined = determined_variables(loop);
  for (int v = claim.loop.variable_count(); v < loop.variable_count(); ++v) {
    if (!determined[v] || loop.signals[v - loop.state_count()].argument.constant() > 0) {
      throw ProofError("an extra ReLU must depend on the state alone and be zero at the equilibrium");
    }
  }
  for (const int variable : claim.lyapunov.variables()) {
    if (variable >= loop.variable_count()) throw ProofError("V depends on the next step");
    if (claim.gamma && !determined[variable])
      throw ProofError("V depends on more than the state and its ReLUs");
  }
  for (const Polynomial::Term& term : claim.lyapunov.terms()) {
    if (only_parameters(loop, term.monomial)) throw ProofError("V is not zero at the equilibrium");
  }
}

Matrix checked_inverse(const Certificate& certificate, const Loop& loop) {
  const Claim& claim = certificate.claim;
  if (certificate.epsilon <= 0) throw ProofError("epsilon is not positive");
  if (claim.gamma && *claim.gamma <= 0) throw ProofError("gamma is not positive");
  if (!claim.gamma && (claim.envelope || !certificate.region.empty())) {
    throw ProofError("a global claim has no region and no envelope");
  }
  if (claim.envelope && claim.envelope->scale <= 0) throw ProofError("the envelope's scale is not positive");
  if (std::ranges::any_of(claim.signal_scales, [](const Rational& scale) { return scale <= 0; })) {
    throw ProofError("a signal's scale is not positive");
  }
  require_fit_lyapunov(claim, loop);
  require_well_posed(claim.loop, certificate.well_posed);
  std::optional<Matrix> inverse = claim.coordinates.inverse();
  if (!inverse) throw ProofError("the change of coordinates is singular");
  return std::move(*inverse);
}

}  // namespace

Polynomial Target::in(const Context& context) const {
  std::vector<Polynomial> images;
  images.reserve(inner.size());
  for (const Polynomial& image : inner) images.push_back(context.substitute(image));
  return context.substitute(plain) - outer.compose(images);
}

Matrix envelope_coordinates(const Claim::Envelope& envelope) {
  Matrix coordinates(envelope.box.size(), envelope.box.size());
  for (size_t i = 0; i < envelope.box.size(); ++i)
    coordinates(i, i) = envelope.scale * half_width(envelope.box[i]);
  return coordinates;
}

std::vector<Condition> envelope_faces(const Claim::Envelope& envelope) {
  std::vector<Condition> faces;
  for (size_t i = 0; i < envelope.box.size(); ++i) {
    const Rational width = half_width(envelope.box[i]);
    if (width == 0) continue;
    const Polynomial z = Polynomial::variable(static_cast<int>(i));
    faces.push_back({{}, z - Rational(envelope.box[i].low / width)});
    faces.push_back({{}, Rational(envelope.box[i].high / width) - z});
  }
  return faces;
}

Obligations::Obligations(const Certificate& certificate)
    : certificate_(certificate),
      loop_(with_extra_relus(certificate.claim.loop, certificate.claim.extra_relus)),
      inverse_(checked_inverse(certificate, loop_)),
      frame_(loop_, certificate.claim.coordinates, certificate.claim.signal_scales) {
  const Claim& claim = certificate.claim;
  if (claim.envelope)
    envelope_frame_.emplace(loop_, envelope_coordinates(*claim.envelope), claim.signal_scales);
  for (int i = 0; i < frame_.state_count(); ++i) {
    margin_ += Polynomial(Monomial::variable(i) * Monomial::variable(i), certificate.epsilon);
  }
}

Context Obligations::on_proved_set(size_t conditions) const {
  const Claim& claim = certificate_.claim;
  Context context = claim.gamma ? Context(frame_, *claim.gamma - claim.lyapunov) : Context(frame_);
  for (size_t i = 0; i < conditions; ++i) context.assume(certificate_.region[i]);
  return context;
}

Obligation Obligations::positivity() const {
  return {Context(frame_), {certificate_.claim.lyapunov - margin_}};
}

Obligation Obligations::containment(size_t index) const {
  Context context = on_proved_set(index);
  context.assume(certificate_.region[index].opposite());
  return {std::move(context), {-1}};
}

Obligation Obligations::decrease() const {
  const Polynomial& v = certificate_.claim.lyapunov;
  return {on_proved_set(certificate_.region.size()), {v - margin_, v, frame_.images(inverse_, true)}};
}

Obligation Obligations::envelope() const {
  const Claim& claim = certificate_.claim;
  if (!envelope_frame_ || !claim.envelope || !claim.gamma) throw ProofError("no envelope is claimed");
  Context context(*envelope_frame_);
  for (const Condition& face : envelope_faces(*claim.envelope)) context.assume(face);
  return {std::move(context), {*claim.gamma, claim.lyapunov, envelope_frame_->images(inverse_, false)}};
}

}  // namespace roacert
