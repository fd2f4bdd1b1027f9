#include "proto/certificate/transit/certain_range.h"

namespace roacert::kernel {
namespace {

using End = std::optional<Rational>;

/// A longer sum is of no limit that a user would ask to be met exactly, and a network's would be costly.
constexpr size_t kLongestSum = 8;
constexpr size_t kLongestEnd = 50;  // in machine words

Range hull(const Range& a, const Range& b) {
  return {a.low && b.low ? End(std::min(*a.low, *b.low)) : End(),
          a.high && b.high ? End(std::max(*a.high, *b.high)) : End()};
}

Range negated(const Range& a) {
  return {a.high ? End(-*a.high) : End(), a.low ? End(-*a.low) : End()};
}

// An absent end compares below every number.
Range larger(const Range& a, const Range& b) {
  return {std::max(a.low, b.low), hull(a, b).high};
}

class Ranges {
 public:
  Ranges(const Loop& loop, std::vector<Range> states) : values_(std::move(states)) {
    values_.resize(loop.variable_count());
    for (int j = 0; j < loop.signal_count(); ++j) values_[loop.state_count() + j] = of(loop.signals[j]);
  }

  Range of(const Polynomial& p) const {
    if (p.degree() > 1 || p.terms().size() > kLongestSum) return {};
    Range total{p.constant(), p.constant()};
    for (const Polynomial::Term& term : p.terms()) {
      if (term.monomial.degree() == 0) continue;
      const Range& own = values_[term.monomial.factors()[0]];
      const Range part = term.numerator < 0 ? negated(own) : own;
      const auto added = [&](const End& sum, const End& end) {
        return sum && end && words(*end) < kLongestEnd ? End(*sum + abs(p.coefficient(term)) * *end) : End();
      };
      total = {added(total.low, part.low), added(total.high, part.high)};
    }
    return total;
  }

 private:
  Range of(const Signal& signal) const {
    Range v = of(signal.argument);
    const Range zero{Rational(0), Rational(0)};
    switch (signal.kind) {
      case SignalKind::parameter:
        return {Rational(-1), Rational(1)};
      case SignalKind::test:
        return {Rational(0), Rational(1)};
      case SignalKind::sum:
      case SignalKind::held:
        return v;
      case SignalKind::relu:
        return signal.implicit ? Range() : larger(v, zero);
      case SignalKind::abs:
        return larger(larger(v, negated(v)), zero);
      case SignalKind::max:
        return larger(v, of(signal.others[0]));
      case SignalKind::limit: {
        const auto& [low, high] = signal.limits;
        const Range above = low ? larger(v, {low, low}) : v;
        return high ? negated(larger(negated(above), negated({high, high}))) : above;
      }
      case SignalKind::choice:
        return hull(of(signal.others[0]), of(signal.others[1]));
      case SignalKind::curve: {
        const Elementary f = signal.function;
        return f == Elementary::sin || f == Elementary::cos || f == Elementary::tanh
                   ? Range{Rational(-1), Rational(1)}
                   : Range();
      }
      default:
        return {};
    }
  }

  std::vector<Range> values_;
};

}  // namespace

std::vector<Range> certain_ranges(const Loop& loop, const std::vector<Interval>& start) {
  const Ranges anywhere(loop, {});
  std::vector<Range> states(start.size());
  for (int i = 0; i < loop.state_count(); ++i) {
    if (!loop.flows(i)) states[i] = hull({start[i].low, start[i].high}, anywhere.of(loop.next[i]));
  }
  const Ranges in_runs(loop, std::move(states));
  std::vector<Range> outputs;
  outputs.reserve(loop.outputs.size());
  for (const Polynomial& output : loop.outputs) outputs.push_back(in_runs.of(output));
  return outputs;
}

}  // namespace roacert::kernel
