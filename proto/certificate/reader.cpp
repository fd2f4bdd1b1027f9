#include "proto/certificate/older/replay.h"
#include "proto/certificate/reading.h"

namespace roacert {
namespace {

constexpr long kMostDigits = 1000;

}  // namespace

Certificate parse_certificate(const Json& document, bool with_proofs) {
  const Field root(document);
  const bool has_set = root.optional("V") || (!root.optional("transit") && !root.optional("older_transit"));
  const bool is_older = document.at("version") == Json(kExpandedVersion);
  if (has_set) {
    only_keys(root, {"format",        "version", "name",       "method",    "model",        "outputs",
                     "digits",        "loop",    "well_posed", "transit",   "extra_relus",  "coordinates",
                     "signal_scales", "V",       "gamma",      "epsilon",   "region",       "envelope",
                     "proofs",        "power",   "look_ahead", "expansion", "older_transit"});
  } else {
    only_keys(root, {"format", "version", "name", "method", "model", "outputs", "digits", "loop",
                     "well_posed", "transit", "expansion", "older_transit"});
  }
  if (document.at("format") != Json(kCertificateFormat) ||
      (!is_older && document.at("version") != Json(kCertificateVersion))) {
    root.fail("must be a certificate of version 2 or 3");
  }
  for (const char* key : {"expansion", "older_transit"}) {
    if (is_older && root.optional(key)) throw InputError(json_pointer("", key), "unknown key");
  }
  Certificate certificate;
  Claim& claim = certificate.claim;
  claim.name = root.required("name").string();
  claim.method = root.required("method").string();
  claim.model = root.required("model").json();
  claim.digits = static_cast<int>(root.required("digits").integer(1, kMostDigits));
  claim.loop = read_loop(root.required("loop"), !is_older);
  if (!is_older && (has_set || root.optional("older_transit") || root.optional("expansion"))) {
    claim.expansion = read_loop(root.required("expansion"), false);
    if (claim.expansion->states != claim.loop.states || claim.expansion->continuous != claim.loop.continuous)
      root.required("expansion").fail("must have the states of the loop");
  }
  if (root.optional("outputs") || !claim.loop.outputs.empty()) {
    for (const Field& item : root.required("outputs").items(claim.loop.outputs.size()))
      claim.outputs.push_back(item.string());
  }
  if (const auto diagonal = root.optional("well_posed"))
    certificate.well_posed = rationals(diagonal->items());
  if (has_set) read_level_set(root, with_proofs, certificate);
  if (const auto transit = root.optional(is_older ? "transit" : "older_transit")) {
    if (!is_older && root.optional("transit")) transit->fail("may not stand beside another transit");
    claim.older_transit = older::read_transit(*transit, claim.expanded());
    claim.transit = older::statement_of(*claim.older_transit, claim.expanded());
  } else if (root.optional("transit")) {
    claim.transit = read_transit(root.required("transit"), claim.loop);
  }
  return certificate;
}

}  // namespace roacert
