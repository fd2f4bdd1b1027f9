#include "proto/certificate/older/chain.h"

#include <algorithm>

#include "proto/certificate/claim.h"
#include "proto/certificate/level_set/definiteness.h"

namespace roacert::older {
namespace {

/// A form has the square of this many coefficients, and a link's check takes the cube.
constexpr int kMostChainVariables = 64;

Rational from_fixed(Fixed number) {
  return times_power_of_two(number, -kFractionBits);
}

/// Whether the quadratic `p` is at least the room times the squares of its variables and, if `with_one`,
/// of 1.
bool has_room(const Polynomial& p, bool with_one) {
  insist(p.degree() <= 2, "a product in a chain is not quadratic");
  const std::vector<int> variables = p.variables();
  const size_t size = variables.size() + (with_one ? 1 : 0);
  Matrix gram = -times_power_of_two(1, kChainRoomExponent) * Matrix::identity(size);
  for (const Polynomial::Term& term : p.terms()) {
    std::array<size_t, 2> at{variables.size(), variables.size()};
    size_t side = 0;
    for (const int factor : term.monomial.factors())
      at.at(side++) = std::ranges::lower_bound(variables, factor) - variables.begin();
    const Rational half = p.coefficient(term) / 2;
    gram(at[0], at[1]) += half;
    gram(at[1], at[0]) += half;
  }
  return is_positive_semidefinite(gram);
}

class ChainCheck {
 public:
  ChainCheck(const Loop& loop, const Ruler& ruler, const Home& home)
      : terms_(loop, ruler, home.chains.value()),
        states_(loop.state_count()),
        rate_(home.rate),
        count_(static_cast<int>(terms_.facts().size())),
        at_start_(terms_.facts()),
        in_step_(terms_.facts()) {
    at_start_.push_back(terms_.ball(home));
    for (const Polynomial& fact : terms_.facts()) in_step_.push_back(fact.compose(terms_.later()));
  }

  void run(size_t index, const Chains::Chain& chain) const {
    insist(chain.size() >= 2 && chain[0].form.empty(),
           "a chain needs a first link with no form, and a second");
    const ChainTerms::Target& target = terms_.targets().at(index);
    Polynomial form = target.excess;
    for (size_t k = 0; k < chain.size(); ++k) {
      const int known = k == 0 ? target.known : count_;
      const Polynomial at_start =
          products(chain[k].start, at_start_, [&](int fact) { return fact < known || fact == count_; });
      insist(has_room(-form - at_start, true), "a link of a chain does not hold on its ball");

      const Polynomial earlier = k + 1 < chain.size() ? quadratic(chain[k + 1].form) : rate_ * form;
      const Polynomial in_step =
          products(chain[k].step, in_step_, [&](int fact) { return fact < count_ + known; });
      insist(has_room(earlier - form.compose(terms_.later()) - in_step, true),
             "a link of a chain does not hold over a step");
      if (k + 1 < chain.size()) form = earlier;
    }
    // The signals are bounded, so the states are, where a form that grows with them stays below 0.
    const Polynomial growth = form.filter([&](const Monomial& monomial) {
      return monomial.degree() == 2 &&
             std::ranges::all_of(monomial.factors(), [&](int factor) { return factor < states_; });
    });
    insist(std::ssize(growth.variables()) == states_ && has_room(growth, false),
           "the last form of a chain does not bound the states");
  }

 private:
  Polynomial quadratic(const std::vector<Fixed>& coefficients) const {
    const int size = terms_.size() + 1;
    insist(std::ssize(coefficients) == size * (size + 1) / 2, "a form of a chain has the wrong length");
    const auto factor = [](int k) { return k == 0 ? Monomial() : Monomial::variable(k - 1); };
    std::vector<Polynomial::Term> terms;
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) terms.push_back({factor(i) * factor(j), coefficients[terms.size()]});
    }
    return {std::move(terms), kFixedOne};
  }

  /// A sum that is not negative.
  Polynomial products(const std::vector<Chains::Product>& listed, const std::vector<Polynomial>& facts,
                      const auto& is_known) const {
    std::vector<Polynomial> parts;
    for (const auto& [first, second, weight] : listed) {
      insist(is_known(first) && is_known(second), "a chain uses a fact that is not known there");
      insist(weight >= 0 || terms_.vanishes(first, second), "a product in a chain has a negative weight");
      parts.push_back(from_fixed(weight) * facts.at(first) * facts.at(second));
    }
    return Polynomial::sum(std::move(parts));
  }

  ChainTerms terms_;
  int states_;
  Rational rate_;
  int count_;  // of the facts of one instant
  std::vector<Polynomial> at_start_, in_step_;
};

}  // namespace

