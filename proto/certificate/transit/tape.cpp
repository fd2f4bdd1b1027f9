#include "proto/certificate/transit/tape.h"

#include <map>
#include <set>

#include "proto/certificate/claim.h"
#include "proto/certificate/transit/one_variable.h"
#include "proto/exact/repeatable.h"

namespace roacert::kernel {
namespace {

using Kind = Operation::Kind;

/// A shorter delay line costs little as ordinary states, whose errors are followed more closely.
constexpr int kShortestShift = 4;
/// Whole factors below this are doubles exactly, so a sum with them may be worked out with no error.
constexpr double kLargestWhole = 0x1p20;
/// `grown` covers the rounding of a sum of this many terms, and kTiny the factors that `quotient` has raised.
constexpr size_t kMostTerms = 30'000;
/// A tape's forms must fit in memory.
constexpr size_t kMostLines = 500'000;
/// A reduction and a substep each cost the cube of this.
constexpr size_t kMostCoreStates = 600;

struct PolynomialOrder {
  bool operator()(const Polynomial& a, const Polynomial& b) const {
    if (a.denominator() != b.denominator()) return a.denominator() < b.denominator();
    return std::ranges::lexicographical_compare(a.terms(), b.terms(), [](const auto& s, const auto& t) {
      return s.monomial == t.monomial ? s.numerator < t.numerator : s.monomial < t.monomial;
    });
  }
};

class Compiler {
 public:
  Compiler(const Loop& loop, const Rational& tick, bool with_constants) : loop_(loop) {
    tape_.states = loop.state_count();
    for (int i = 0; i < tape_.states; ++i) line_of_.push_back(add({.pace = Operation::Pace::state}));
    for (const int j : with_constants ? loop.constants() : std::vector<int>()) values_[j] = add({});
    tape_.constants = static_cast<int>(values_.size());
    for (int v = 0; v < loop.variable_count(); ++v) images_.push_back(Polynomial::variable(v));
    for (int j = 0; j < loop.signal_count(); ++j) line_of_.push_back(signal(j));
    find_shifts();
    for (int i = 0; i < tape_.states; ++i) {
      if (tape_.next[i] < 0) continue;
      tape_.core.push_back(i);
      if (loop.flows(i)) tape_.flowing.push_back(i);
      // A line of its own, which the state can take over.
      const size_t known = tape_.lines.size();
      const Polynomial value = loop.flows(i) ? loop.next[i] * tick : loop.next[i];
      const int line = factored(in_values(value));
      tape_.next[i] = line >= static_cast<int>(known) && tape_.lines[line].kind == Kind::sum
                          ? line
                          : add({.kind = Kind::copy, .a = line});
      tape_.lines[tape_.next[i]].pace = Operation::Pace::state;
    }
    for (const Polynomial& output : loop.outputs) tape_.outputs.push_back(polynomial(output));
    if (tape_.core.size() > kMostCoreStates)
      throw LimitError("its loop has too many states outside its delay lines");
    schedule(tape_);
  }

  Tape take() { return std::move(tape_); }

 private:
  int add(Operation line) {
    if (tape_.lines.size() >= kMostLines || line.terms.size() > kMostTerms)
      throw LimitError("its loop has too many operations");
    line.for_each_operand([&](int operand) { line.pace = std::max(line.pace, tape_.lines[operand].pace); });
    tape_.lines.push_back(std::move(line));
    return static_cast<int>(tape_.lines.size()) - 1;
  }

  /// Sets `next` to -1 for each state that a delay line only passes on, and to 0 for the others.
  void find_shifts() {
    const int n = tape_.states;
    tape_.next.assign(n, 0);
    const auto takes = [&](int i, int other) {
      return other >= 0 && other < n && !loop_.flows(i) && !loop_.flows(other) &&
             loop_.next[i] == Polynomial::variable(other);
    };
    for (int first = 0; first < n;) {
      const bool downwards = takes(first, first + 1);
      int last = first;
      while (last + 1 < n && (downwards ? takes(last, last + 1) : takes(last + 1, last))) ++last;
      if (last - first < kShortestShift) {
        ++first;
        continue;
      }
      const int entry = downwards ? last : first;
      tape_.shifts.push_back({first, last, entry});
      for (; first <= last; ++first) tape_.next[first] = first == entry ? 0 : -1;
    }
  }

