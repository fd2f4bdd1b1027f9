#include <fmt/core.h>

#include "proto/certificate/names.h"
#include "proto/job/writing.h"

namespace roacert {
namespace {

/// Writes conditions and proofs.
class ProofWriter : public PolynomialWriter {
 public:
  using PolynomialWriter::PolynomialWriter;

  Json condition(const Condition& c) const {
    if (!c.bound) return Json::object({{"nonnegative", polynomial(c.polynomial)}});
    return Json::object({{"argument", variable(c.bound->variable)},
                         {c.bound->upper ? "at_most" : "at_least", rational_json(c.bound->at)}});
  }

  Json proof(const Proof& p) const {
    Json json;
    if (p.split && p.lemma) {
      json["lemma"] = condition(*p.split);
      json["because"] = proof(p.cases.at(0));
      json["then"] = proof(p.cases.at(1));
      return json;
    }
    if (p.split) {
      json["split"] = condition(*p.split);
      json["cases"] = list_json(p.cases, [&](const Proof& item) { return proof(item); });
      return json;
    }
    if (p.empty) json["empty"] = true;
    if (!p.enclosures.empty())
      json["enclosures"] = list_json(p.enclosures, [&](const auto& e) { return enclosure(e); });
    json["terms"] = list_json(p.terms, [&](const SosTerm& item) { return term(item); });
    return json;
  }

 private:
  Json fact(const Fact& f) const {
    const std::string_view name = kFactNames.at(static_cast<size_t>(f.kind));
    if (f.kind == Fact::Kind::level) return name;
    if (f.names_two()) return fmt::format("{}:{}:{}", name, variable(f.index), variable(f.other));
    const bool counted = f.kind == Fact::Kind::given || f.kind == Fact::Kind::enclosure;
    return fmt::format("{}:{}", name, counted ? std::to_string(f.index) : variable(f.index));
  }

  Json enclosure(const Enclosure& e) const {
    Json json = Json::object({{"signal", variable(e.variable)},
                              {"kind", kEnclosureNames.at(static_cast<size_t>(e.kind))},
                              {"a", rational_json(e.a)},
                              {"b", rational_json(e.b)}});
    if (!e.bend.empty()) json["bend"] = list_json(e.bend, rational_json);
    return json;
  }

  Json term(const SosTerm& t) const {
    Json json;
    json["facts"] = list_json(t.facts, [&](const Fact& item) { return fact(item); });
    json["basis"] = list_json(t.basis, [&](const Polynomial& item) { return polynomial(item); });
    json["gram"] = rows_json(t.gram);
    return json;
  }
};

}  // namespace

void write_level_set(const Certificate& certificate, const LevelSet& set, Json& json) {
  const int states = certificate.claim.expanded().state_count();
  const int signals = static_cast<int>(set.signal_scales.size());
  const ProofWriter writer('z', states, signals);
  if (set.look_ahead) json["look_ahead"] = *set.look_ahead;
  for (const Polynomial& argument : set.extra_relus)
    json["extra_relus"].push_back(PolynomialWriter('x', states, signals).polynomial(argument));
  json["coordinates"] = rows_json(set.coordinates);
  json["signal_scales"] = list_json(set.signal_scales, rational_json);
  json["V"] = writer.polynomial(set.lyapunov);
  json["gamma"] = set.gamma ? rational_json(*set.gamma) : Json();
  json["epsilon"] = rational_json(certificate.epsilon);
  if (certificate.power != 1) json["power"] = certificate.power;
  json["region"] =
      list_json(certificate.region, [&](const Condition& item) { return writer.condition(item); });

  Json proofs;
  proofs["positivity"] = writer.proof(certificate.positivity);
  proofs["containment"] =
      list_json(certificate.containment, [&](const Proof& item) { return writer.proof(item); });
  proofs["decrease"] = writer.proof(certificate.decrease);
  if (set.envelope) {
    json["envelope"] = scaled_envelope_json(*set.envelope);
    proofs["envelope"] = writer.proof(certificate.envelope);
  }
  json["proofs"] = std::move(proofs);
}

}  // namespace roacert
