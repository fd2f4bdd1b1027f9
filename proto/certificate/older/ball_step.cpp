// The program runs three times: on the ball, on its centre, and then, for each column of T, on the changes of
// its lines. For points u and w, with d the change from w to u,
//
//   d(a b) = a(u) db + b(w) da,   and d f(a) = k da for a slope k of a chord of f.
#include "proto/certificate/older/ball_step.h"

#include <numeric>

namespace roacert::older {
namespace {

class StepEncloser {
 public:
  StepEncloser(Zonotope& zonotope, const Ball& ball, Slopes slopes)
      : zonotope_(zonotope),
        ball_(ball),
        forms_(zonotope.forms()),
        program_(zonotope.program()),
        n_(zonotope.states()),
        centre_(zonotope.spare()),
        other_(slopes == Slopes::from_centre ? centre_ : 0),
        changes_(centre_ + program_.size()),
        scratch_(changes_ + program_.size()),
        entries_(n_, std::vector<Entry>(n_ + 1)) {}

  bool run(const Cell& cell, Fixed radius) {
    Cell constants = cell;
    for (int i = 0; i < n_; ++i) constants.low[i] = constants.high[i] = 0;
    if (!zonotope_.start(constants) || !ball_.put_centre(zonotope_, centre_) ||
        !ball_.put_centre(zonotope_, 0) || !program_.run(forms_, centre_, zonotope_.own_symbols()) ||
        !ball_.surround(zonotope_, 0, radius) || !zonotope_.evaluate() || !find_gains()) {
      return false;
    }
    for (int column = 0; column < n_; ++column) {
      if (!follow(column)) return false;
      for (int i = 0; i < n_; ++i) forms_.copy(scratch_ + i, changes_ + program_.results[i]);
      if (!keep(column)) return false;
    }
    for (int i = 0; i < n_; ++i) {
      const Forms::Term terms[] = {{centre_ + program_.results[i], kFixedOne}, {centre_ + i, -kFixedOne}};
      if (!forms_.combine(scratch_ + i, terms)) return false;
    }
    return keep(n_);
  }

  BallStep result(Fixed radius, int corners, bool with_offset) const {
    const std::vector<int> symbols = heaviest(corners, with_offset ? radius : 0);
    BallStep step;
    step.corners.assign(size_t{1} << symbols.size(), BallStep::Entries(n_, std::vector<Fixed>(n_ + 1)));
    Wide slope_squares = 0, offset_squares = 0, size_squares = 0;
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j <= n_; ++j) {
        const Entry& entry = entries_[i][j];
        Wide rest = entry.radius;
        for (const int symbol : symbols) rest -= std::abs(entry.weights[symbol]);
        (j < n_ ? slope_squares : offset_squares) += rest * rest;
        for (size_t corner = 0; corner < step.corners.size(); ++corner) {
          Fixed& value = step.corners[corner][i][j] = entry.centre;
          for (size_t k = 0; k < symbols.size(); ++k)
            value += ((corner >> k & 1) != 0 ? 1 : -1) * entry.weights[symbols[k]];
        }
      }
      const Wide size = std::abs(entries_[i][n_].centre) + entries_[i][n_].radius;
      size_squares += size * size;
    }
    step.slope_doubt = root_up(slope_squares);
    step.offset_doubt = root_up(offset_squares);
    step.offset = root_up(size_squares);
    return step;
  }

 private:
  struct Entry {
    Fixed centre = 0, radius = 0;
    std::vector<Fixed> weights;
  };
  struct Gain {
    FixedRange range;
    int symbol = -1;  // one for all the columns; none if the range is a point
  };

  std::optional<FixedRange> gains_of(const Operation& line) {
    const FixedRange argument = forms_.range(line.a);
    switch (line.kind) {
      case Operation::Kind::dead_zone:
        return DeadZone{line.range.low}.slopes(forms_.range(other_ + line.a), argument);
      case Operation::Kind::smooth:
        return program_.curves[line.b].slopes(argument);
      case Operation::Kind::gain:
        return line.range;
      case Operation::Kind::step:
        if (argument.low <= 0 && argument.high >= 0) return std::nullopt;
        return FixedRange();
      default:
        return FixedRange();
    }
  }

