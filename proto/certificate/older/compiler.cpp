// Turns a loop's polynomials into a Program.
#include <map>

#include "proto/certificate/claim.h"
#include "proto/certificate/older/program.h"

namespace roacert::older {
namespace {

/// An implicit layer is enclosed by a bound from its well-posedness, and then this many passes of its
/// equations.
constexpr int kLayerPasses = 12;
constexpr size_t kMostLines = 20'000;
constexpr int kBaseBits = 128;
/// A factor of this size makes any sum that uses it overflow.
constexpr Fixed kUnusable = Fixed{1} << 60;

Fixed rounded(const Rational& value, Rounding rounding) {
  const Rational units = times_power_of_two(value, kFractionBits);
  return abs(units) >= kUnusable ? sgn(units) * kUnusable : to_long(units, rounding);
}

FixedRange outwards(const Interval& range) {
  return {rounded(range.low, Rounding::down), rounded(range.high, Rounding::up)};
}

/// Builds lines for the variables that are asked for. A *value* is a polynomial whose variables are lines.
class Compiler {
 public:
  /// `uses` are all the polynomials that will be asked for.
  Compiler(const Loop& loop, const Ruler& ruler, const std::vector<Rational>& well_posed,
           std::vector<Polynomial> uses)
      : loop_(loop),
        ruler_(ruler),
        well_posed_(well_posed),
        uses_(std::move(uses)),
        values_(loop.variable_count()) {
    const int n = loop.state_count();
    for (int i = 0; i < n; ++i) values_[i] = unit(i) * line_value(append({}));
    for (const int j : loop.constants()) values_[n + j] = parameter_value(j, append({}, true));
    for (const Signal& signal : loop.signals) uses_.push_back(signal.argument);
  }

  Rational unit(int index) const { return times_power_of_two(1, ruler_.exponents.at(index)); }

  Polynomial value(const Polynomial& p) {
    for (const int variable : p.variables()) {
      if (!values_[variable]) add_signal(variable - loop_.state_count());
    }
    std::vector<Polynomial> images;
    images.reserve(values_.size());
    for (const std::optional<Polynomial>& known : values_) images.push_back(known.value_or(0));
    return p.compose(images);
  }

  /// A new line for a value. Its terms of higher degree are grouped by their first factor, parameters before
  /// others, so that a parameter multiplies a whole sum in which terms have cancelled.
  int sum(const Polynomial& value) {
    std::map<int, Rational> linear;
    std::map<int, std::vector<std::pair<Monomial, Rational>>> cofactors;
    for (const Polynomial::Term& term : value.terms()) {
      const auto factors = term.monomial.factors();
      if (factors.size() == 1) linear[factors[0]] += value.coefficient(term);
      if (factors.size() < 2) continue;
      const auto parameter =
          std::ranges::find_if(factors, [&](int line) { return fixed_by_parameters_[line]; });
      const int first = parameter != factors.end() ? *parameter : factors[0];
      cofactors[first].emplace_back(term.monomial.without(first, 1), value.coefficient(term));
    }
    for (const auto& [first, terms] : cofactors) {
      const auto [second, size] = normalised(Polynomial::from_terms(terms));
      const auto [place, added] = products_.try_emplace({first, second});
      if (added)
        place->second = append({Operation::Kind::product, first, second},
                               fixed_by_parameters_[second] && fixed_by_parameters_[first]);
      linear[place->second] += size;
    }
    Operation line{.kind = Operation::Kind::sum, .range = outwards({value.constant(), value.constant()})};
    bool parameters_alone = true;
    for (const auto& [operand, factor] : linear) {
      line.terms.push_back({operand, to_fixed(factor)});
      parameters_alone = parameters_alone && fixed_by_parameters_[operand];
    }
    return append(std::move(line), parameters_alone);
  }

