#include <algorithm>

#include "proto/certificate/names.h"
#include "proto/certificate/reading.h"

namespace roacert {
namespace {

constexpr size_t kMaxBasis = 1000;
constexpr size_t kMaxExtraRelus = 64;
constexpr size_t kLongPointer = 100;
constexpr size_t kMaxFacts = 8;
constexpr size_t kMaxConditions = 2000;
constexpr long kMaxLookAhead = 15;
constexpr long kMaxSignalsAhead = 256;  // the loop's own and their copies
constexpr long kMaxPower = Monomial::kMaxDegree / 2;
constexpr size_t kMaxBend = Monomial::kMaxDegree - 1;

/// Reads conditions and proofs.
class ProofReader : public PolynomialReader {
 public:
  explicit ProofReader(const Loop& loop, const LevelSet& set)
      : PolynomialReader('z', loop.state_count(), static_cast<int>(set.signal_scales.size())) {}

  Condition condition(const Field& field) const {
    if (const auto nonnegative = field.optional("nonnegative")) {
      only_keys(field, {"nonnegative"});
      return {std::nullopt, polynomial(*nonnegative)};
    }
    const bool upper = field.optional("at_most").has_value();
    const std::string_view side = upper ? "at_most" : "at_least";
    only_keys(field, {"argument", side});
    const Field signal = field.required("argument");
    return {Condition::Bound{variable(signal.string(), signal), upper, rational(field.required(side))}, {}};
  }

  Proof proof(const Field& place) const {
    // Every field below carries this pointer, so deep in a tree it is cut short.
    const Field field = place.pointer().size() > kLongPointer ? Field(place.json(), "/proofs/...") : place;
    Proof result;
    if (const auto split = field.optional("split")) {
      only_keys(field, {"split", "cases"});
      result.split = condition(*split);
      for (const Field& item : field.required("cases").items(2)) result.cases.push_back(proof(item));
      return result;
    }
    if (const auto lemma = field.optional("lemma")) {
      only_keys(field, {"lemma", "because", "then"});
      result = {.split = condition(*lemma), .lemma = true};
      for (const char* part : {"because", "then"}) result.cases.push_back(proof(field.required(part)));
      return result;
    }
    only_keys(field, {"empty", "enclosures", "terms"});
    if (const auto empty = field.optional("empty")) result.empty = empty->boolean();
    if (const auto list = field.optional("enclosures")) {
      for (const Field& item : list->items()) result.enclosures.push_back(enclosure(item));
    }
    for (const Field& item : field.required("terms").items()) result.terms.push_back(term(item));
    return result;
  }

 private:
  Fact fact(const Field& field) const {
    const std::string_view text = field.string();
    if (text == "level") return {};
    const size_t colon = text.find(':');
    const auto* name = std::find(kFactNames.begin() + 1, kFactNames.end(), text.substr(0, colon));
    if (colon == std::string_view::npos || name == kFactNames.end()) field.fail("is no known inequality");
    const auto kind = static_cast<Fact::Kind>(name - kFactNames.begin());
    if (Fact{kind}.names_two()) {
      const size_t second = text.find(':', colon + 1);
      if (second == std::string_view::npos) field.fail("must name two signals");
      return {kind, variable(text.substr(colon + 1, second - colon - 1), field),
              variable(text.substr(second + 1), field)};
    }
    if (kind != Fact::Kind::given && kind != Fact::Kind::enclosure) {
      return {kind, variable(text.substr(colon + 1), field)};
    }
    const std::optional<int> index = parse_index(text.substr(colon + 1));
    if (!index) field.fail("must end in an index");
    return {kind, *index};
  }

  Enclosure enclosure(const Field& field) const {
    only_keys(field, {"signal", "kind", "a", "b", "bend"});
    const auto bend = field.optional("bend");
    const Field signal = field.required("signal");
    const size_t kind = word_index(field.required("kind"), kEnclosureNames);
    return {variable(signal.string(), signal), static_cast<Enclosure::Kind>(kind),
            rational(field.required("a")), rational(field.required("b")),
            bend ? rationals(at_most(*bend, kMaxBend)) : std::vector<Rational>()};
  }

  SosTerm term(const Field& field) const {
    only_keys(field, {"facts", "basis", "gram"});
    SosTerm result;
    for (const Field& item : at_most(field.required("facts"), kMaxFacts)) result.facts.push_back(fact(item));
    for (const Field& item : at_most(field.required("basis"), kMaxBasis))
      result.basis.push_back(polynomial(item));
    result.gram = read_rows(field.required("gram"), result.basis.size(), result.basis.size());
    return result;
  }
};

}  // namespace

void read_level_set(const Field& root, bool with_proofs, Certificate& certificate) {
  const Loop& loop = certificate.claim.expanded();
  LevelSet& set = certificate.claim.set.emplace();
  if (const auto steps = root.optional("look_ahead")) {
    const long room = kMaxSignalsAhead / std::max(loop.signal_count(), 1) - 1;
    set.look_ahead = static_cast<int>(steps->integer(0, std::min(kMaxLookAhead, room)));
  }
  const int before_extras = set.extended(loop).signal_count();
  if (const auto extra = root.optional("extra_relus")) {
    for (const Field& item : at_most(*extra, kMaxExtraRelus)) {
      const int earlier = before_extras + static_cast<int>(set.extra_relus.size());
      set.extra_relus.push_back(PolynomialReader('x', loop.state_count(), earlier).polynomial(item));
    }
  }
  set.coordinates = read_rows(root.required("coordinates"), loop.states.size(), loop.states.size());
  set.signal_scales = rationals(root.required("signal_scales").items(before_extras + set.extra_relus.size()));
  const ProofReader reader(loop, set);
  set.lyapunov = reader.polynomial(root.required("V"));
  if (const Field gamma = root.required("gamma"); !gamma.json().is_null()) set.gamma = rational(gamma);
  if (const auto envelope = root.optional("envelope")) set.envelope = read_scaled_envelope(*envelope, loop);
  certificate.epsilon = rational(root.required("epsilon"));
  if (const auto power = root.optional("power"))
    certificate.power = static_cast<int>(power->integer(1, kMaxPower));
  for (const Field& item : at_most(root.required("region"), kMaxConditions)) {
    certificate.region.push_back(reader.condition(item));
  }
  if (!with_proofs) return;

  const Field proofs = root.required("proofs");
  only_keys(proofs, {"positivity", "containment", "decrease", "envelope"});
  certificate.positivity = reader.proof(proofs.required("positivity"));
  for (const Field& item : proofs.required("containment").items(certificate.region.size())) {
    certificate.containment.push_back(reader.proof(item));
  }
  certificate.decrease = reader.proof(proofs.required("decrease"));
  if (set.envelope) {
    certificate.envelope = reader.proof(proofs.required("envelope"));
  } else if (proofs.optional("envelope")) {
    root.required("envelope");
  }
}

}  // namespace roacert
