#include "proto/certificate/older/replay.h"
#include "proto/certificate/older/tree.h"
#include "proto/certificate/reading.h"

namespace roacert::older {
namespace {

constexpr long kLargestExponent = 1000;  // of two: past the range of a job's numbers
constexpr long kMostSymbols = 2000;
constexpr long kLatestStep = 10'000'000;
constexpr long kMostCorners = 10;
constexpr size_t kMostBounds = 64;
constexpr Fixed kWidestRoot = 16 * kFixedOne;      // well inside what the arithmetic holds
constexpr Fixed kLargestWeight = kFixedOne << 20;  // as for the entries of a home's norm
constexpr long kMostFacts = 10'000;

Ruler read_ruler(const Field& field, const Loop& loop) {
  Ruler ruler;
  for (const Field& item : field.required("exponents").items(loop.variable_count() + loop.outputs.size()))
    ruler.exponents.push_back(static_cast<int>(item.integer(-kLargestExponent, kLargestExponent)));
  ruler.origins = rationals(field.required("origins").items(loop.signals.size()));
  for (int j = 0; j < loop.signal_count(); ++j) {
    if (ruler.origins[j] == 0 || loop.signals[j].kind == SignalKind::parameter) continue;
    field.required("origins").fail("must be 0 but for parameters");
  }
  return ruler;
}

std::vector<Fixed> read_integers(const Field& field) {
  std::vector<Fixed> values;
  for (const Field& item : field.items()) values.push_back(item.integer(-kLargestWeight, kLargestWeight));
  return values;
}

std::vector<Chains::Product> read_products(const Field& field) {
  const std::vector<Field> items = field.items();
  if (items.size() % 3 != 0) field.fail("must list two facts and a weight for each product");
  std::vector<Chains::Product> products;
  for (size_t k = 0; k < items.size(); k += 3) {
    products.push_back({static_cast<int>(items[k].integer(0, kMostFacts)),
                        static_cast<int>(items[k + 1].integer(0, kMostFacts)),
                        items[k + 2].integer(-kLargestWeight, kLargestWeight)});
  }
  return products;
}

Chains read_chains(const Field& field, const Loop& loop) {
  only_keys(field, {"ceilings", "ranges", "proofs"});
  Chains chains{read_integers(field.required("ceilings"))};
  for (const Field& range : field.required("ranges").items(loop.outputs.size())) {
    const std::vector<Field> ends = range.items(2);
    const Fixed low = ends[0].integer(-kWidestRoot, kWidestRoot);
    chains.ranges.emplace_back(low, ends[1].integer(low, kWidestRoot));
  }
  for (const Field& proof :
       field.required("proofs").items(chains.ceilings.size() + 2 * loop.outputs.size())) {
    Chains::Chain& chain = chains.proofs.emplace_back();
    for (const Field& link : proof.items()) {
      only_keys(link, {"form", "start", "step"});
      chain.push_back({read_integers(link.required("form")), read_products(link.required("start")),
                       read_products(link.required("step"))});
    }
  }
  return chains;
}

Home read_home(const Field& field, const Loop& loop) {
  only_keys(field, {"norm", "centre", "radius", "rate", "corners", "lead", "chains"});
  const size_t n = loop.states.size();
  const std::optional<Field> chains = field.optional("chains");
  return {read_rows(field.required("norm"), n, n),
          read_rows(field.required("centre"), n, 1 + loop.constants().size()),
          rational(field.required("radius")),
          rational(field.required("rate")),
          static_cast<int>(field.required("corners").integer(0, kMostCorners)),
          field.required("lead").integer(0, kLatestStep),
          chains ? std::optional(read_chains(*chains, loop)) : std::nullopt};
}

}  // namespace

Transit read_transit(const Field& field, const Loop& loop) {
  only_keys(field, {"envelope", "equilibrium", "bounds", "exponents", "origins", "most_symbols",
                    "kept_symbols", "root", "homes", "tree"});
  Transit transit{read_scaled_envelope(field.required("envelope"), loop)};
  if (const Field box = field.required("equilibrium"); !box.json().is_null()) {
    for (const Field& side : box.items(loop.states.size())) transit.equilibrium.push_back(read_ends(side));
  }
  for (const Field& bound : at_most(field.required("bounds"), kMostBounds)) {
    only_keys(bound, {"output", "after", "range"});
    transit.bounds.push_back(
        {static_cast<int>(bound.required("output").integer(0, std::ssize(loop.outputs) - 1)),
         bound.required("after").integer(0, kLatestStep), read_ends(bound.required("range"))});
  }
  transit.ruler = read_ruler(field, loop);
  transit.most_symbols = static_cast<int>(field.required("most_symbols").integer(0, kMostSymbols));
  transit.kept_symbols = static_cast<int>(field.required("kept_symbols").integer(0, transit.most_symbols));
  for (const Field& side : field.required("root").items(loop.states.size() + loop.constants().size())) {
    const std::vector<Field> ends = side.items(2);
    transit.root.low.push_back(ends[0].integer(-kWidestRoot, kWidestRoot));
    transit.root.high.push_back(ends[1].integer(transit.root.low.back(), kWidestRoot));
  }
  for (const Field& home : field.required("homes").items()) transit.homes.push_back(read_home(home, loop));
  transit.tree = parse_tree(field.required("tree").string());
  return transit;
}

}  // namespace roacert::older
