#include "proto/certificate/older/forms.h"

#include <algorithm>
#include <bit>
#include <stdexcept>
#include <utility>

// The program picks the widest vectors at start-up. ThreadSanitizer cannot run code that early.
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define ROACERT_WIDEST_INTEGERS                                      \
  __attribute__((target_clones("arch=x86-64-v4", "avx2", "default"), \
                 optimize("O3", "no-loop-unroll-and-jam")))
#else
#define ROACERT_WIDEST_INTEGERS
#endif

namespace roacert::older {
namespace {

/// Weights are worked on in blocks of a fixed length, which the compiler turns into vectors.
constexpr int kBlock = 8;
/// The factors of a sum are rounded until their sizes add up to this many bits. With the 36 of a form, a sum
/// of products then fits in 63.
constexpr int kFactorBits = 26;
/// At least four bits of each product are shifted away, so that the sizes of a row's weights can be added up.
constexpr Fixed kLargestFactors = Fixed{1} << (kFractionBits + kFactorBits - 4);

int whole_blocks(int length) {
  return (length + kBlock - 1) / kBlock * kBlock;
}

Fixed shift_nearest(Fixed value, int bits) {
  return bits == 0 ? value : (value + (Fixed{1} << (bits - 1))) >> bits;
}

/// out = the nearest to (sum of factors times rows) / 2^bits. Returns the sum of its sizes.
ROACERT_WIDEST_INTEGERS Fixed mix_rows(Fixed* out, const Fixed* const* rows, const Fixed* factors,
                                       size_t count, int length, int bits) {
  using Block = Fixed __attribute__((vector_size(kBlock * sizeof(Fixed)), aligned(sizeof(Fixed))));
  Block sizes = {};
  for (int first = 0; first < length; first += kBlock) {
    Block sum = Block{} + (Fixed{1} << (bits - 1));
    for (size_t k = 0; k < count; ++k) sum += factors[k] * *reinterpret_cast<const Block*>(rows[k] + first);
    sum >>= bits;
    *reinterpret_cast<Block*>(out + first) = sum;
    sizes += sum < 0 ? -sum : sum;
  }
  Fixed total = 0;
  for (int k = 0; k < kBlock; ++k) total += sizes[k];
  return total;
}

}  // namespace

Fixed root_up(Wide square) {
  if (square <= 0) return 0;
  // Newton's iteration falls to the largest whole number whose square is at most `square`.
  const auto high = static_cast<uint64_t>(square >> 64);
  const auto bits = high != 0 ? 64 + std::bit_width(high) : std::bit_width(static_cast<uint64_t>(square));
  Wide root = Wide{1} << (bits + 1) / 2;
  while (root * root > square) root = (root + square / root) >> 1;
  return static_cast<Fixed>(root * root < square ? root + 1 : root);
}

Forms::Forms(int count, int most_symbols)
    : stride_(whole_blocks(most_symbols + 1)), heads_(count), weights_(count * stride_) {}

void Forms::keep_symbols(int count) {
  symbols_ = count;
  if (round_end_ > count) round_begin_ = round_end_ = 0;
}

int Forms::add_symbol() {
  if (symbols_ == static_cast<int>(stride_)) throw std::logic_error("no room for a symbol");
  return symbols_++;
}

int Forms::add_round_symbols(int count) {
  if (round_end_ > 0 || symbols_ + count > static_cast<int>(stride_))
    throw std::logic_error("no room for a ball");
  round_begin_ = symbols_;
  round_end_ = symbols_ += count;
  return round_begin_;
}

void Forms::shorten(int form, int length) {
  const int before = std::exchange(heads_[form].length, length);
  if (before > length) std::fill(row(form) + length, row(form) + before, 0);
}

bool Forms::settle(int form, Fixed sizes) {
  Wide squares = 0;
  for (int j = round_begin_; j < round_end_; ++j) {
    const Fixed g = weight(form, j);
    sizes -= std::abs(g);
    squares += Wide{g} * g;
  }
  heads_[form].spread = sizes + root_up(squares);
  return magnitude(form) < kFixedLimit;
}

bool Forms::measure(int form) {
  Fixed sizes = 0;
  for (int j = 0; j < heads_[form].length; ++j) sizes += std::abs(weight(form, j));
  return settle(form, sizes);
}

bool Forms::set(int out, Fixed centre, Fixed error) {
  shorten(out, 0);
  heads_[out] = {centre, error};
  return Wide{std::abs(centre)} + error < kFixedLimit;
}

bool Forms::set_weight(int form, int symbol, Fixed weight) {
  if (std::abs(weight) >= kFixedLimit) return false;
  row(form)[symbol] = weight;
  heads_[form].length = std::max(heads_[form].length, symbol + 1);
  return measure(form);
}

bool Forms::add_error(int form, Fixed error) {
  heads_[form].error += error;
  return magnitude(form) < kFixedLimit;
}

void Forms::copy(int out, int from) {
  std::copy_n(row(from), heads_[from].length, row(out));
  shorten(out, heads_[from].length);
  heads_[out] = heads_[from];
}

// A rounded factor is within one unit of the exact one, which costs the size of its form. Rounding the centre
// and each weight to the nearest costs half a unit apiece.
bool Forms::combine(int out, std::span<const Term> terms, Wide constant, Wide error) {
  Fixed factors = 0;
  for (const Term& term : terms) {
    if (magnitude(term.form) != 0) factors += std::min(std::abs(term.factor), kLargestFactors);
    if (factors >= kLargestFactors) return false;
  }
  const int dropped =
      std::max(0, static_cast<int>(std::bit_width(static_cast<uint64_t>(factors))) - kFactorBits);
  const int bits = kFractionBits - dropped;

  rows_.clear();
  factors_.clear();
  Fixed middle = 0;
  Wide slack = 0;
  int length = 0;
  for (const Term& term : terms) {
    const Fixed size = magnitude(term.form);
    if (size == 0) continue;
    const Head& head = heads_[term.form];
    const Fixed factor = shift_nearest(term.factor, dropped);
    middle += factor * head.centre;
    slack += std::abs(factor) * head.error + size;
    length = std::max(length, head.length);
    if (head.length == 0) continue;
    rows_.push_back(row(term.form));
    factors_.push_back(factor);
  }
  constant += shift_nearest(middle, bits);
  if (slack != 0) error += shift_up(slack, bits) + length / 2 + 1;
  if (constant >= kFixedLimit || -constant >= kFixedLimit || error >= kFixedLimit) return false;

  const Fixed sizes =
      mix_rows(row(out), rows_.data(), factors_.data(), rows_.size(), whole_blocks(length), bits);
  shorten(out, length);
  heads_[out].centre = static_cast<Fixed>(constant);
  heads_[out].error = static_cast<Fixed>(error);
  return settle(out, sizes);
}

// a b = ca b + cb a - ca cb + (a - ca)(b - cb). The last product is at most that of the radii in size, and
// holds the terms ga gb xi^2, each of which lies between 0 and ga gb.
bool Forms::multiply(int out, int a, int b, int own) {
  if (magnitude(a) == 0 || magnitude(b) == 0) return set(out, 0, 0);
  Wide twice_constant = -2 * Wide{centre(a)} * centre(b);
  Wide twice_error = 2 * Wide{radius(a)} * radius(b);
  for (int j = 0; j < own; ++j) {
    const Wide square = Wide{weight(a, j)} * weight(b, j);
    twice_constant += square;
    twice_error -= square < 0 ? -square : square;
  }
  const Term terms[] = {{a, centre(b)}, {b, centre(a)}};
  return combine(out, terms, shift_down(twice_constant, kFractionBits + 1),
                 shift_up(twice_error, kFractionBits + 1) + 1);
}

void Forms::name_error(int form) {
  Head& head = heads_[form];
  row(form)[add_symbol()] = head.error;
  head.length = symbols_;
  head.spread += std::exchange(head.error, 0);
}

// Boxing a symbol whose weights are g adds nothing if g lies along an axis, and the more the larger
// |g|_1 - |g|_inf is (Girard, Reachability of uncertain linear systems using zonotopes, 2005).
void Forms::reduce(int count, int first, int kept) {
  losses_.clear();
  for (int j = first; j < symbols_; ++j) {
    Fixed sum = 0;
    Fixed largest = 0;
    for (int i = 0; i < count; ++i) {
      sum += std::abs(weight(i, j));
      largest = std::max(largest, std::abs(weight(i, j)));
    }
    losses_.emplace_back(largest - sum, j);
  }
  std::ranges::nth_element(losses_, losses_.begin() + kept);
  losses_.resize(kept);
  std::ranges::sort(losses_, {}, &std::pair<Fixed, int>::second);

  for (int i = 0; i < count; ++i) {
    Head& head = heads_[i];
    const Fixed radius = head.spread + head.error;
    for (int k = 0; k < kept; ++k) row(i)[first + k] = weight(i, losses_[k].second);
    shorten(i, first + kept);
    measure(i);
    head.error = radius - head.spread;
  }
  symbols_ = first + kept;
}

}  // namespace roacert::older
