#include "proto/certificate/membership.h"

#include "proto/loop/evaluate.h"

namespace roacert {

Membership::Membership(const Claim& claim) : claim_(claim) {
  if (claim.transit && (!claim.set || claim.transit->converges())) cells_.emplace(claim.loop, *claim.transit);
  if (!claim.set) return;
  loop_ = claim.set->extended(claim.expanded());
  determined_ = claim.set->is_determined(claim.expanded());
  inverse_ = claim.set->coordinates.inverse().value_or(Matrix());
  if (inverse_.rows() == 0) throw std::logic_error("membership in an unchecked claim");
}

bool Membership::contains(const std::vector<Rational>& state) const {
  std::vector<Rational> deviation(claim_.loop.states.size());
  for (size_t i = 0; i < deviation.size(); ++i)
    deviation[i] = state.at(i) - claim_.loop.states[i].equilibrium;
  return (cells_ && cells_->contains(deviation)) || (claim_.set && in_level_set(*claim_.set, deviation));
}

bool Membership::in_level_set(const LevelSet& set, const std::vector<Rational>& deviation) const {
  if (!set.gamma) return true;
  if (!determined_) {  // then only its envelope is known to lie in it
    Envelope point;
    for (const Rational& value : deviation) point.box.push_back({value, value});
    return set.envelope && set.envelope->claimed().contains(point);
  }
  const size_t n = deviation.size();
  std::vector<Rational> values = exact_variables(loop_, deviation);
  for (size_t i = 0; i < n; ++i) {
    values[i] = 0;
    for (size_t j = 0; j < n; ++j) values[i] += inverse_(i, j) * deviation[j];
  }
  for (size_t j = 0; j < set.signal_scales.size(); ++j) values[n + j] /= set.signal_scales[j];
  return set.lyapunov.evaluate(values) <= *set.gamma;
}

}  // namespace roacert
