#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "proto/certificate/older/transit.h"

namespace roacert::older {

__extension__ using Wide = __int128;

/// No number of a form is ever this large. A computation that would make one stops and says so.
constexpr Fixed kFixedLimit = Fixed{1} << 36;

/// Rounded towards minus infinity, and towards plus infinity.
constexpr Wide shift_down(Wide value, int bits) {
  return value >> bits;
}
constexpr Wide shift_up(Wide value, int bits) {
  return -(-value >> bits);
}
constexpr Wide divide_down(Wide value, Wide positive) {
  return value / positive - (value % positive < 0 ? 1 : 0);
}
/// The least whole number whose square is at least `square`, which must be below 2^120.
Fixed root_up(Wide square);

struct FixedRange {
  Fixed low = 0, high = 0;

  Fixed middle() const { return (low + high) >> 1; }
  Fixed half_width() const { return high - middle(); }
  FixedRange hull(const FixedRange& other) const {
    return {std::min(low, other.low), std::max(high, other.high)};
  }
};

/// Holds nothing, and gives way to the first range that joins it.
constexpr FixedRange kNoRange{INT64_MAX / 2, -INT64_MAX / 2};

/// A table of affine forms c + sum g_j xi_j + e delta. The symbols xi_j lie in [-1, 1] and are shared by all
/// forms; delta lies in [-1, 1] and is each form's own. One run of symbols may be *round*: together they lie
/// in the unit ball. Every operation rounds outwards, so a result holds the exact one for the same symbols.
class Forms {
 public:
  /// `factor` times a form. The exact factor may be half a unit away.
  struct Term {
    int form;
    Fixed factor;
  };

  Forms(int count, int most_symbols);

  int symbols() const { return symbols_; }
  /// Forgets the symbols from `count` on. Every form that holds one must be set anew before it is used.
  void keep_symbols(int count);
  int add_symbol();
  /// Adds `count` round symbols and returns the first. There must be none yet.
  int add_round_symbols(int count);
  bool is_round(int symbol) const { return symbol >= round_begin_ && symbol < round_end_; }

  Fixed centre(int form) const { return heads_[form].centre; }
  Fixed error(int form) const { return heads_[form].error; }
  Fixed weight(int form, int symbol) const { return weights_[form * stride_ + symbol]; }
  /// How far the form can be from its centre.
  Fixed radius(int form) const { return heads_[form].spread + heads_[form].error; }
  Fixed magnitude(int form) const { return std::abs(centre(form)) + radius(form); }
  FixedRange range(int form) const { return {centre(form) - radius(form), centre(form) + radius(form)}; }

  // Each of these returns false if its result would reach kFixedLimit, and the result is then not to be used.

  /// With no symbol.
  bool set(int out, Fixed centre, Fixed error);
  /// Gives a form a weight on a symbol for which it has none.
  bool set_weight(int form, int symbol, Fixed weight);
  bool add_error(int form, Fixed error);
  /// constant + the sum of the terms, with `error` more. `out` may be one of the terms.
  bool combine(int out, std::span<const Term> terms, Wide constant = 0, Wide error = 0);
  /// The squares of the first `own` symbols are known not to be negative; none of them may be round.
  bool multiply(int out, int a, int b, int own);

  void copy(int out, int from);
  /// Turns a form's error into a new symbol, so that all its uses agree on it.
  void name_error(int form);
  /// Of the first `count` forms and the symbols from `first` on, keeps the `kept` symbols that would lose
  /// most by it, and adds the others to the errors.
  void reduce(int count, int first, int kept);

 private:
  struct Head {
    Fixed centre = 0;
    Fixed error = 0;
    Fixed spread = 0;  // what the symbols add to the radius
    int length = 0;    // the weights from here on are 0
  };

  Fixed* row(int form) { return &weights_[form * stride_]; }
  void shorten(int form, int length);
  /// Sets the spread from the sum of the weights' sizes, and tests the limit.
  bool settle(int form, Fixed sizes);
  bool measure(int form);

  size_t stride_;
  int symbols_ = 0;
  int round_begin_ = 0;
  int round_end_ = 0;
  std::vector<Head> heads_;
  std::vector<Fixed> weights_;
  std::vector<const Fixed*> rows_;  // scratch, as are the next two
  std::vector<Fixed> factors_;
  std::vector<std::pair<Fixed, int>> losses_;
};

}  // namespace roacert::older
