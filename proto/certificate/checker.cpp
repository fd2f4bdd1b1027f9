// The kernel. It does no search, and check_proofs has one statement that says yes.
#include "proto/certificate/checks.h"
#include "proto/certificate/level_set/definiteness.h"
#include "proto/certificate/older/replay.h"
#include "proto/exact/work_budget.h"

namespace roacert {
namespace {

/// The work allowed grows with the text, so that a short file cannot ask for a long check.
constexpr double kBaseWork = 2e9;
constexpr double kWorkPerByte = 4e3;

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

}  // namespace

Certificate check_proofs(const Json& document, size_t bytes, int threads) {
  const WorkBudget budget(kBaseWork + kWorkPerByte * static_cast<double>(bytes));
  Certificate certificate = parse_certificate(document);
  const Claim& claim = certificate.claim;
  require_well_posed(claim.loop, certificate.well_posed);
  if (claim.expansion) require_well_posed(*claim.expansion, certificate.well_posed);
  if (claim.set) check_level_set(certificate);
  if (claim.transit) {
    insist(!claim.set || claim.transit->converges() || claim.transit->horizon,
           "beside a level set, the cells must converge too");
    insist(claim.transit->envelope.scale >= 0 && claim.cells_cover(claim.transit->envelope.claimed()),
           "the claimed cells do not cover the envelope");
    claim.older_transit ? older::check_transit(certificate, bytes, threads)
                        : check_transit(certificate, bytes, threads);
  }
  return certificate;
}

}  // namespace roacert