  /// A line and a factor whose product is the value. The line's coefficients have sizes that add up to 1.
  std::pair<int, Rational> normalised(const Polynomial& value) {
    if (value.is_zero()) return {sum(value), 1};
    Rational size = 0;
    for (const Polynomial::Term& term : value.terms()) size += abs(value.coefficient(term));
    size *= sgn(value.terms().back().numerator);
    if (value.terms().size() == 1 && value.degree() == 1) return {value.variables()[0], size};
    const Polynomial shape = Rational(1 / size) * value;
    for (const auto& [known, line] : shapes_) {
      if (known == shape) return {line, size};
    }
    const int line = sum(shape);
    shapes_.emplace_back(shape, line);
    return {line, size};
  }

  Program finish(std::vector<int> results) {
    std::vector<int> users(program_.lines.size());
    for (const Operation& line : program_.lines) {
      for (const Forms::Term& term : line.terms) ++users[term.form];
      if (line.kind != Operation::Kind::input && line.kind != Operation::Kind::sum) ++users[line.a];
      if (line.kind == Operation::Kind::product) ++users[line.b];
    }
    for (size_t k = 0; k < users.size(); ++k) {
      Operation& line = program_.lines[k];
      line.shared = line.kind != Operation::Kind::input && (line.shared || users[k] > 1);
    }
    program_.results = std::move(results);
    return std::move(program_);
  }

 private:
  static Polynomial line_value(int line) { return Polynomial::variable(line); }

  int append(Operation line, bool fixed_by_parameters = false) {
    if (program_.lines.size() == kMostLines)
      throw LimitError("a step of transit may have 20,000 operations at most");
    program_.lines.push_back(std::move(line));
    fixed_by_parameters_.push_back(fixed_by_parameters);
    return program_.size() - 1;
  }

  int append_curve(int argument, Curve curve) {
    program_.curves.push_back(std::move(curve));
    return append({Operation::Kind::smooth, argument, static_cast<int>(program_.curves.size()) - 1},
                  fixed_by_parameters_[argument]);
  }

  /// The signal in [-1, 1], from the line that holds the parameter's number.
  Polynomial parameter_value(int j, int line) const {
    const Interval& range = loop_.signals[j].range;
    const Polynomial physical = unit(loop_.state_count() + j) * line_value(line) + ruler_.origins[j];
    return Rational(2 / (range.high - range.low)) * (physical - Rational((range.low + range.high) / 2));
  }

  int parameter_line(int j) {
    const Signal& signal = loop_.signals[j];
    const Rational own = unit(loop_.state_count() + j);
    const Interval origin{ruler_.origins[j], ruler_.origins[j]};
    if (!signal.reciprocal_of) {
      const FixedRange range = outwards((signal.range - origin) * Interval{1 / own, 1 / own});
      return append({.kind = Operation::Kind::sum, .range = range, .shared = true}, true);
    }
    const int source = loop_.state_count() + *signal.reciprocal_of;
    const int line = value(Polynomial::variable(source)).variables().at(0);
    return append_curve(
        line,
        Curve(Elementary::reciprocal, ruler_.origins[*signal.reciprocal_of] + signal.offset, unit(source),
              origin, own, loop_.signals[*signal.reciprocal_of].range.low + signal.offset));
  }

  /// The later ReLU that makes a dead zone with ReLU j: their arguments add up to a constant that is not
  /// positive, and whatever uses them uses only their difference.
  std::optional<int> partner(int j) const {
    const int first = loop_.state_count() + j;
    for (int k = j + 1; k < loop_.signal_count(); ++k) {
      const Signal& other = loop_.signals[k];
      if (other.kind != SignalKind::relu || other.implicit || values_[first + k - j]) continue;
      if (other.argument.terms().size() > loop_.signals[j].argument.terms().size() + 1) continue;
      const Polynomial gap = other.argument + loop_.signals[j].argument;
      if (!gap.is_constant() || gap.constant() > 0) continue;
      std::vector<Polynomial> shifted;
      shifted.reserve(loop_.variable_count());
      for (int v = 0; v < loop_.variable_count(); ++v) shifted.push_back(Polynomial::variable(v));
      shifted[first] += shifted[first + k - j];
      const auto uses_difference = [&](const Polynomial& use) {
        const Polynomial theirs =
            use.filter([&](const Monomial& m) { return m.power_of(first) + m.power_of(first + k - j) > 0; });
        return !std::ranges::binary_search(theirs.compose(shifted).variables(), first + k - j);
      };
      if (std::ranges::all_of(uses_, uses_difference)) return k;
    }
    return std::nullopt;
  }

