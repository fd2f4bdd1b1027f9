#include <fmt/core.h>

#include "proto/certificate/names.h"
#include "proto/certificate/older/tree.h"
#include "proto/job/checked.h"
#include "proto/job/writing.h"

namespace roacert {
namespace {

Json interval_json(const Interval& ends) {
  return Json::array({rational_json(ends.low), rational_json(ends.high)});
}

Json signal_json(const Signal& signal, const PolynomialWriter& writer) {
  Json json;
  json["kind"] = kSignalNames.at(static_cast<size_t>(signal.kind));
  if (signal.kind == SignalKind::smooth) json["function"] = name_of(signal.function);
  if (signal.kind == SignalKind::parameter || signal.kind == SignalKind::sector ||
      signal.kind == SignalKind::slope) {
    json["name"] = signal.name;
    json["range"] = interval_json(signal.range);
  }
  if (signal.reciprocal_of) json["reciprocal_of"] = *signal.reciprocal_of;
  if (signal.kind == SignalKind::smooth || signal.reciprocal_of)
    json["offset"] = rational_json(signal.offset);
  if (signal.implicit) json["implicit"] = true;
  if (signal.constant) json["constant"] = true;
  if (signal.remainder) json["remainder"] = true;
  if (signal.kind != SignalKind::parameter) json["argument"] = writer.polynomial(signal.argument);
  return json;
}

Json products_json(const std::vector<Chains::Product>& products) {
  std::vector<Fixed> flat;
  for (const auto& [first, second, weight] : products) flat.insert(flat.end(), {first, second, weight});
  return Json::array_of(flat);
}

Json chains_json(const Chains& chains) {
  const auto link_json = [](const Chains::Link& link) {
    return Json::object({{"form", Json::array_of(link.form)},
                         {"start", products_json(link.start)},
                         {"step", products_json(link.step)}});
  };
  return Json::object({{"ceilings", Json::array_of(chains.ceilings)},
                       {"ranges", list_json(chains.ranges,
                                            [](const auto& ends) {
                                              return Json::array({ends.first, ends.second});
                                            })},
                       {"proofs", list_json(chains.proofs, [&](const Chains::Chain& chain) {
                          return list_json(chain, link_json);
                        })}});
}

Json transit_json(const Transit& transit) {
  Json json;
  json["envelope"] = scaled_envelope_json(transit.envelope);
  json["equilibrium"] = transit.converges() ? list_json(transit.equilibrium, interval_json) : Json();
  json["bounds"] = list_json(transit.bounds, [](const Transit::Bound& bound) {
    return Json::object(
        {{"output", bound.output}, {"after", bound.after}, {"range", interval_json(bound.range)}});
  });
  json["exponents"] = Json::array_of(transit.ruler.exponents);
  json["origins"] = list_json(transit.ruler.origins, rational_json);
  json["most_symbols"] = transit.most_symbols;
  json["kept_symbols"] = transit.kept_symbols;
  for (size_t axis = 0; axis < transit.root.low.size(); ++axis)
    json["root"].push_back(Json::array({transit.root.low[axis], transit.root.high[axis]}));
  json["homes"] = list_json(transit.homes, [](const Home& home) {
    Json entry = Json::object({{"norm", rows_json(home.norm)},
                               {"centre", rows_json(home.centre)},
                               {"radius", rational_json(home.radius)},
                               {"rate", rational_json(home.rate)},
                               {"corners", home.corners},
                               {"lead", home.lead}});
    if (home.chains) entry["chains"] = chains_json(*home.chains);
    return entry;
  });
  json["tree"] = tree_text(transit.tree);
  return json;
}

}  // namespace

Json rows_json(const Matrix& entries) {
  Json rows = Json::array();
  for (size_t i = 0; i < entries.rows(); ++i) {
    Json::Array row;
    row.reserve(entries.columns());
    for (size_t j = 0; j < entries.columns(); ++j) row.push_back(rational_json(entries(i, j)));
    rows.push_back(Json::array(std::move(row)));
  }
  return rows;
}

Json scaled_envelope_json(const ScaledEnvelope& envelope) {
  Json json = Json::object(
      {{"box", list_json(envelope.box, interval_json)}, {"scale", rational_json(envelope.scale)}});
  if (envelope.shape != Envelope::Shape::box)
    json["shape"] = kShapeNames.at(static_cast<size_t>(envelope.shape));
  return json;
}

Json PolynomialWriter::polynomial(const Polynomial& p) const {
  if (p.terms().size() == 1 && p.coefficient(p.terms()[0]) == 1) return monomial(p.terms()[0].monomial);
  Json::Object terms;
  for (const auto& term : p.terms())
    terms.emplace_back(monomial(term.monomial), rational_json(p.coefficient(term)));
  return Json::object(std::move(terms));
}

std::string PolynomialWriter::variable(int index) const {
  if (index < states_) return fmt::format("{}{}", letter_, index);
  return fmt::format("{}{}", index < states_ + signals_ ? 's' : 't', (index - states_) % signals_);
}

std::string PolynomialWriter::monomial(const Monomial& m) const {
  std::string text;
  for (const int factor : m.factors()) text.append(text.empty() ? "" : "*").append(variable(factor));
  return text.empty() ? "1" : text;
}

Json loop_json(const Loop& loop) {
  const PolynomialWriter writer('x', loop.state_count(), loop.signal_count());
  const auto polynomial = [&](const Polynomial& p) { return writer.polynomial(p); };
  Json json;
  json["states"] = list_json(loop.states, [](const State& state) {
    return Json::object({{"name", state.name}, {"equilibrium", rational_json(state.equilibrium)}});
  });
  json["signals"] =
      list_json(loop.signals, [&](const Signal& signal) { return signal_json(signal, writer); });
  json[loop.continuous ? "derivative" : "next"] = list_json(loop.next, polynomial);
  if (!loop.outputs.empty()) json["outputs"] = list_json(loop.outputs, polynomial);
  return json;
}

std::string write_certificate(const Certificate& certificate) {
  const Claim& claim = certificate.claim;
  Json json;
  json["format"] = kCertificateFormat;
  json["version"] = kCertificateVersion;
  json["name"] = claim.name;
  json["method"] = claim.method;
  json["model"] = claim.model;
  if (!claim.outputs.empty()) json["outputs"] = Json::array_of(claim.outputs);
  json["digits"] = claim.digits;
  json["loop"] = loop_json(claim.loop);
  if (!certificate.well_posed.empty()) json["well_posed"] = list_json(certificate.well_posed, rational_json);
  if (claim.set) write_level_set(certificate, *claim.set, json);
  if (claim.transit) json["transit"] = transit_json(*claim.transit);

  std::string text;  // a member a line: the statement stays readable, and the proofs stay small
  for (const auto& [key, value] : json.members()) {
    text.append(text.empty() ? "{\n\"" : ",\n\"").append(key).append("\": ").append(value.dump());
  }
  return text + "\n}\n";
}

}  // namespace roacert
