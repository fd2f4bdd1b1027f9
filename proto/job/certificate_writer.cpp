#include <fmt/core.h>

#include "proto/certificate/names.h"
#include "proto/job/checked.h"
#include "proto/job/writing.h"

namespace roacert {
namespace {

Json signal_json(const Signal& signal, const PolynomialWriter& writer) {
  Json json;
  json["kind"] = kSignalNames.at(static_cast<size_t>(signal.kind));
  if (signal.kind == SignalKind::smooth || signal.kind == SignalKind::curve)
    json["function"] = name_of(signal.function);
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
  for (const Polynomial& other : signal.others) json["others"].push_back(writer.polynomial(other));
  if (signal.limits.low) json["low"] = rational_json(*signal.limits.low);
  if (signal.limits.high) json["high"] = rational_json(*signal.limits.high);
  return json;
}

Json cell_json(const Cell& cell) {
  Json sides = Json::array();
  for (int axis = 0; axis < cell.size(); ++axis)
    sides.push_back(Json::array({cell.low[axis], cell.high[axis]}));
  return sides;
}

Json home_json(const Home& home) {
  const auto rows = [](const Home::Rows& values) {
    return list_json(values, [](const auto& row) { return Json::array_of(row); });
  };
  return Json::object({{"centre", Json::array_of(home.centre)},
                       {"about", Json::array_of(home.about)},
                       {"drift", rows(home.drift)},
                       {"axes", rows(home.axes)},
                       {"readers", rows(home.readers)},
                       {"margins", Json::array_of(home.margins)},
                       {"root", cell_json(home.root)},
                       {"tree", tree_text(home.tree)},
                       {"lead", home.lead},
                       {"contraction", home.contraction}});
}

Json transit_json(const Transit& transit) {
  const auto end_json = [](const std::optional<Rational>& time) {
    return time ? rational_json(*time) : Json();
  };
  Json json;
  json["envelope"] = scaled_envelope_json(transit.envelope);
  json["equilibrium"] = transit.converges() ? list_json(transit.equilibrium, interval_json) : Json();
  json["bounds"] = list_json(transit.bounds, [&](const Transit::Bound& bound) {
    return Json::object({{"output", bound.output},
                         {"after", rational_json(bound.window.from)},
                         {"until", end_json(bound.window.until)},
                         {"range", interval_json(bound.range)}});
  });
  json["horizon"] = end_json(transit.horizon);
  json["tick"] = rational_json(transit.tick);
  json["efforts"] = list_json(transit.efforts, [](const CellEffort& effort) {
    return Json::object({{"symbols", effort.symbols},
                         {"squares", effort.squares},
                         {"pieces", effort.pieces},
                         {"halvings", effort.halvings}});
  });
  json["root"] = cell_json(transit.root);
  json["homes"] = list_json(transit.homes, home_json);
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
  if (!loop.plant.empty()) json["plant"] = Json::array_of(loop.plant);
  if (loop.is_graph()) json["rests"] = loop.rests();
  return json;
}

std::string write_certificate(const Certificate& certificate) {
  const Claim& claim = certificate.claim;
  Json json;
  json["format"] = kCertificateFormat;
  json["version"] = claim.loop.is_graph() ? kCertificateVersion : kExpandedVersion;
  json["name"] = claim.name;
  json["method"] = claim.method;
  json["model"] = claim.model;
  if (!claim.outputs.empty()) json["outputs"] = Json::array_of(claim.outputs);
  json["digits"] = claim.digits;
  json["loop"] = loop_json(claim.loop);
  if (claim.expansion) json["expansion"] = loop_json(*claim.expansion);
  if (!certificate.well_posed.empty()) json["well_posed"] = list_json(certificate.well_posed, rational_json);
  if (claim.set) write_level_set(certificate, *claim.set, json);
  if (claim.older_transit) {
    json[claim.loop.is_graph() ? "older_transit" : "transit"] = older::transit_json(*claim.older_transit);
  } else if (claim.transit) {
    json["transit"] = transit_json(*claim.transit);
  }

  std::string text;  // a member a line: the statement stays readable, and the proofs stay small
  for (const auto& [key, value] : json.members()) {
    text.append(text.empty() ? "{\n\"" : ",\n\"").append(key).append("\": ").append(value.dump());
  }
  return text + "\n}\n";
}

}  // namespace roacert