  Polynomial dead_zone(const Polynomial& argument, const Rational& own, Fixed width = kUnusable) {
    const int line = sum(Rational(1 / own) * argument);
    return own * line_value(append({Operation::Kind::dead_zone, line, 0, {width, width}},
                                   fixed_by_parameters_[line]));
  }

  /// A ReLU and its partner become one line, which stands for the first less the second.
  void add_relu(int j) {
    const int variable = loop_.state_count() + j;
    const Polynomial& argument = loop_.signals[j].argument;
    const std::optional<int> other = partner(j);
    const Rational width =
        other ? Rational(-(argument + loop_.signals[*other].argument).constant()) : Rational(0);
    const Fixed fixed_width = other ? rounded(width / unit(variable), Rounding::down) : kUnusable;
    values_[variable] = dead_zone(value(argument), unit(variable), fixed_width);
    if (other) values_[loop_.state_count() + *other] = 0;
  }

  /// s = max(0, D s + c) is 0 at c = 0, and well-posedness gives |ds| <= 2 |L dc|. So s and its changes are
  /// sums of the c_k with gains of at most 2 L_k in size, and each pass of the equations encloses s again.
  void add_layer() {
    const std::vector<int> layer = loop_.implicit_layer().signals;
    const int first = loop_.state_count() + layer.front();
    const auto outside = [&](const Monomial& m) { return m.degree() != 1 || m.factors()[0] < first; };
    std::vector<std::pair<int, Rational>> inputs;
    inputs.reserve(layer.size());
    for (const int j : layer) inputs.push_back(normalised(value(loop_.signals[j].argument.filter(outside))));
    for (size_t i = 0; i < layer.size(); ++i) {
      Polynomial bound;
      for (size_t k = 0; k < layer.size(); ++k) {
        const int line = append({Operation::Kind::gain, inputs[k].first, 0, {-kFixedOne, kFixedOne}});
        bound += Rational(2 * well_posed_.at(k) * inputs[k].second) * line_value(line);
      }
      const auto [line, size] = normalised(bound);
      values_[first + i] = size * line_value(line);
    }
    for (int pass = 0; pass < kLayerPasses; ++pass) {
      for (const int j : layer) {
        const int variable = loop_.state_count() + j;
        const Polynomial argument = value(loop_.signals[j].argument);
        values_[variable] = dead_zone(argument, unit(variable));
      }
    }
  }

  void add_signal(int j) {
    const Signal& signal = loop_.signals[j];
    const int variable = loop_.state_count() + j;
    if (signal.implicit) return add_layer();
    if (signal.kind == SignalKind::relu) return add_relu(j);
    if (signal.kind == SignalKind::parameter) {
      values_[variable] = parameter_value(j, parameter_line(j));
      return;
    }
    auto [argument, size] = normalised(value(signal.argument));
    if (signal.kind == SignalKind::smooth) {
      if (size < 0) argument = sum(-line_value(argument));
      const Interval base = enclose(signal.function, signal.offset, kBaseBits);
      values_[variable] =
          unit(variable) * line_value(append_curve(argument, Curve(signal.function, signal.offset, abs(size),
                                                                   base, unit(variable), signal.offset)));
    } else if (signal.kind == SignalKind::step) {
      if (size < 0) argument = sum(-line_value(argument));
      values_[variable] = line_value(append({Operation::Kind::step, argument}));
    } else if (signal.kind == SignalKind::sector || signal.kind == SignalKind::slope) {
      const Rational most = std::max<Rational>({abs(signal.range.low), abs(signal.range.high), 1});
      const FixedRange gains = outwards(signal.range * Interval{1 / most, 1 / most});
      values_[variable] =
          Rational(size * most) * line_value(append({Operation::Kind::gain, argument, 0, gains}));
    } else {
      throw ProofError("transit does not know a signal of this kind");
    }
  }