  bool find_gains() {
    for (const Operation& line : program_.lines) {
      const std::optional<FixedRange> range = gains_of(line);
      if (!range) return false;
      gains_.push_back({*range, range->half_width() > 0 ? forms_.add_symbol() : -1});
    }
    return true;
  }

  bool change_of(int k) {
    const Operation& line = program_.lines[k];
    const int out = changes_ + k;
    const int own = zonotope_.own_symbols();
    if (line.kind == Operation::Kind::sum) {
      std::vector<Forms::Term> terms = line.terms;
      for (Forms::Term& term : terms) term.form += changes_;
      return forms_.combine(out, terms);
    }
    if (line.kind == Operation::Kind::product) {
      const Forms::Term both[] = {{out, kFixedOne}, {scratch_, kFixedOne}};
      return forms_.multiply(out, line.a, changes_ + line.b, own) &&
             forms_.multiply(scratch_, other_ + line.b, changes_ + line.a, own) && forms_.combine(out, both);
    }
    if (forms_.magnitude(changes_ + line.a) == 0) return forms_.set(out, 0, 0);
    const auto& [range, symbol] = gains_[k];
    return forms_.set(scratch_, range.middle(), 0) &&
           (symbol < 0 || forms_.set_weight(scratch_, symbol, range.half_width())) &&
           forms_.multiply(out, scratch_, changes_ + line.a, own);
  }

  bool follow(int column) {
    for (int k = 0; k < program_.size(); ++k) {
      const bool done = k < n_                   ? forms_.set(changes_ + k, ball_.shape(k, column), 1)
                        : k < zonotope_.inputs() ? forms_.set(changes_ + k, 0, 0)
                                                 : change_of(k);
      if (!done) return false;
    }
    return true;
  }

  /// S times the scratch forms becomes a column of [M b].
  bool keep(int column) {
    const int out = scratch_ + n_;
    for (int i = 0; i < n_; ++i) {
      if (!ball_.whiten(forms_, out, i, scratch_)) return false;
      Entry& entry = entries_[i][column] = {forms_.centre(out), forms_.radius(out),
                                            std::vector<Fixed>(forms_.symbols())};
      for (int j = 0; j < forms_.symbols(); ++j)
        entry.weights[j] = forms_.is_round(j) ? 0 : forms_.weight(out, j);
    }
    return true;
  }

  /// With a radius, b counts too.
  std::vector<int> heaviest(int count, Fixed radius) const {
    std::vector<Wide> weights(forms_.symbols());
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_ + (radius > 0 ? 1 : 0); ++j) {
        for (size_t k = 0; k < weights.size(); ++k) {
          const Wide size = std::abs(entries_[i][j].weights[k]);
          weights[k] += j < n_ ? size : (size << kFractionBits) / radius;
        }
      }
    }
    std::vector<int> symbols(weights.size());
    std::iota(symbols.begin(), symbols.end(), 0);
    std::erase_if(symbols, [&](int k) { return weights[k] == 0; });
    std::ranges::stable_sort(symbols, [&](int a, int b) { return weights[a] > weights[b]; });
    symbols.resize(std::min<size_t>(symbols.size(), count));
    return symbols;
  }

  Zonotope& zonotope_;
  const Ball& ball_;
  Forms& forms_;
  Program& program_;
  int n_;
  // Where the runs' forms start. The run on the ball starts at 0, and `other_` is the run on w.
  int centre_, other_, changes_, scratch_;
  std::vector<Gain> gains_;  // per line
  std::vector<std::vector<Entry>> entries_;
};

}  // namespace

std::optional<BallStep> enclose_step(Zonotope& zonotope, const Ball& ball, const Cell& cell, Fixed radius,
                                     Slopes slopes, int corners, bool with_offset) {
  StepEncloser encloser(zonotope, ball, slopes);
  if (!encloser.run(cell, radius)) return std::nullopt;
  return encloser.result(radius, corners, with_offset);
}

}  // namespace roacert::older
