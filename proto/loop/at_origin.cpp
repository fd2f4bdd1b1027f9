#include "proto/loop/at_origin.h"

#include <algorithm>
#include <cmath>

#include "proto/exact/repeatable.h"
#include "proto/exact/work_budget.h"

namespace roacert {
namespace {

/// A value of more machine words than this counts as not known, which bounds the work on a deep loop.
constexpr size_t kLongestExact = 200;
/// A loop whose residual is a larger share of its terms than this needs no exact look.
constexpr double kSurelyMoves = 1e-6;

/// f(v), where that is rational for a simple reason.
std::optional<Rational> exact_value(Elementary f, const Rational& v) {
  using enum Elementary;
  if (f == identity) return v;
  if (f == reciprocal) return v == 0 ? std::nullopt : std::optional<Rational>(1 / v);
  if (f == log) return v == 1 ? std::optional<Rational>(0) : std::nullopt;
  if (f == sqrt || f == root) {
    if (v < 0 || (v == 0 && f == sqrt)) return std::nullopt;
    const Rational near = ratio(::sqrt(v.get_num()), ::sqrt(v.get_den()));
    return near * near == v ? std::optional(near) : std::nullopt;
  }
  return v == 0 ? std::optional<Rational>(f == cos || f == exp ? 1 : 0) : std::nullopt;
}

class ExactOrigin {
 public:
  ExactOrigin(std::span<const Signal> signals, int first) : signals_(signals), first_(first), images_(first) {
    for (int j = 0; j < std::ssize(signals); ++j) images_.push_back(Polynomial::variable(first + j));
  }

  /// For a line that `run` is not asked for, and that would else stand for itself.
  void set(int variable, const Polynomial& value) { images_[variable] = value; }

  std::vector<Polynomial> run(const std::vector<bool>& needed) && {
    for (int j = 0; j < std::ssize(signals_); ++j) {
      if (!needed[first_ + j]) continue;
      if (signals_[j].implicit) {
        if (j == 0 || !signals_[j - 1].implicit) try_layer(j);
      } else if (const std::optional<Polynomial> value = short_value_of(signals_[j])) {
        images_[first_ + j] = *value;
      }
    }
    return std::move(images_);
  }

 private:
  /// A layer refers forwards, so its ReLUs are tried at 0 together, which is then its one solution.
  void try_layer(int begin) {
    int end = begin;
    for (; end < std::ssize(signals_) && signals_[end].implicit; ++end) images_[first_ + end] = 0;
    if (std::all_of(&signals_[begin], &signals_[begin] + (end - begin),
                    [&](const Signal& relu) { return short_value_of(relu) == Polynomial(); }))
      return;
    for (int j = begin; j < end; ++j) images_[first_ + j] = Polynomial::variable(first_ + j);
  }

  std::optional<Interval> range_of(const Polynomial& v) const {
    const auto is_parameter = [&](int variable) {
      return signals_[variable - first_].kind == SignalKind::parameter;
    };
    return std::ranges::all_of(v.variables(), is_parameter) ? std::optional(range_on_unit_box(v))
                                                            : std::nullopt;
  }

  std::optional<Polynomial> larger(const Polynomial& a, const Polynomial& b) const {
    const std::optional<Interval> gap = range_of(a - b);
    if (!gap || (gap->low < 0 && gap->high > 0)) return std::nullopt;
    return gap->low >= 0 ? a : b;
  }

  std::optional<Polynomial> short_value_of(const Signal& signal) const {
    if (signal.argument.degree() > 1 && std::ranges::any_of(signal.argument.terms(), [&](const auto& term) {
          int degree = 0;
          for (const int factor : term.monomial.factors()) degree += images_[factor].degree();
          return degree > Monomial::kMaxDegree;
        }))
      return std::nullopt;
    std::optional<Polynomial> value = value_of(signal);
    const bool is_long =
        value && (words(value->constant()) > kLongestExact || value->terms().size() > kLongestExact);
    return is_long ? std::nullopt : value;
  }