  int monomial(const Monomial& m) {
    if (m.degree() == 1) return line_of_[m.factors()[0]];
    if (const auto known = monomials_.find(m); known != monomials_.end()) return known->second;
    Monomial half;
    for (int k = 0; k < m.degree(); k += 2) half = half * Monomial::variable(m.factors()[k]);
    const bool is_square = 2 * half.degree() == m.degree() && half * half == m;
    // The factor that is split off has an odd power, so that what remains may be a square.
    const int odd = is_square ? 0 : *std::ranges::find_if(m.factors(), [&](int factor) {
      return m.power_of(factor) % 2 == 1;
    });
    const int a = monomial(is_square ? half : m.without(odd, 1));
    return monomials_[m] = add({.kind = Kind::product, .a = a, .b = is_square ? a : line_of_[odd]});
  }

  /// The terms of p, each with its monomial as a line, and some more lines.
  int sum(const Polynomial& p, const std::vector<int>& more = {}) {
    Operation line{.kind = Kind::sum, .is_whole = p.denominator() == 1};
    for (const auto& [m, numerator] : p.terms()) {
      const double factor = quotient(numerator, p.denominator());
      line.is_whole = line.is_whole && std::abs(factor) < kLargestWhole;
      if (m.degree() == 0) {
        line.bias = factor;
      } else {
        line.terms.push_back({factor, monomial(m)});
      }
    }
    for (const int other : more) line.terms.push_back({1, other});
    const bool is_alias =
        line.is_whole && line.bias == 0 && line.terms.size() == 1 && line.terms[0].factor == 1;
    return is_alias ? line.terms[0].line : add(std::move(line));
  }

  // Terms with the same uncertain coefficient are added up before they are multiplied by it, so that there is
  // one product to bound, and what cancels among them still does.
  int factored(const Polynomial& p) {
    if (p.degree() <= 1) return sum(p);
    std::map<Monomial, std::vector<Polynomial::Term>> coefficients;
    std::vector<Polynomial::Term> plain;
    for (const Polynomial::Term& term : p.terms()) {
      Monomial moving;
      Monomial uncertain;
      for (const int factor : term.monomial.factors()) {
        Monomial& part = tape_.lines[line_of_[factor]].pace == Operation::Pace::state ? moving : uncertain;
        part = part * Monomial::variable(factor);
      }
      if (moving.degree() == 0 || uncertain.degree() == 0) {
        plain.push_back(term);
      } else {
        coefficients[moving].push_back({uncertain, term.numerator});
      }
    }
    std::map<Polynomial, Polynomial, PolynomialOrder> cofactors;
    for (auto& [moving, terms] : coefficients) {
      const Polynomial coefficient(std::move(terms), p.denominator());
      const Rational scale = coefficient.coefficient(coefficient.terms().front());
      cofactors[coefficient * Rational(1 / scale)] += Polynomial(moving, scale);
    }
    Polynomial rest(std::move(plain), p.denominator());
    std::vector<int> products;
    for (const auto& [coefficient, cofactor] : cofactors) {
      const bool is_single = cofactor.terms().size() == 1;
      if (is_single && coefficient.terms().size() == 1) {
        rest += coefficient * cofactor;
        continue;
      }
      const int a = cached(is_single ? coefficient * cofactor.coefficient(cofactor.terms()[0]) : coefficient);
      products.push_back(add({.kind = Kind::product,
                              .a = a,
                              .b = is_single ? monomial(cofactor.terms()[0].monomial) : cached(cofactor)}));
    }
    return sum(rest, products);
  }

