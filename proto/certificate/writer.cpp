#include <fmt/core.h>

#include "proto/certificate/certificate.h"
#include "proto/certificate/names.h"

namespace roacert {
namespace {

Json number(const Rational& value) {
  return value.get_str();
}

template <typename Item, typename Write>
Json list(const std::vector<Item>& items, Write write) {
  Json::Array written;
  written.reserve(items.size());
  for (const Item& item : items) written.push_back(write(item));
  return Json::array(std::move(written));
}

Json matrix(const Matrix& entries) {
  Json rows = Json::array();
  for (size_t i = 0; i < entries.rows(); ++i) {
    Json::Array row;
    row.reserve(entries.columns());
    for (size_t j = 0; j < entries.columns(); ++j) row.push_back(number(entries(i, j)));
    rows.push_back(Json::array(std::move(row)));
  }
  return rows;
}

/// Writes the parts that name variables.
class Writer {
 public:
  explicit Writer(const Claim& claim, char state = 'z')
      : states_(claim.loop.state_count()),
        signals_(static_cast<int>(claim.signal_scales.size())),
        state_(state) {}

  Json polynomial(const Polynomial& p) const {
    if (p.terms().size() == 1 && p.coefficient(p.terms()[0]) == 1) return monomial(p.terms()[0].monomial);
    Json::Object terms;
    for (const auto& term : p.terms())
      terms.emplace_back(monomial(term.monomial), number(p.coefficient(term)));
    return Json::object(std::move(terms));
  }

  Json condition(const Condition& c) const {
    if (!c.bound) return Json::object({{"nonnegative", polynomial(c.polynomial)}});
    return Json::object({{"argument", variable(c.bound->variable)},
                         {c.bound->upper ? "at_most" : "at_least", number(c.bound->at)}});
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
      json["cases"] = list(p.cases, [&](const Proof& item) { return proof(item); });
      return json;
    }
    if (p.empty) json["empty"] = true;
    if (!p.enclosures.empty())
      json["enclosures"] = list(p.enclosures, [&](const auto& e) { return enclosure(e); });
    json["terms"] = list(p.terms, [&](const SosTerm& item) { return term(item); });
    return json;
  }

 private:
  std::string variable(int index) const {
    if (index < states_) return fmt::format("{}{}", state_, index);
    return fmt::format("{}{}", index < states_ + signals_ ? 's' : 't', (index - states_) % signals_);
  }

  std::string monomial(const Monomial& m) const {
    std::string text;
    for (const int factor : m.factors()) text.append(text.empty() ? "" : "*").append(variable(factor));
    return text.empty() ? "1" : text;
  }

  Json fact(const Fact& f) const {
    const std::string_view name = kFactNames.at(static_cast<size_t>(f.kind));
    if (f.kind == Fact::Kind::level) return name;
    const bool counted = f.kind == Fact::Kind::given || f.kind == Fact::Kind::enclosure;
    return fmt::format("{}:{}", name, counted ? std::to_string(f.index) : variable(f.index));
  }

  Json enclosure(const Enclosure& e) const {
    return Json::object({{"signal", variable(e.variable)},
                         {"kind", kEnclosureNames.at(static_cast<size_t>(e.kind))},
                         {"a", number(e.a)},
                         {"b", number(e.b)}});
  }

  Json term(const SosTerm& t) const {
    Json json;
    json["facts"] = list(t.facts, [&](const Fact& item) { return fact(item); });
    json["basis"] = list(t.basis, [&](const Polynomial& item) { return polynomial(item); });
    json["gram"] = matrix(t.gram);
    return json;
  }

  int states_;
  int signals_;
  char state_;
};

}  // namespace

std::string write_certificate(const Certificate& certificate) {
  const Claim& claim = certificate.claim;
  const Writer writer(claim);
  Json json;
  json["format"] = kCertificateFormat;
  json["version"] = kCertificateVersion;
  json["name"] = claim.name;
  json["method"] = claim.method;
  json["model"] = claim.model;
  for (const Polynomial& argument : claim.extra_relus)
    json["extra_relus"].push_back(Writer(claim, 'x').polynomial(argument));
  json["coordinates"] = matrix(claim.coordinates);
  json["signal_scales"] = list(claim.signal_scales, number);
  json["V"] = writer.polynomial(claim.lyapunov);
  json["gamma"] = claim.gamma ? number(*claim.gamma) : Json();
  json["epsilon"] = number(certificate.epsilon);
  if (!certificate.well_posed.empty()) json["well_posed"] = list(certificate.well_posed, number);
  json["region"] = list(certificate.region, [&](const Condition& item) { return writer.condition(item); });

  Json proofs;
  proofs["positivity"] = writer.proof(certificate.positivity);
  proofs["containment"] =
      list(certificate.containment, [&](const Proof& item) { return writer.proof(item); });
  proofs["decrease"] = writer.proof(certificate.decrease);
  if (claim.envelope) {
    const auto side = [](const Interval& ends) { return Json::array({number(ends.low), number(ends.high)}); };
    json["envelope"] =
        Json::object({{"box", list(claim.envelope->box, side)}, {"scale", number(claim.envelope->scale)}});
    proofs["envelope"] = writer.proof(certificate.envelope);
  }
  json["proofs"] = std::move(proofs);

  std::string text;  // a member a line: the statement stays readable, and the proofs stay small
  for (const auto& [key, value] : json.members()) {
    text.append(text.empty() ? "{\n\"" : ",\n\"").append(key).append("\": ").append(value.dump());
  }
  return text + "\n}\n";
}

}  // namespace roacert