ChainTerms::ChainTerms(const Loop& loop, const Ruler& ruler, const Chains& chains) {
  const int n = loop.state_count();
  const auto unit = [&](int index) { return times_power_of_two(1, ruler.exponents.at(index)); };
  insist(std::ssize(chains.ceilings) == std::ranges::count(loop.signals, SignalKind::relu, &Signal::kind),
         "chains need one ceiling per ReLU");
  values_.resize(loop.variable_count());
  for (int i = 0; i < n; ++i) values_[i] = unit(i) * add_variable(i);
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& signal = loop.signals[j];
    if (signal.kind == SignalKind::relu && !signal.implicit) continue;
    insist(signal.kind == SignalKind::parameter, "chains need a loop of parameters and explicit ReLUs alone");
    const Polynomial& position = values_[n + j] = add_variable(n + j);
    facts_.insert(facts_.end(), {1 - position, 1 + position});
    if (!signal.is_free_constant()) continue;
    const Rational middle = (signal.range.low + signal.range.high) / 2;
    constants_.push_back(Rational((middle - ruler.origins[j]) / unit(n + j)) +
                         Rational((signal.range.high - middle) / unit(n + j)) * position);
  }
  for (int j = 0; j < loop.signal_count(); ++j) {
    if (loop.signals[j].kind == SignalKind::relu)
      add_relu(loop, j, unit(n + j), chains.ceilings[targets_.size()]);
  }

  for (int k = 0; k < std::ssize(sources_); ++k) {
    if (k < n) {
      later_.push_back(Rational(1 / unit(k)) * affine(loop.next[k]));
    } else {
      const Signal& signal = loop.signals[sources_[k] - n];
      const bool stays = signal.kind == SignalKind::parameter && signal.constant;
      later_.push_back(Polynomial::variable(stays ? k : static_cast<int>(sources_.size()) + k));
    }
  }
  for (int k = 0; k < std::ssize(loop.outputs); ++k) {
    const Polynomial output = Rational(1 / unit(loop.variable_count() + k)) * affine(loop.outputs[k]);
    const int all = static_cast<int>(facts_.size());
    targets_.push_back({from_fixed(chains.ranges.at(k).first) - output, all});
    targets_.push_back({output - from_fixed(chains.ranges.at(k).second), all});
  }
}

bool ChainTerms::vanishes(int first, int second) const {
  const int count = static_cast<int>(facts_.size());
  return first / count == second / count && vanishing_.contains(std::minmax({first % count, second % count}));
}

Polynomial ChainTerms::add_variable(int source) {
  insist(std::ssize(sources_) < kMostChainVariables, "the loop is too large for chains");
  sources_.push_back(source);
  return Polynomial::variable(static_cast<int>(sources_.size()) - 1);
}

Polynomial ChainTerms::affine(const Polynomial& p) const {
  insist(p.degree() <= 1, "chains need a loop with no products");
  return p.compose(values_);
}

// The variable is the ReLU over its ceiling. Two ReLUs whose arguments add up to a constant <= 0, as those of
// a saturation do, are never both positive.
void ChainTerms::add_relu(const Loop& loop, int signal, const Rational& unit, Fixed ceiling) {
  insist(ceiling >= 0, "a ceiling is negative");
  const Polynomial argument = affine(loop.signals[signal].argument);
  const int first = static_cast<int>(facts_.size());
  targets_.push_back({Rational(1 / unit) * argument - from_fixed(ceiling), first});
  if (ceiling == 0) return;
  const Rational top = unit * from_fixed(ceiling);
  const Polynomial share = add_variable(loop.state_count() + signal);
  values_[loop.state_count() + signal] = top * share;
  Polynomial headroom = 1 - share;
  for (const auto& [other, other_first] : relus_) {
    const Polynomial sum = other + argument;
    if (!sum.is_constant() || sum.constant() > 0) continue;
    headroom -= facts_[other_first];
    vanishing_.emplace(other_first, first);
    break;
  }
  facts_.insert(facts_.end(), {share, share - Rational(1 / top) * argument, headroom});
  vanishing_.emplace(first, first + 1);
  relus_.emplace_back(argument, first);
}

Polynomial ChainTerms::ball(const Home& home) const {
  std::vector<Polynomial> offsets;
  for (size_t i = 0; i < home.centre.rows(); ++i) {
    offsets.push_back(Polynomial::variable(static_cast<int>(i)) - home.centre(i, 0));
    for (size_t k = 0; k < constants_.size(); ++k) offsets[i] -= home.centre(i, 1 + k) * constants_[k];
  }
  Polynomial inside = 1;
  for (size_t i = 0; i < offsets.size(); ++i) {
    Polynomial row;
    for (size_t j = 0; j < offsets.size(); ++j) row += Rational(home.norm(i, j) / home.radius) * offsets[j];
    inside -= row * row;
  }
  return inside;
}

void check_chains(const Loop& loop, const Ruler& ruler, const Home& home) {
  const std::vector<Chains::Chain>& proofs = home.chains.value().proofs;
  insist(!proofs.empty() && proofs.size() == home.chains->ceilings.size() + 2 * loop.outputs.size(),
         "a home needs a chain for each ceiling and for each end of a range");
  const ChainCheck check(loop, ruler, home);
  for (size_t k = 0; k < proofs.size(); ++k) check.run(k, proofs[k]);
}

}  // namespace roacert::older