  int cached(const Polynomial& p) {
    if (const auto known = polynomials_.find(p); known != polynomials_.end()) return known->second;
    const int line = factored(p);
    return polynomials_[p] = line;
  }

  // In the loop, a parameter's variable is its place in its range, from -1 to 1. On the tape, that of a free
  // constant or its reciprocal is its value. So the tape does not depend on the range, and cells that arrive
  // for a wide range also do, to the last bit, in the loop of a narrower one.
  Polynomial in_values(const Polynomial& p) const {
    const auto is_valued = [&](int variable) { return valued_.contains(variable); };
    return std::ranges::any_of(p.variables(), is_valued) ? p.compose(images_) : p;
  }

  int polynomial(const Polynomial& p) { return cached(in_values(p)); }

  int affine(const Rational& bias, const Rational& factor, int line) {
    return add({.kind = Kind::sum,
                .bias = quotient(bias.get_num(), bias.get_den()),
                .terms = {{quotient(factor.get_num(), factor.get_den()), line}}});
  }

  int parameter(int j) {
    const Signal& own = loop_.signals[j];
    const Rational middle = (own.range.low + own.range.high) / 2;
    const Rational half = own.range.high - middle;
    if (own.reciprocal_of) {
      const int divisor = affine(own.offset, 1, values_.at(*own.reciprocal_of));
      values_[j] = add({.kind = Kind::curve, .a = divisor, .function = Elementary::reciprocal});
    }
    if (values_.contains(j)) {
      const int variable = tape_.states + j;
      valued_.insert(variable);
      images_[variable] = (Polynomial::variable(variable) - middle) * Rational(1 / half);
      return values_[j];
    }
    const int place = add({.kind = Kind::unknown,
                           .first = {-1, 1},
                           .pace = own.constant ? Operation::Pace::steady : Operation::Pace::unknown});
    values_[j] = affine(middle, half, place);
    return place;
  }

  int choice(int j, int holds) {
    const std::vector<Polynomial>& branches = loop_.signals[j].others;
    Operation line{.kind = Kind::choice,
                   .a = polynomial(branches[0]),
                   .b = polynomial(branches[1]),
                   .gap = polynomial(branches[0] - branches[1]),
                   .holds = holds};
    // Between two numbers, the test's own band is as good. A function's own tape is no graph.
    const bool has_shape = loop_.is_graph() && !(branches[0].is_constant() && branches[1].is_constant());
    if (const std::optional<OneVariable> alone = has_shape ? as_one_variable(loop_, j) : std::nullopt) {
      line.one_variable = polynomial(alone->value);
      line.function_tape = std::make_shared<const Tape>(tape_of(alone->function));
    }
    return add(std::move(line));
  }

  int signal(int j) {
    const Signal& own = loop_.signals[j];
    if (own.implicit)
      throw ProofError("the runs through an equilibrium layer are followed only in its expansion");
    if (own.kind == SignalKind::parameter) return parameter(j);
    const int v = polynomial(own.argument);
    switch (own.kind) {
      case SignalKind::relu:
        return add({.kind = Kind::limit, .a = v, .first = 0, .second = kInfinity});
      case SignalKind::limit:
        return add({.kind = Kind::limit,
                    .a = v,
                    .first = own.limits.low ? span_of(*own.limits.low) : -kInfinity,
                    .second = own.limits.high ? span_of(*own.limits.high) : kInfinity});
      case SignalKind::smooth: {
        const int moved =
            add({.kind = Kind::curve, .a = polynomial(own.argument + own.offset), .function = own.function});
        const int at_offset =
            add({.kind = Kind::curve, .a = polynomial(own.offset), .function = own.function});
        return add({.kind = Kind::sum, .terms = {{1, moved}, {-1, at_offset}}});
      }
      case SignalKind::sector:
      case SignalKind::slope:
        return add(
            {.kind = Kind::blend, .a = v, .first = span_of(own.range), .pace = Operation::Pace::unknown});
      case SignalKind::step:
        return add({.kind = Kind::step, .a = v, .pace = Operation::Pace::unknown});
      case SignalKind::test:
        return add({.kind = Kind::test, .a = v});
      case SignalKind::abs:
        return add({.kind = Kind::abs, .a = v});
      case SignalKind::max:
        return add({.kind = Kind::max,
                    .a = v,
                    .b = polynomial(own.others[0]),
                    .gap = polynomial(own.argument - own.others[0])});
      case SignalKind::curve:
        return add({.kind = Kind::curve, .a = v, .function = own.function});
      case SignalKind::choice:
        return choice(j, v);
      case SignalKind::floor:
        return add({.kind = Kind::floor, .a = v});
      case SignalKind::held:
        return add({.kind = Kind::copy, .a = v, .is_held = true});
      case SignalKind::sum:
      case SignalKind::parameter:
        break;
    }
    return v;
  }

