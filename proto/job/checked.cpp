#include "proto/job/checked.h"

#include <fmt/core.h>

#include "proto/certificate/reading.h"
#include "proto/exact/work_budget.h"
#include "proto/job/room.h"
#include "proto/models/equilibrium.h"
#include "proto/models/model_type.h"
#include "proto/models/released_text.h"

namespace roacert {
namespace {

constexpr size_t kLargestCertificate = size_t{64} << 20;
constexpr int kDeepestCertificate = 600;  // two levels a case split

/// Version 1 scales a box about the equilibrium, and version 2 about its nearest point. They differ only for
/// a box that leaves the equilibrium out, which is then scaled here.
void upgrade_envelope(Json& envelope, const Loop& loop) {
  const Field field(envelope, "/envelope");
  only_keys(field, {"box", "scale"});
  const ScaledEnvelope read = read_scaled_envelope(field, loop);
  if (read.scale <= 0 || read.whole().anchor() == std::vector<Rational>(read.box.size())) return;
  Json box = Json::array();
  for (const Interval& side : read.box) {
    box.push_back(
        Json::array({Rational(side.low * read.scale).get_str(), Rational(side.high * read.scale).get_str()}));
  }
  envelope = Json::object({{"box", box}, {"scale", 1}});
}

/// Version 1 carries no loop, so its model is compiled to one, and the kernel then checks it as any other.
Json upgraded(Json document) {
  if (document.at("version") != Json(1)) return document;
  const Field root(document);
  only_keys(root, {"format", "version", "name", "method", "model", "extra_relus", "coordinates",
                   "signal_scales", "V", "gamma", "epsilon", "well_posed", "region", "envelope", "proofs"});
  const Model model = compile({.model = root.required("model").json(), .digits = kUsualDigits});
  if (root.optional("envelope")) upgrade_envelope(document["envelope"], model);
  document["version"] = kExpandedVersion;
  document["digits"] = kUsualDigits;
  document["loop"] = loop_json(model);
  return document;
}

}  // namespace

Json open_certificate(std::string_view text) {
  if (text.size() > kLargestCertificate) {
    throw InputError("", fmt::format("the certificate has {} bytes, but the limit is {}", text.size(),
                                     kLargestCertificate));
  }
  Json document = Json::parse(text, kDeepestCertificate);
  if (document.at("format") != Json(kCertificateFormat)) {
    throw InputError("/format",
                     fmt::format("must be \"{}\": this file is not a certificate", kCertificateFormat));
  }
  const Field version = Field(document).required("version");
  if (version.json() != Json(1) && version.json() != Json(kExpandedVersion) &&
      version.json() != Json(kCertificateVersion)) {
    version.fail(
        fmt::format("must be 1, 2 or {}, the versions that this roacert reads", kCertificateVersion));
  }
  return document;
}

Certificate read_certificate(const Json& document, bool with_proofs) {
  return parse_certificate(upgraded(document), with_proofs);
}

Model compile(const Claim& claim) {
  if (std::ranges::count(kDigitLevels, claim.digits) == 0) throw InputError("/digits", "is not known");
  Json outputs = Json::array_of(claim.outputs);
  if (!claim.loop.is_graph()) outputs = respell_released(std::move(outputs));
  const Json text = claim.loop.is_graph() ? claim.model : released_model(claim.model);
  const Field model(text, "/model");
  ModelOptions options{.outputs = Field(outputs, "/outputs").items(), .digits = claim.digits};
  if (!claim.loop.is_graph()) return read_model(model, options);
  if (!claim.expansion) options.origins = equilibrium_of(claim.loop);
  return read_graph(model, options);
}

CheckOutcome check_certificate(std::string_view text, int threads) {
  Json document = open_certificate(text);
  try {
    Certificate certificate = check_proofs(upgraded(std::move(document)), text.size(), threads);
    Claim& claim = certificate.claim;
    Model compiled = compile(claim);
    if (claim.loop != compiled) throw ProofError("its model does not compile to the loop that it carries");
    if (claim.expansion && (!compiled.expansion || *claim.expansion != *compiled.expansion))
      throw ProofError("its model does not multiply out to the expansion that it carries");
    const Model& expanded = claim.expansion ? *compiled.expansion : compiled;
    if (expanded.reference && !expanded.is_graph()) require_room(certificate, *expanded.reference);
    return {CheckedClaim{std::move(claim), std::move(compiled)}, std::nullopt};
  } catch (const LimitError& error) {
    return {std::nullopt, Rejection{fmt::format("it is too large to check: {}", error.what())}};
  } catch (const std::runtime_error& error) {  // a ProofError, or an InputError on one of its fields
    return {std::nullopt, Rejection{error.what()}};
  }
}

}  // namespace roacert
