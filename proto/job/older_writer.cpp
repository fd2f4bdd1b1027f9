#include "proto/certificate/older/tree.h"
#include "proto/job/writing.h"

namespace roacert::older {
namespace {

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

}  // namespace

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

}  // namespace roacert::older
