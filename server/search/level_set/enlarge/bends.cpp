#include "server/search/level_set/enlarge/bends.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/linear/real_matrix.h"

namespace roacert {
namespace {

/// On each side of the middle. The error is smooth, with no more turns than the degree, so its peaks fall
/// near some.
constexpr int kBendSamples = 200;
/// The sector is widened by these shares of its width and of the largest slope. The second bounds the
/// checker's work.
constexpr double kWidthRoom = 0.02;
constexpr double kSlopeRoom = 2e-4;
/// Of each term's size on the range. What an odd or even function does not have is then exactly 0.
constexpr int kBendBits = 20;

/// The slope w/v of a signal's chord, on a range of v.
class Chord {
 public:
  Chord(const Signal& signal, const Range& range)
      : function_(signal.function), offset_(to_double(signal.offset)) {
    const double low = to_double(range.low.value_or(0));
    const double high = to_double(range.high.value_or(0));
    middle_ = (low + high) / 2;
    radius_ = (high - low) / 2;
    for (int k = -kBendSamples; k <= kBendSamples; ++k)
      largest_ = std::max(largest_, std::abs((*this)(sample(k))));
  }

  double operator()(double v) const {
    return v == 0 ? real_slope(function_, offset_) : real_change(function_, offset_, v) / v;
  }
  /// From -1 to 1 over the range.
  double at(double position) const { return middle_ + radius_ * position; }
  double sample(int k) const { return at(static_cast<double>(k) / kBendSamples); }
  double reach() const { return std::abs(middle_) + radius_; }
  double largest() const { return largest_; }

 private:
  Elementary function_;
  double offset_, middle_, radius_;
  double largest_ = 0;
};

}  // namespace

// The chord is interpolated at Chebyshev's nodes, which is nearly the best fit.
Enclosure bent_sector(const Signal& signal, int variable, const Range& range, int degree) {
  const Chord chord(signal, range);
  RealMatrix powers;
  std::vector<double> slopes;
  for (int k = 0; k < degree; ++k) {
    const double v = chord.at(std::cos(std::numbers::pi * (k + 0.5) / degree));
    slopes.push_back(chord(v));
    std::vector<double>& row = powers.emplace_back(degree);
    for (int power = 0; power < degree; ++power) row[power] = std::pow(v / chord.reach(), power);
  }
  const std::vector<double> fit = multiply(inverse(powers), slopes);

  Enclosure enclosure{.variable = variable};
  std::vector<double> bend;
  for (int power = 1; power < degree; ++power) {
    const double unit = std::pow(chord.reach(), power);
    enclosure.bend.push_back(round_dyadic(fit[power] / unit, kBendBits + std::ilogb(unit / chord.largest())));
    bend.push_back(to_double(enclosure.bend.back()));
  }
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (int k = -kBendSamples; k <= kBendSamples; ++k) {
    const double v = chord.sample(k);
    double rest = chord(v);
    for (int power = 1; power < degree; ++power) rest -= bend[power - 1] * std::pow(v, power);
    least = std::min(least, rest);
    most = std::max(most, rest);
  }
  const double room = kWidthRoom * (most - least) + kSlopeRoom * chord.largest();
  const int bits = kBendBits - std::ilogb(chord.largest());
  enclosure.a = round_dyadic(least - room, bits);
  enclosure.b = round_dyadic(most + room, bits);
  return enclosure;
}

double relative_width(const Signal& signal, const Range& range, int degree) {
  const Enclosure sector = bent_sector(signal, 0, range, degree);
  return to_double(sector.b - sector.a) / Chord(signal, range).largest();
}

}  // namespace roacert
