#include "proto/certificate/transit/one_variable.h"

#include <map>

namespace roacert::kernel {
namespace {

/// The function is worked out many times in a step, so it must be short.
constexpr int kMostFunctionLines = 40;

/// Rewrites polynomials in terms of one value, by exact identities.
class Rewriter {
 public:
  Rewriter(const Loop& graph, Polynomial value) : graph_(graph), made_{std::move(value)} {
    made_.function.states.emplace_back();
    made_.function.next.emplace_back();
  }

  std::optional<OneVariable> of(int variable) && {
    const std::optional<Polynomial> output = line(variable);
    if (!output) return std::nullopt;
    made_.function.outputs = {*output};
    return std::move(made_);
  }

 private:
  /// p is a multiple of the value, plus a polynomial in lines that can be rewritten.
  std::optional<Polynomial> rewritten(const Polynomial& p) {
    const Polynomial::Term& last = made_.value.terms().back();
    const Rational multiple = p.coefficient(last.monomial) / made_.value.coefficient(last);
    const Polynomial rest = p - made_.value * multiple;
    Polynomial sum = Polynomial::variable(0) * multiple;
    for (const Polynomial::Term& term : rest.terms()) {
      Polynomial part = rest.coefficient(term);
      for (const int factor : term.monomial.factors()) {
        const std::optional<Polynomial> known = line(factor);
        if (!known) return std::nullopt;
        part *= *known;
      }
      sum += part;
    }
    return sum;
  }

  std::optional<Polynomial> line(int variable) {
    if (Polynomial::variable(variable) == made_.value) return Polynomial::variable(0);
    if (const auto known = lines_.find(variable); known != lines_.end()) return known->second;
    if (variable < graph_.state_count() || ++visits_ > kMostFunctionLines) return std::nullopt;
    Signal signal = graph_.signals[variable - graph_.state_count()];
    if (!is_graph_kind(signal.kind) || signal.kind == SignalKind::held) return std::nullopt;
    bool is_whole = true;
    const auto rewrite = [&](Polynomial& operand) {
      const std::optional<Polynomial> known = is_whole ? rewritten(operand) : std::nullopt;
      is_whole = known.has_value();
      operand = known.value_or(0);
    };
    rewrite(signal.argument);
    std::ranges::for_each(signal.others, rewrite);
    if (!is_whole) return std::nullopt;
    made_.function.signals.push_back(std::move(signal));
    return lines_[variable] = Polynomial::variable(made_.function.signal_count());
  }

  const Loop& graph_;
  OneVariable made_;
  std::map<int, Polynomial> lines_;
  int visits_ = 0;
};

}  // namespace

std::optional<OneVariable> as_one_variable(const Loop& graph, int choice) {
  // Down through the tests and kinks, to the first value that is made of more than one of them.
  Polynomial value = graph.signals[choice].argument;
  for (int depth = 0; depth < kMostFunctionLines; ++depth) {
    value -= value.constant();
    if (value.is_zero()) return std::nullopt;
    value *= Rational(1 / value.coefficient(value.terms().back()));
    const int line =
        value.terms().size() == 1 && value.degree() == 1 ? value.variables()[0] - graph.state_count() : -1;
    const SignalKind kind = line < 0 ? SignalKind::parameter : graph.signals[line].kind;
    if (kind != SignalKind::test && kind != SignalKind::choice && kind != SignalKind::abs &&
        kind != SignalKind::sum)
      break;
    value = graph.signals[line].argument;
  }
  return value.is_constant() ? std::nullopt : Rewriter(graph, value).of(graph.state_count() + choice);
}

}  // namespace roacert::kernel
