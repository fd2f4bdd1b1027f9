#include "server/search/level_set/candidate.h"

#include <cmath>

namespace roacert {
namespace {

/// V's coefficients are rounded this many bits below epsilon, so that the margin absorbs the change.
constexpr int kGuardBits = 19;

}  // namespace

void Candidate::take(NumericSum sum, const NumericSum& decrease) {
  positivity = std::move(sum);
  lyapunov =
      positivity.cone->polynomial(positivity.entries) + to_real(Context(space->frame).expand(fixed_terms));
  epsilon = decrease.spare();
}

std::optional<Certificate> make_exact(const Problem& problem, const Candidate& candidate) {
  const Space& space = *candidate.space;
  Certificate certificate;
  certificate.epsilon = std::min(candidate.epsilon, candidate.positivity.spare());
  const int bits = kGuardBits - std::ilogb(to_double(certificate.epsilon));
  certificate.claim = claim_about(problem.job, candidate.method);
  LevelSet& set = certificate.claim.set.emplace(
      LevelSet{.coordinates = space.coordinates,
               .signal_scales = space.signal_scales,
               .lyapunov = candidate.exact_lyapunov.value_or(to_exact(candidate.lyapunov, bits)),
               .gamma = candidate.gamma,
               .extra_relus = space.extra_relus,
               .look_ahead = space.look_ahead});
  // With an unknown curve in V the statement needs an envelope; add_envelope proves it.
  if (set.gamma && space.has_potentials()) set.envelope = {problem.envelope, 1, problem.job.envelope_shape};
  certificate.power = candidate.power;
  certificate.well_posed = problem.well_posed;
  certificate.region = candidate.region;
  certificate.containment.resize(candidate.region.size());
  const Obligations obligations(certificate);
  if (!store(round_proof(candidate.positivity, obligations.positivity(), candidate.fixed_terms),
             certificate.positivity) ||
      !candidate.prove(obligations, certificate)) {
    return std::nullopt;
  }
  return certificate;
}

}  // namespace roacert