  /// p.compose(images_). A neuron's long sum is put over one denominator, which saves a gcd per weight.
  Polynomial at_images(const Polynomial& p) const {
    if (p.degree() != 1) return p.compose(images_);
    const Polynomial one = 1;
    const auto image_of = [&](const Polynomial::Term& term) -> const Polynomial& {
      return term.monomial.degree() == 0 ? one : images_[term.monomial.factors()[0]];
    };
    Integer common = 1;
    for (const Polynomial::Term& term : p.terms()) {
      const Integer& below = image_of(term).denominator();
      WorkBudget::charge(1, mpz_size(common.get_mpz_t()), mpz_size(below.get_mpz_t()));
      if (mpz_divisible_p(common.get_mpz_t(), below.get_mpz_t()) == 0) common = lcm(common, below);
    }
    std::vector<Polynomial::Term> terms(1);  // the first is the constant
    Integer factor;
    for (const Polynomial::Term& term : p.terms()) {
      const Polynomial& image = image_of(term);
      if (image.is_zero()) continue;
      mpz_divexact(factor.get_mpz_t(), common.get_mpz_t(), image.denominator().get_mpz_t());
      factor *= term.numerator;
      WorkBudget::charge(image.terms().size(), mpz_size(common.get_mpz_t()), mpz_size(factor.get_mpz_t()));
      for (const auto& [monomial, numerator] : image.terms()) {
        if (monomial.degree() > 0) terms.push_back({monomial, 0});
        Integer& sum = (monomial.degree() > 0 ? terms.back() : terms.front()).numerator;
        mpz_addmul(sum.get_mpz_t(), numerator.get_mpz_t(), factor.get_mpz_t());
      }
    }
    return {std::move(terms), common * p.denominator()};
  }

  std::optional<Polynomial> value_of(const Signal& signal) const {
    using enum SignalKind;
    const Polynomial v = at_images(signal.argument);
    const auto other = [&](int k) { return at_images(signal.others[k]); };
    switch (signal.kind) {
      case sum:
      case held:
        return v;
      case relu:
        return larger(v, 0);
      case abs:
        return larger(v, -v);
      case max:
        return larger(v, other(0));
      case limit: {
        std::optional<Polynomial> above = signal.limits.low ? larger(v, *signal.limits.low) : v;
        if (!above || !signal.limits.high) return above;
        const std::optional<Polynomial> negated = larger(-*above, -Polynomial(*signal.limits.high));
        return negated ? std::optional(-*negated) : std::nullopt;
      }
      case curve:
        if (!v.is_constant()) return std::nullopt;
        return exact_value(signal.function, v.constant());
      case smooth:
      case sector:
      case slope:
        return v.is_zero() ? std::optional(v) : std::nullopt;
      case test: {
        const std::optional<Interval> range = range_of(v);
        if (!range || (range->low <= 0 && range->high > 0)) return std::nullopt;
        return range->low > 0 ? 1 : 0;
      }
      case choice:
        if (v.is_constant()) return other(v.is_zero() ? 1 : 0);
        return other(0) == other(1) ? std::optional(other(0)) : std::nullopt;
      case floor:
        if (!v.is_constant()) return std::nullopt;
        return round_places(v.constant(), 0, Rounding::down);
      case parameter:
      case step:
        break;
    }
    return std::nullopt;
  }

