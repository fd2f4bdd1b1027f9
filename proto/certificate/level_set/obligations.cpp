#include "proto/certificate/level_set/obligations.h"

#include <algorithm>

namespace roacert {
namespace {

Rational half_width(const Interval& side) {
  return std::max<Rational>(abs(side.low), abs(side.high));
}

/// V must be continuous, and tend to 0 at the equilibrium whatever is unknown. The set of a regional claim
/// may depend on the unknown curves, which are fixed, but on nothing that changes.
void require_fit_lyapunov(const LevelSet& set, const ExtendedLoop& loop) {
  const std::vector<bool> determined = determined_variables(loop);
  for (size_t k = 1; k <= set.extra_relus.size(); ++k) {
    if (!determined[determined.size() - k] || loop.signals[loop.signals.size() - k].argument.constant() > 0) {
      throw ProofError("an extra ReLU must depend on the state alone and be zero at the equilibrium");
    }
  }
  const std::vector<bool> usable = variables_built_from(loop, [&](int j) {
    const SignalKind kind = loop.signals[j].kind;
    if (!set.gamma) return kind != SignalKind::step;
    return kind == SignalKind::relu ||
           (set.envelope && (kind == SignalKind::slope || loop.links[j].potential_of));
  });
  for (const int variable : set.lyapunov.variables()) {
    if (variable >= loop.variable_count()) throw ProofError("V depends on the next step");
    if (!usable[variable]) {
      throw ProofError(set.gamma ? "V depends on more than the state and its ReLUs"
                                 : "V depends on a switch");
    }
  }
  for (const Polynomial::Term& term : set.lyapunov.terms()) {
    if (only_parameters(loop, term.monomial)) throw ProofError("V is not zero at the equilibrium");
  }
}

/// In continuous time V must be differentiable: s^2 is, where a ReLU s is not.
void require_differentiable(const Frame& frame, const Polynomial& lyapunov) {
  for (const auto& [monomial, numerator] : lyapunov.terms()) {
    for (const int v : monomial.factors()) {
      if (!frame.has_rate(v) || (frame.is(v, SignalKind::relu) && monomial.power_of(v) < 2))
        throw ProofError("V is not shown to be differentiable");
    }
  }
}

Matrix checked_inverse(const Certificate& certificate, const ExtendedLoop& loop) {
  const Claim& claim = certificate.claim;
  if (!claim.expanded().is_centred())
    throw ProofError("V needs a loop that rests at x = 0, with every signal 0 there");
  if (certificate.epsilon <= 0) throw ProofError("epsilon is not positive");
  if (claim.set->gamma && *claim.set->gamma <= 0) throw ProofError("gamma is not positive");
  if (!claim.set->gamma && (claim.set->envelope || !certificate.region.empty())) {
    throw ProofError("a global claim has no region and no envelope");
  }
  if (claim.set->envelope && claim.set->envelope->scale <= 0)
    throw ProofError("the envelope's scale is not positive");
  if (std::ranges::any_of(claim.set->signal_scales, [](const Rational& scale) { return scale <= 0; })) {
    throw ProofError("a signal's scale is not positive");
  }
  require_fit_lyapunov(*claim.set, loop);
  std::optional<Matrix> inverse = claim.set->coordinates.inverse();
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

Matrix envelope_coordinates(const ScaledEnvelope& envelope) {
  Matrix coordinates(envelope.box.size(), envelope.box.size());
  const std::vector<Interval> box = envelope.claimed().box;
  for (size_t i = 0; i < box.size(); ++i) coordinates(i, i) = half_width(box[i]);
  return coordinates;
}

std::vector<Condition> envelope_faces(const ScaledEnvelope& envelope) {
  std::vector<Condition> faces;
  Polynomial inside = 1;  // of the ellipsoid
  const std::vector<Interval> box = envelope.claimed().box;
  for (size_t i = 0; i < box.size(); ++i) {
    const Rational width = half_width(box[i]);
    if (width == 0) continue;
    const Polynomial z = Polynomial::variable(static_cast<int>(i));
    faces.push_back({{}, z - Rational(box[i].low / width)});
    faces.push_back({{}, Rational(box[i].high / width) - z});
    if (box[i].low == box[i].high) continue;
    const Rational radius = (box[i].high - box[i].low) / 2;
    inside -= (Rational(width / radius) * z - Rational(box[i].low / radius + 1)).pow(2);
  }
  if (envelope.shape == Envelope::Shape::ellipsoid) faces.push_back({{}, std::move(inside)});
  return faces;
}

Obligations::Obligations(const Certificate& certificate)
    : certificate_(certificate),
      loop_(certificate.claim.set->extended(certificate.claim.expanded())),
      inverse_(checked_inverse(certificate, loop_)),
      frame_(loop_, certificate.claim.set->coordinates, certificate.claim.set->signal_scales) {
  const Claim& claim = certificate.claim;
  if (claim.set->envelope)
    envelope_frame_.emplace(loop_, envelope_coordinates(*claim.set->envelope), claim.set->signal_scales);
  if (loop_.continuous) require_differentiable(frame_, claim.set->lyapunov);
  for (int i = 0; i < frame_.state_count(); ++i) squared_norm_ += Polynomial::variable(i).pow(2);
}

Context Obligations::on_proved_set(size_t conditions) const {
  const Claim& claim = certificate_.claim;
  Context context =
      claim.set->gamma ? Context(frame_, *claim.set->gamma - claim.set->lyapunov) : Context(frame_);
  for (size_t i = 0; i < conditions; ++i) context.assume(certificate_.region[i]);
  return context;
}

Obligation Obligations::positivity() const {
  return {Context(frame_), {certificate_.claim.set->lyapunov - certificate_.epsilon * squared_norm_}};
}

Obligation Obligations::containment(size_t index) const {
  Context context = on_proved_set(index);
  context.assume(certificate_.region[index].opposite());
  return {std::move(context), {-1}};
}

Obligation Obligations::decrease() const {
  const Polynomial& v = certificate_.claim.set->lyapunov;
  const Polynomial margin = certificate_.epsilon * squared_norm_.pow(certificate_.power);
  Context context = on_proved_set(certificate_.region.size());
  if (loop_.continuous) return {std::move(context), {-derivative_along(v, frame_.rates(inverse_)) - margin}};
  return {std::move(context), {v - margin, v, frame_.images(inverse_, true)}};
}

Obligation Obligations::envelope() const {
  const Claim& claim = certificate_.claim;
  if (!envelope_frame_ || !claim.set->envelope || !claim.set->gamma)
    throw ProofError("no envelope is claimed");
  Context context(*envelope_frame_);
  for (const Condition& face : envelope_faces(*claim.set->envelope)) context.assume(face);
  return {std::move(context),
          {*claim.set->gamma, claim.set->lyapunov, envelope_frame_->images(inverse_, false)}};
}

}  // namespace roacert
