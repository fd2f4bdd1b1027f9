// The check of a level set: each obligation is a tree of cases that ends in identities.
#include <fmt/core.h>

#include "proto/certificate/checks.h"
#include "proto/certificate/level_set/definiteness.h"
#include "proto/certificate/level_set/enclosure.h"
#include "proto/certificate/level_set/obligations.h"
#include "proto/exact/work_budget.h"

namespace roacert {
namespace {

void require_domains(const Context& context) {
  const Loop& loop = context.frame().loop();
  for (int j = 0; j < loop.signal_count(); ++j) {
    if (!defined_on(loop.signals[j], context.range(loop.state_count() + j)))
      throw ProofError("a function's argument is not shown to stay in its domain");
  }
}

/// With `domains`, every case that can occur must also keep each function of this step within its domain.
void check_proof(const Proof& proof, Context context, const Target& target, bool domains) {
  WorkBudget::charge(16 * context.given().size(), 1, 1);
  if (proof.split) {
    Context other = context;
    context.assume(*proof.split);
    if (proof.lemma) {
      check_proof(proof.cases.at(0), std::move(other), {context.given().back()}, false);
      check_proof(proof.cases.at(1), std::move(context), target, domains);
    } else {
      other.assume(proof.split->opposite());
      check_proof(proof.cases.at(0), std::move(context), target, domains);
      check_proof(proof.cases.at(1), std::move(other), target, domains);
    }
    return;
  }
  if (domains && !proof.empty) require_domains(context);
  for (const Enclosure& enclosure : proof.enclosures) context.establish(enclosure);
  for (const SosTerm& term : proof.terms) {
    if (!term.gram.is_symmetric()) throw ProofError("a Gram matrix is not symmetric");
  }
  if (!context.reduce((proof.empty ? Polynomial(-1) : target.in(context)) - context.expand(proof.terms))
           .is_zero()) {
    throw ProofError("the two sides of an identity differ");
  }
  for (const SosTerm& term : proof.terms) {
    if (!is_positive_semidefinite(term.gram)) throw ProofError("a Gram matrix is not positive semidefinite");
  }
}

void discharge(const std::string& name, const Obligation& obligation, const Proof& proof,
               bool domains = false) {
  try {
    check_proof(proof, obligation.context, obligation.target, domains);
  } catch (const ProofError& error) {
    throw ProofError(fmt::format("the proof of {} fails: {}", name, error.what()));
  }
}

}  // namespace

void check_level_set(const Certificate& certificate) {
  const Obligations obligations(certificate);
  discharge("positivity", obligations.positivity(), certificate.positivity);
  for (size_t i = 0; i < certificate.region.size(); ++i) {
    discharge(fmt::format("containment {}", i), obligations.containment(i), certificate.containment.at(i));
  }
  discharge("decrease", obligations.decrease(), certificate.decrease, true);
  if (certificate.claim.set->envelope)
    discharge("the envelope", obligations.envelope(), certificate.envelope);
}

}  // namespace roacert