  std::span<const Signal> signals_;
  int first_;
  std::vector<Polynomial> images_;
};

/// The lines at x = 0 between two samples, from their values at the last one. What may change has moved on
/// since then, so a held line keeps its value only if that holds nothing of the kind: w - held(w) is not 0.
std::vector<Polynomial> between_samples(const Loop& graph, std::vector<bool> needed,
                                        const std::vector<Polynomial>& at_sample) {
  using enum SignalKind;
  ExactOrigin origin(graph.signals, graph.state_count());
  std::vector<bool> changes(graph.variable_count());
  const auto may_change = [&](const Polynomial& p) {
    return std::ranges::any_of(p.variables(), [&](int variable) -> bool { return changes[variable]; });
  };
  int variable = graph.state_count();
  for (const Signal& signal : graph.signals) {
    bool own = signal.kind == parameter ? !signal.constant
                                        : signal.kind == sector || signal.kind == step || signal.implicit;
    signal.for_each_operand([&](const Polynomial& operand) { own = own || may_change(operand); });
    changes[variable] = own;
    if (signal.kind == held) {
      needed[variable] = false;
      if (!may_change(at_sample[variable])) origin.set(variable, at_sample[variable]);
    }
    ++variable;
  }
  return std::move(origin).run(needed);
}

bool is_at_rest(const Loop& graph, bool with_sectors) {
  if (!(unrest(graph) < kSurelyMoves)) return false;
  try {
    const int n = graph.state_count();
    const std::vector<bool> needed = graph.needed_by(graph.next);
    const std::vector<Polynomial> at_sample = exact_at_origin(graph.signals, n, needed);
    const std::vector<Polynomial> between =
        graph.plant.empty() ? at_sample : between_samples(graph, needed, at_sample);
    for (int i = 0; i < n; ++i) {
      if (!graph.next[i].compose(graph.flows(i) ? between : at_sample).is_zero()) return false;
    }
    for (int k = n; with_sectors && k < graph.variable_count(); ++k) {
      const bool is_sector = needed[k] && graph.signals[k - n].kind == SignalKind::sector;
      if (is_sector && !(at_sample[k].is_zero() && between[k].is_zero())) return false;
    }
    return true;
  } catch (const LimitError&) {
    return false;
  }
}

}  // namespace

std::vector<Polynomial> exact_at_origin(std::span<const Signal> signals, int first,
                                        const std::vector<bool>& needed) {
  return ExactOrigin(signals, first).run(needed);
}

bool rests_exactly(const Loop& graph) {
  return is_at_rest(graph, false);
}

bool rests_with_its_sectors(const Loop& graph) {
  return is_at_rest(graph, true);
}

MiddleValues::MiddleValues(std::span<const Signal> signals, int first, const std::vector<bool>& needed)
    : values_(first + signals.size()) {
  for (int j = 0; j < std::ssize(signals); ++j) {
    if (needed[first + j]) values_[first + j] = of(signals[j]);
  }
}

MiddleValues::Value MiddleValues::of(const Polynomial& p) const {
  Value total;
  for (const auto& [monomial, numerator] : p.terms()) {
    const double coefficient = quotient(numerator, p.denominator());
    Value term{coefficient, std::abs(coefficient)};
    for (const int factor : monomial.factors())
      term = {term.value * values_[factor].value, term.magnitude * values_[factor].magnitude};
    total = {total.value + term.value, total.magnitude + term.magnitude};
  }
  return total;
}

MiddleValues::Value MiddleValues::of(const Signal& signal) const {
  using enum SignalKind;
  const auto [v, magnitude] = of(signal.argument);
  const auto plain = [](double value) { return Value{value, std::abs(value)}; };
  if (std::isnan(v)) return plain(v);
  switch (signal.kind) {
    case sum:
    case held:
      return {v, magnitude};
    case abs:
      return {std::abs(v), magnitude};
    case relu:
      return v < 0 ? Value() : Value{v, magnitude};
    case max: {
      const Value other = of(signal.others[0]);
      return v > other.value ? Value{v, magnitude} : other;
    }
    case limit:
      if (signal.limits.low && v < to_double(*signal.limits.low)) return plain(to_double(*signal.limits.low));
      if (signal.limits.high && v > to_double(*signal.limits.high))
        return plain(to_double(*signal.limits.high));
      return {v, magnitude};
    case curve: {
      const double value = nearest_value(signal.function, v);
      return {value, std::abs(value) + std::abs(real_slope(signal.function, v)) * magnitude};
    }
    case smooth:
      return plain(real_change(signal.function, to_double(signal.offset), v));
    case sector:
    case slope:
      return plain(v * to_double(signal.range.low + signal.range.high) / 2);
    case step:
    case test:
      return plain(v > 0 ? 1 : 0);
    case choice:
      return of(signal.others[v > 0 ? 0 : 1]);
    case floor:
      return plain(std::floor(v));
    case parameter:
      break;
  }
  return {};
}

double unrest(const Loop& graph) {
  const MiddleValues values(graph.signals, graph.state_count(), graph.needed_by(graph.next));
  double largest = 0;
  for (const Polynomial& next : graph.next) {
    const auto [change, magnitude] = values.of(next);
    if (std::isnan(change)) return change;
    if (change != 0) largest = std::max(largest, std::abs(change) / magnitude);
  }
  return largest;
}

}  // namespace roacert
