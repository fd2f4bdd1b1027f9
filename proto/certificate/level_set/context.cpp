#include "proto/certificate/level_set/context.h"

#include "proto/certificate/level_set/enclosure.h"
#include "proto/exact/work_budget.h"

namespace roacert {
namespace {

constexpr int kReduced = -1;
constexpr int kVanishes = -2;

Polynomial sector(const Polynomial& w, const Polynomial& v, const Rational& low, const Rational& high) {
  return (high * v - w) * (w - low * v);
}

Polynomial gram_form(const SosTerm& term) {
  std::vector<std::pair<Monomial, Rational>> form;  // in one variable per element of the basis
  for (size_t i = 0; i < term.basis.size(); ++i) {
    for (size_t j = 0; j <= i; ++j) {
      const Monomial pair = Monomial::variable(static_cast<int>(i)) * Monomial::variable(static_cast<int>(j));
      form.emplace_back(pair, term.gram(i, j));
      if (i != j) form.back().second *= 2;
    }
  }
  return Polynomial::from_terms(form).compose(term.basis);
}

}  // namespace

Range Context::range(int variable) const {
  const auto found = ranges_.find(variable);
  return found == ranges_.end() ? Range() : found->second;
}

bool Context::is_switch(int variable) const {
  return frame_->is(variable, SignalKind::step) ||
         (frame_->is(variable, SignalKind::relu) && !frame_->signal(variable).implicit);
}

bool Context::is_fixed(int variable) const {
  return !fixed_.empty() && fixed_[variable];
}

void Context::assume(const Condition& condition) {
  if (!condition.bound) return given_.push_back(condition.polynomial);
  const auto& [variable, upper, at] = *condition.bound;
  insist(frame_->is_signal(variable), "a bound is on a state, not on a signal");
  const Polynomial above = frame_->argument(variable) - at;
  given_.push_back(upper ? -above : above);
  std::optional<Rational>& end = upper ? ranges_[variable].high : ranges_[variable].low;
  if (!end || (upper ? at < *end : at > *end)) end = at;
  // At 0 a ReLU's two forms agree, but a step may take either value.
  const bool decided = at == 0 ? frame_->is(variable, SignalKind::relu) : upper == (at < 0);
  if (decided && is_switch(variable) && !is_fixed(variable)) fix(variable, !upper);
}

Polynomial Context::active_value(int variable) const {
  const Rational unit = 1 / frame_->scale(variable);
  return frame_->is(variable, SignalKind::step) ? Polynomial(unit)
                                                : unit * substitute(frame_->argument(variable));
}

void Context::fix(int variable, bool active) {
  auto images = std::make_shared<std::vector<Polynomial>>(images_ ? *images_ : std::vector<Polynomial>());
  for (int i = static_cast<int>(images->size()); i < frame_->variable_count(); ++i)
    images->push_back(Polynomial::variable(i));
  WorkBudget::charge(4 * images->size(), 1, 1);
  (*images)[variable] = active ? active_value(variable) : Polynomial();
  fixed_.resize(images->size());
  fixed_[variable] = true;
  images_ = images;
  for (int later = variable + 1; later < frame_->variable_count(); ++later) {
    if (fixed_[later]) (*images)[later] = substitute((*images)[later]);
  }
}

Polynomial Context::substitute(const Polynomial& polynomial) const {
  const bool affected =
      images_ && std::ranges::any_of(polynomial.variables(), [&](int v) { return is_fixed(v); });
  return affected ? polynomial.compose(*images_) : polynomial;
}

void Context::establish(const Enclosure& enclosure) {
  insist(frame_->is_signal(enclosure.variable) &&
             enclosure_holds(frame_->signal(enclosure.variable), enclosure, range(enclosure.variable)),
         "an enclosure of a smooth function could not be established");
  enclosures_.push_back(enclosure);
}

Polynomial Context::enclosure_fact(const Enclosure& enclosure) const {
  const Polynomial& v = frame_->argument(enclosure.variable);
  Polynomial w = frame_->value(enclosure.variable);
  for (int k = 0; k < std::ssize(enclosure.bend); ++k) w -= enclosure.bend[k] * v.pow(k + 2);
  if (enclosure.kind == Enclosure::Kind::sector) return sector(w, v, enclosure.a, enclosure.b);
  const Polynomial above = w - enclosure.a * v - enclosure.b;
  return enclosure.kind == Enclosure::Kind::above ? above : -above;
}

// With L = high - low and u = w - low v, a potential P has the slope L u, and u has slopes in [0, L]. So
//
//   P_a >= P_b + L u_b (v_a - v_b) + (u_a - u_b)^2 / 2
//
// for any two points of the curve. `floor` takes the origin for b, and `ceiling` takes it for a.
std::optional<Polynomial> Context::potential_fact(const Fact& fact) const {
  struct Point {
    Polynomial v, u, p;
  };
  const auto point = [&](int variable) {
    return Point{frame_->argument(variable), frame_->above_least_slope(variable),
                 frame_->value(frame_->potential(variable).value())};
  };
  const int second = fact.names_two() ? fact.other : fact.index;
  if (!frame_->same_curve(fact.index, second)) return std::nullopt;
  const Point a = fact.kind == Fact::Kind::ceiling ? Point() : point(fact.index);
  const Point b = fact.kind == Fact::Kind::floor ? Point() : point(second);
  const Interval& slopes = frame_->signal(second).range;
  return a.p - b.p - Rational(slopes.high - slopes.low) * b.u * (a.v - b.v) -
         Rational(1, 2) * (a.u - b.u).pow(2);
}

Polynomial Context::fact(const Fact& fact) const {
  using Kind = Fact::Kind;
  const int i = fact.index;
  const auto of = [&](SignalKind kind) { return frame_->is(i, kind); };
  const auto w = [&](int variable) { return frame_->value(variable); };
  const auto v = [&](int variable) { return frame_->argument(variable); };
  if (fact.kind == Kind::level && level_) return *level_;
  if (fact.kind == Kind::given && static_cast<size_t>(i) < given_.size()) return given_[i];
  if (fact.kind == Kind::enclosure && static_cast<size_t>(i) < enclosures_.size())
    return enclosure_fact(enclosures_[i]);
  if (fact.kind == Kind::output && (of(SignalKind::relu) || of(SignalKind::step))) return w(i);
  if (fact.kind == Kind::gap && of(SignalKind::relu)) return w(i) - v(i);
  if (fact.kind == Kind::tight && of(SignalKind::relu)) return w(i) * (v(i) - w(i));
  if (fact.kind == Kind::room && frame_->exclusive(i, fact.other)) return w(i) - v(i) - w(fact.other);
  if (fact.kind == Kind::gap && of(SignalKind::step)) return (w(i) - 1) * v(i);
  if (fact.kind == Kind::tight && of(SignalKind::step)) return w(i) * v(i);
  if (fact.kind == Kind::low && of(SignalKind::parameter)) return 1 + w(i);
  if (fact.kind == Kind::high && (of(SignalKind::parameter) || of(SignalKind::step))) return 1 - w(i);
  if (fact.kind == Kind::sector && (of(SignalKind::sector) || of(SignalKind::slope))) {
    return sector(w(i), v(i), frame_->signal(i).range.low, frame_->signal(i).range.high);
  }
  if (fact.kind == Kind::slope && of(SignalKind::slope) && !frame_->is_successor(i)) {
    const int next = frame_->successor(i);
    return sector(w(next) - w(i), v(next) - v(i), frame_->signal(i).range.low, frame_->signal(i).range.high);
  }
  if (fact.kind == Kind::floor || fact.kind == Kind::ceiling || fact.kind == Kind::convex) {
    if (std::optional<Polynomial> convexity = potential_fact(fact)) return std::move(*convexity);
  }
  throw ProofError("it uses an inequality that is not known there");
}

Polynomial Context::expand(const std::vector<SosTerm>& terms) const {
  std::vector<Polynomial> parts;
  for (const SosTerm& term : terms) {
    parts.push_back(gram_form(term));
    for (const Fact& name : term.facts) parts.back() *= substitute(fact(name));
  }
  return Polynomial::sum(std::move(parts));
}

int Context::variable_to_rewrite(const Monomial& monomial) const {
  int last = kReduced;
  const auto factors = monomial.factors();
  for (size_t i = 0; i < factors.size(); ++i) {
    if (!frame_->is_signal(factors[i])) continue;
    for (size_t j = 0; j < i; ++j) {
      if (frame_->exclusive(factors[i], factors[j])) return kVanishes;
    }
    if (i > 0 && factors[i - 1] == factors[i] && is_switch(factors[i])) last = factors[i];
  }
  return last;
}

bool Context::is_reduced(const Monomial& monomial) const {
  return variable_to_rewrite(monomial) == kReduced &&
         std::ranges::none_of(monomial.factors(), [&](int v) { return is_fixed(v); });
}

Polynomial Context::reduce(const Polynomial& polynomial) const {
  // An argument holds only earlier variables, so rewriting the last variable first ends.
  std::map<std::pair<int, int>, std::vector<Polynomial>> pending;  // by variable and power: its cofactors
  const auto sort_out = [&](const Polynomial& p) {
    std::map<std::pair<int, int>, std::vector<Polynomial::Term>> groups;
    for (const auto& [monomial, numerator] : p.terms()) {
      const int variable = variable_to_rewrite(monomial);
      if (variable == kVanishes) continue;
      groups[{variable, monomial.power_of(variable)}].push_back({monomial.without(variable), numerator});
    }
    for (auto& [key, terms] : groups) pending[key].emplace_back(std::move(terms), p.denominator());
  };
  sort_out(substitute(polynomial));
  while (!pending.empty()) {
    auto group = pending.extract(std::prev(pending.end()));
    Polynomial cofactor = Polynomial::sum(std::move(group.mapped()));
    const auto [variable, power] = group.key();
    if (variable == kReduced) return cofactor;
    sort_out(cofactor * (Polynomial::variable(variable) * active_value(variable).pow(power - 1)));
  }
  return {};
}

}  // namespace roacert
