// The checker. It does no search, and check_certificate has one statement that says yes.
#include <fmt/core.h>

#include "proto/certificate/definiteness.h"
#include "proto/certificate/obligations.h"
#include "proto/exact/work_budget.h"

namespace roacert {
namespace {

/// The work allowed grows with the text, so that a short file cannot ask for a long check.
constexpr double kBaseWork = 2e9;
constexpr double kWorkPerByte = 4e3;

void check_proof(const Proof& proof, Context context, const Target& target) {
  WorkBudget::charge(16 * context.given().size(), 1, 1);
  if (proof.split) {
    Context other = context;
    context.assume(*proof.split);
    if (proof.lemma) {
      check_proof(proof.cases.at(0), std::move(other), {context.given().back()});
      check_proof(proof.cases.at(1), std::move(context), target);
    } else {
      other.assume(proof.split->opposite());
      check_proof(proof.cases.at(0), std::move(context), target);
      check_proof(proof.cases.at(1), std::move(other), target);
    }
    return;
  }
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

void discharge(const std::string& name, const Obligation& obligation, const Proof& proof) {
  try {
    check_proof(proof, obligation.context, obligation.target);
  } catch (const ProofError& error) {
    throw ProofError(fmt::format("the proof of {} fails: {}", name, error.what()));
  }
}

}  // namespace

CheckOutcome check_certificate(std::string_view text) {
  const Json document = open_certificate(text);
  try {
    const WorkBudget budget(kBaseWork + kWorkPerByte * static_cast<double>(text.size()));
    const Certificate certificate = read_certificate(document);
    const Obligations obligations(certificate);
    discharge("positivity", obligations.positivity(), certificate.positivity);
    for (size_t i = 0; i < certificate.region.size(); ++i) {
      discharge(fmt::format("containment {}", i), obligations.containment(i), certificate.containment.at(i));
    }
    discharge("decrease", obligations.decrease(), certificate.decrease);
    if (certificate.claim.envelope) discharge("the envelope", obligations.envelope(), certificate.envelope);
    return {certificate.claim, std::nullopt};
  } catch (const LimitError& error) {
    return {std::nullopt, Rejection{fmt::format("it is too large to check: {}", error.what())}};
  } catch (const std::runtime_error& error) {  // a ProofError, or an InputError on one of its fields
    return {std::nullopt, Rejection{error.what()}};
  }
}

}  // namespace roacert