  const Loop& loop_;
  Tape tape_;
  std::vector<int> line_of_;        // per variable
  std::map<int, int> values_;       // per parameter, the line of its physical value
  std::set<int> valued_;            // the variables whose line is that value
  std::vector<Polynomial> images_;  // per variable of the loop, the same in the variables of the tape
  std::map<Monomial, int> monomials_;
  std::map<Polynomial, int, PolynomialOrder> polynomials_;
};

/// The lines that the roots need and that are worked out anew each time, in order.
std::vector<int> needed_for(const Tape& tape, const std::vector<int>& roots, bool at_sample) {
  std::vector<bool> needed(tape.lines.size());
  for (const int root : roots) needed[root] = true;
  std::vector<int> list;
  for (int k = static_cast<int>(tape.lines.size()); k-- > tape.states + tape.constants;) {
    const Operation& line = tape.lines[k];
    if (!needed[k] || line.pace == Operation::Pace::steady || (line.is_held && !at_sample)) continue;
    list.push_back(k);
    line.for_each_operand([&](int operand) { needed[operand] = true; });
  }
  std::ranges::reverse(list);
  return list;
}

}  // namespace

void schedule(Tape& tape) {
  std::vector<int> at_sample;
  std::vector<int> rates;
  for (const int i : tape.core)
    (std::ranges::binary_search(tape.flowing, i) ? rates : at_sample).push_back(tape.next[i]);
  tape.steady.clear();
  for (int k = tape.states + tape.constants; k < std::ssize(tape.lines); ++k) {
    if (tape.lines[k].pace == Operation::Pace::steady) tape.steady.push_back(k);
    if (tape.lines[k].is_held) at_sample.push_back(k);
  }
  tape.sampled = needed_for(tape, at_sample, true);
  tape.rates = needed_for(tape, rates, false);
  tape.watched = needed_for(tape, tape.outputs, false);

  // What only the outputs use must not change how the states are followed.
  std::vector<int> uses(tape.lines.size());
  for (const std::vector<int>* list : {&tape.sampled, &tape.rates}) {
    for (const int k : *list) tape.lines[k].for_each_operand([&](int operand) { ++uses[operand]; });
  }
  std::vector<int> watching(tape.lines.size());
  for (const int k : tape.watched) tape.lines[k].for_each_operand([&](int operand) { ++watching[operand]; });
  for (size_t k = 0; k < tape.lines.size(); ++k) {
    Operation& line = tape.lines[k];
    const bool is_steady = line.pace == Operation::Pace::steady;
    line.is_shared = line.is_held || (uses[k] > 0 ? is_steady || uses[k] > 1 : watching[k] > 1);
  }

  for (const int k : tape.rates) {
    const Kind kind = tape.lines[k].kind;
    insist(kind != Kind::test && kind != Kind::step && kind != Kind::floor,
           "a differential equation holds a switch");
  }
}

Tape tape_of(const Loop& loop, const Rational& tick, bool with_constants) {
  return Compiler(loop, tick, with_constants).take();
}

}  // namespace roacert::kernel