  const Loop& loop_;
  const Ruler& ruler_;
  const std::vector<Rational>& well_posed_;
  std::vector<Polynomial> uses_;
  std::vector<std::optional<Polynomial>> values_;  // per variable of the loop
  Program program_;
  std::vector<bool> fixed_by_parameters_;  // per line
  std::map<std::pair<int, int>, int> products_;
  std::vector<std::pair<Polynomial, int>> shapes_;
};

}  // namespace

Fixed to_fixed(const Rational& value) {
  return rounded(value, Rounding::nearest);
}

Program step_program(const Loop& loop, const Ruler& ruler, const std::vector<Rational>& well_posed) {
  if (loop.continuous) throw ProofError("transit needs a loop in discrete time");
  std::vector<Polynomial> wanted = loop.next;
  wanted.insert(wanted.end(), loop.outputs.begin(), loop.outputs.end());
  Compiler compiler(loop, ruler, well_posed, wanted);
  // Every signal is computed, used or not: a step exists only where each is in its domain.
  for (int v = loop.state_count(); v < loop.variable_count(); ++v) compiler.value(Polynomial::variable(v));
  std::vector<int> results;
  for (int k = 0; k < std::ssize(wanted); ++k) {
    const Rational unit = compiler.unit(k < loop.state_count() ? k : k + loop.signal_count());
    results.push_back(compiler.sum(Rational(1 / unit) * compiler.value(wanted[k])));
  }
  return compiler.finish(std::move(results));
}

Program level_program(const Loop& own_loop, const Ruler& own_ruler, const std::vector<Rational>& well_posed,
                      const LevelSet& set) {
  const Loop loop = set.extended(own_loop);
  const int n = loop.state_count();
  const std::optional<Matrix> inverse = set.coordinates.inverse();
  if (!set.gamma || !inverse || !set.is_determined(own_loop)) {
    throw ProofError("a cell ends in a level set that is no set of states");
  }
  // The further signals take their units from the level set.
  Ruler ruler = own_ruler;
  ruler.exponents.resize(own_loop.variable_count());
  for (int j = own_loop.signal_count(); j < loop.signal_count(); ++j) {
    const Rational scale = std::max<Rational>(set.signal_scales[j], abs(loop.signals[j].argument.constant()));
    ruler.exponents.push_back(static_cast<int>(mpz_sizeinbase(scale.get_num_mpz_t(), 2) -
                                               mpz_sizeinbase(scale.get_den_mpz_t(), 2)) +
                              1);
  }

  std::vector<Polynomial> images(loop.variable_count());
  std::vector<Polynomial> uses;
  for (const int v : set.lyapunov.variables()) {
    if (v >= n) images[v] = Rational(1 / set.signal_scales[v - n]) * Polynomial::variable(v);
    for (int i = 0; v < n && i < n; ++i) images[v] += (*inverse)(v, i) * Polynomial::variable(i);
    uses.push_back(images[v]);
  }
  Compiler compiler(loop, ruler, well_posed, uses);
  for (const int v : set.lyapunov.variables()) {
    const auto [line, size] = compiler.normalised(compiler.value(images[v]));
    images[v] = size * Polynomial::variable(line);
  }
  return compiler.finish({compiler.sum(Rational(1 / *set.gamma) * set.lyapunov.compose(images))});
}

}  // namespace roacert::older
