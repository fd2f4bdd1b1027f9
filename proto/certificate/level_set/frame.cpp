#include "proto/certificate/level_set/frame.h"

#include <algorithm>

namespace roacert {
namespace {

Polynomial combine(const Matrix& matrix, size_t row, const std::vector<Polynomial>& values) {
  std::vector<Polynomial> parts;
  for (size_t j = 0; j < matrix.columns(); ++j) {
    if (matrix(row, j) != 0) parts.push_back(matrix(row, j) * values[j]);
  }
  return Polynomial::sum(std::move(parts));
}

/// Two ReLUs exclude each other if their arguments add up to something that is never positive: a
/// polynomial in the parameters, which lie in [-1, 1], whose constant outweighs its other terms.
std::vector<std::vector<bool>> exclusive_pairs(const Loop& loop) {
  std::vector<std::vector<bool>> pairs(loop.signals.size(), std::vector<bool>(loop.signals.size()));
  std::vector<Polynomial> moving;
  for (size_t i = 0; i < loop.signals.size(); ++i) {
    const Signal& a = loop.signals[i];
    moving.push_back(a.argument.filter([&](const Monomial& m) { return !only_parameters(loop, m); }));
    const Polynomial opposite = -moving[i];
    for (size_t j = 0; j < i && a.kind == SignalKind::relu; ++j) {
      if (loop.signals[j].kind != SignalKind::relu || moving[j] != opposite) continue;
      const Polynomial sum = a.argument + loop.signals[j].argument;
      Integer most = 0;
      for (const auto& [monomial, numerator] : sum.terms())
        most += monomial.degree() == 0 ? numerator : abs(numerator);
      pairs[i][j] = pairs[j][i] = most <= 0;
    }
  }
  return pairs;
}

}  // namespace

Polynomial derivative_along(const Polynomial& p, std::span<const Polynomial> rates) {
  std::vector<Polynomial> parts;
  for (const int variable : p.variables()) {
    std::vector<Polynomial::Term> terms;
    for (const auto& [monomial, numerator] : p.terms()) {
      if (const int power = monomial.power_of(variable); power > 0)
        terms.push_back({monomial.without(variable, 1), numerator * power});
    }
    parts.push_back(Polynomial(std::move(terms), p.denominator()) * rates[variable]);
  }
  return Polynomial::sum(std::move(parts));
}

Frame::Frame(ExtendedLoop loop, const Matrix& coordinates, const std::vector<Rational>& signal_scales)
    : loop_(std::move(loop)),
      scales_(signal_scales),
      exclusive_(exclusive_pairs(loop_)),
      arguments_(variable_count()) {
  std::vector<Polynomial> z;
  z.reserve(state_count());
  for (int i = 0; i < state_count(); ++i) z.push_back(Polynomial::variable(i));
  for (int i = 0; i < loop_.variable_count(); ++i)
    now_.push_back(is_signal(i) ? value(i) : combine(coordinates, i, z));
}

int Frame::successor(int variable) const {
  const std::optional<int> ahead = links(variable).ahead;
  return ahead ? state_count() + *ahead : variable + loop_.signal_count();
}

const std::vector<Polynomial>& Frame::physical(bool next) const {
  for (int i = static_cast<int>(next_.size()); next && i < loop_.variable_count(); ++i) {
    next_.push_back(is_signal(i) ? value(successor(i)) : loop_.next[i].compose(now_));
  }
  return next ? next_ : now_;
}

const Polynomial& Frame::argument(int variable) const {
  std::optional<Polynomial>& argument = arguments_[variable];
  if (!argument) argument = signal(variable).argument.compose(physical(is_successor(variable)));
  return *argument;
}

std::optional<int> Frame::potential(int variable) const {
  if (!is_signal(variable)) return std::nullopt;
  const std::optional<int> index = links(variable).potential;
  return index ? std::optional(variable - signal_index(variable) + *index) : std::nullopt;
}

bool Frame::same_curve(int a, int b) const {
  return potential(a) && potential(b) && (signal_index(a) - signal_index(b)) % loop_.own_signals == 0;
}

Polynomial Frame::above_least_slope(int variable) const {
  return value(variable) - signal(variable).range.low * argument(variable);
}

bool Frame::exclusive(int a, int b) const {
  return is_signal(a) && is_signal(b) && is_successor(a) == is_successor(b) &&
         exclusive_[signal_index(a)][signal_index(b)];
}

std::vector<Polynomial> Frame::images(const Matrix& inverse, bool next) const {
  std::vector<Polynomial> result;
  result.reserve(loop_.variable_count());
  for (int i = 0; i < loop_.variable_count(); ++i) {
    result.push_back(is_signal(i) ? Rational(1 / scale(i)) * physical(next)[i]
                                  : combine(inverse, i, physical(next)));
  }
  return result;
}

bool Frame::has_rate(int variable) const {
  if (!is_signal(variable)) return true;
  const Signal& s = signal(variable);
  const std::optional<int> curve = links(variable).potential_of;
  if (!curve && (s.kind != SignalKind::relu || s.implicit)) return false;
  return std::ranges::none_of(s.argument.variables(), [&](int v) { return is_signal(v); });
}

std::vector<Polynomial> Frame::rates(const Matrix& inverse) const {
  std::vector<Polynomial> result = images(inverse, true);
  for (int i = state_count(); i < loop_.variable_count(); ++i) {
    if (!has_rate(i)) {
      result[i] = 0;
    } else if (const std::optional<int> index = links(i).potential_of) {
      const int curve = state_count() + *index;
      const Interval& slopes = signal(curve).range;
      result[i] = Rational((slopes.high - slopes.low) / scale(i)) * above_least_slope(curve) *
                  derivative_along(argument(curve), result);
    } else {
      result[i] = Rational(1 / scale(i)) * derivative_along(argument(i), result);
    }
  }
  return result;
}

}  // namespace roacert
