#include "proto/model/evaluate.h"

#include <stdexcept>

namespace roacert {
namespace {

std::vector<double> to_doubles(const std::vector<Rational>& values) {
  std::vector<double> doubles;
  doubles.reserve(values.size());
  for (const Rational& value : values) doubles.push_back(to_double(value));
  return doubles;
}

/// Sets the variables of the implicit layer, which are 0 on entry. Returns the signal after the layer.
int fill_layer(const Loop& loop, int first, std::vector<Rational>& values) {
  int end = first;
  while (end < loop.signal_count() && loop.signals[end].implicit) ++end;
  std::vector<std::vector<Rational>> d(end - first);
  std::vector<Rational> c;
  for (int i = first; i < end; ++i) {
    const Polynomial& argument = loop.signals[i].argument;
    c.push_back(argument.evaluate(values));
    for (int j = first; j < end; ++j) {
      d[i - first].push_back(argument.coefficient(Monomial::variable(loop.state_count() + j)));
    }
  }
  const auto solution = solve_layer_exactly(d, c);
  if (!solution) throw LimitError("no solution of the network's equilibrium layer was found at this state");
  std::ranges::copy(*solution, values.begin() + loop.state_count() + first);
  return end;
}

}  // namespace

std::optional<std::vector<Rational>> solve_layer_exactly(const std::vector<std::vector<Rational>>& d,
                                                         const std::vector<Rational>& c) {
  std::vector<std::vector<double>> rough;
  rough.reserve(d.size());
  for (const auto& row : d) rough.push_back(to_doubles(row));
  std::vector<bool> guess;
  for (const double s : solve_layer(rough, to_doubles(c)).value_or(std::vector<double>()))
    guess.push_back(s > 0);
  return solve_layer(d, c, guess);
}

std::vector<Rational> exact_variables(const Loop& loop, const std::vector<Rational>& deviation) {
  if (deviation.size() != loop.states.size())
    throw std::logic_error("exact_variables: wrong number of states");
  std::vector<Rational> values = deviation;
  values.resize(loop.variable_count());
  for (int j = 0; j < loop.signal_count();) {
    const Signal& signal = loop.signals[j];
    if (signal.implicit) {
      j = fill_layer(loop, j, values);
      continue;
    }
    if (signal.kind == SignalKind::relu) {
      values[loop.state_count() + j] = std::max(Rational(0), signal.argument.evaluate(values));
    }
    ++j;
  }
  return values;
}

}  // namespace roacert
