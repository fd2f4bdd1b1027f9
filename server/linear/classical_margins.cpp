// The grid starts from even ratios and the neighbourhood of each pole. An interval is halved while L, or
// 1 + L, changes much across it, or a delay could turn L round within it. Each crossing is then bisected.
#include "server/linear/classical_margins.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace roacert {
namespace {

constexpr double kPointsPerDecade = 12;  // a simple pole then needs no halving
/// The most that the logarithm of L, or of 1 + L, may change between two points: 14 degrees, or 2 dB.
constexpr double kLargestTurn = 0.25;
/// Of the frequency. A pole on the axis is not resolved further.
constexpr double kNarrowest = 1e-9;
constexpr int kCrossingBisections = 40;  // to 1e-12 of the interval
constexpr int kPeakRounds = 30;          // to 1e-6 of it, and so to 1e-12 of a smooth peak
/// A gain margin beyond 120 dB is none: L is there at a pole or a zero, or its phase is rounding.
constexpr double kLargestMargin = 1e6;
/// L has a limit at a frequency of 0 if it changes by less than this share from the lowest to a tenth of it.
constexpr double kFlatShare = 0.01;

class Sweep {
 public:
  /// If `narrows`, `least` rises to half of |L| at each crossing of the negative axis within the unit circle,
  /// as a smaller one is no margin then.
  Sweep(const OpenLoop& loop, double least, bool narrows) : loop_(loop), least_(least), narrows_(narrows) {}

  std::vector<ResponsePoint> run() && {
    std::vector<double> grid{loop_.highest()};
    for (double omega = loop_.lowest(); omega < loop_.highest(); omega *= std::pow(10, 1 / kPointsPerDecade))
      grid.push_back(omega);
    for (const std::complex<double>& pole : loop_.landmarks()) {
      const double width = std::max(std::abs(pole.real()), kNarrowest * pole.imag());
      for (const double offset : {-2.0, -0.5, 0.5, 2.0}) {
        const double omega = pole.imag() + offset * width;
        if (width < pole.imag() / 4 && omega > loop_.lowest() && omega < loop_.highest())
          grid.push_back(omega);
      }
    }
    std::ranges::sort(grid);
    for (const double omega : grid) reach({omega, loop_.at(omega)});
    return std::move(points_);
  }

 private:
  bool is_coarse(const ResponsePoint& from, const ResponsePoint& to) const {
    const double width = to.frequency - from.frequency;
    if (width <= kNarrowest * to.frequency || std::max(std::abs(from.value), std::abs(to.value)) < least_)
      return false;
    return width * static_cast<double>(loop_.delay()) > 1 ||
           std::abs(std::log(to.value / from.value)) > kLargestTurn ||
           std::abs(std::log((1.0 + to.value) / (1.0 + from.value))) > kLargestTurn;
  }

  void reach(const ResponsePoint& to) {
    if (!std::isfinite(std::abs(to.value))) return;
    while (!points_.empty() && points_.size() < kMostPoints && is_coarse(points_.back(), to)) {
      const size_t before = points_.size();
      const double middle = std::sqrt(points_.back().frequency * to.frequency);
      reach({middle, loop_.at(middle)});
      if (points_.size() == before) break;
    }
    if (narrows_ && !points_.empty()) {
      const std::complex<double> last = points_.back().value;
      const bool crosses =
          (last.imag() < 0) != (to.value.imag() < 0) && last.real() < 0 && to.value.real() < 0;
      if (crosses && std::max(std::abs(last), std::abs(to.value)) < 1)
        least_ = std::max(least_, std::min(std::abs(last), std::abs(to.value)) / 2);
    }
    points_.push_back(to);
  }

  /// Enough for 2,000 samples of delay at a gain that never falls. It bounds the work on noise.
  static constexpr size_t kMostPoints = 50'000;

  const OpenLoop& loop_;
  double least_;
  bool narrows_;
  std::vector<ResponsePoint> points_;
};

/// Where `side` of L changes, between two points at which it differs.
template <typename Side>
ResponsePoint crossing(const OpenLoop& loop, ResponsePoint from, ResponsePoint to, Side side) {
  for (int round = 0; round < kCrossingBisections; ++round) {
    const double middle = (from.frequency + to.frequency) / 2;
    const ResponsePoint point{middle, loop.at(middle)};
    (side(point.value) == side(from.value) ? from : to) = point;
  }
  return from;
}

void keep_least(std::optional<ClassicalMargins::Figure>& kept,
                const std::optional<ClassicalMargins::Figure>& other, double sign = 1) {
  if (other && (!kept || sign * other->value < sign * kept->value)) kept = other;
}

void add_phase_crossover(const ResponsePoint& point, ClassicalMargins& margins) {
  const double factor = -1 / point.value.real();
  if (!(factor > 1 / kLargestMargin && factor < kLargestMargin) ||
      std::abs(point.value.imag()) * factor > kFlatShare)
    return;
  keep_least(factor < 1 ? margins.gain_down : margins.gain_up, {{factor, point.frequency}},
             factor < 1 ? -1 : 1);
}

void add_gain_crossover(const ResponsePoint& point, ClassicalMargins& margins) {
  const double turn = std::arg(-point.value);
  keep_least(margins.phase, {{std::abs(turn), point.frequency}});
  keep_least(margins.delay,
             {{(turn < 0 ? turn + 2 * std::numbers::pi : turn) / point.frequency, point.frequency}});
}

double disk_gain(std::complex<double> value) {
  return std::abs(1.0 / (1.0 + value) - 0.5);
}

/// The peak of disk_gain between two frequencies, by golden sections.
double peak_between(const OpenLoop& loop, double low, double high) {
  const auto inner = [&](double from, double to) { return from + (to - from) / std::numbers::phi; };
  double best = inner(low, high);
  double peak = disk_gain(loop.at(best));
  for (int round = 0; round < kPeakRounds; ++round) {
    const double other = inner(high, low);
    if (const double value = disk_gain(loop.at(other)); value > peak) {
      high = std::exchange(best, other);
      peak = value;
    } else {
      low = std::exchange(high, other);
    }
  }
  return peak;
}

}  // namespace

void ClassicalMargins::include(const ClassicalMargins& other) {
  keep_least(gain_down, other.gain_down, -1);
  keep_least(gain_up, other.gain_up);
  keep_least(phase, other.phase);
  keep_least(delay, other.delay);
  disk = std::min(disk, other.disk);
}

std::vector<ResponsePoint> sweep_response(const OpenLoop& loop, double least) {
  return Sweep(loop, least, false).run();
}

ClassicalMargins classical_margins(const OpenLoop& loop) {
  const std::vector<ResponsePoint> points = Sweep(loop, 1 / kLargestMargin, true).run();
  ClassicalMargins margins;
  if (points.size() < 2) return margins;
  const auto is_below = [](std::complex<double> value) { return value.imag() < 0; };
  const auto is_inside = [](std::complex<double> value) { return std::norm(value) < 1; };
  double peak = 0.5;
  for (const ResponsePoint& point : points) peak = std::max(peak, disk_gain(point.value));
  for (size_t k = 1; k < points.size(); ++k) {
    const ResponsePoint &from = points[k - 1], &to = points[k];
    const bool may_be_nearer = !margins.gain_up || 2 * std::abs(to.value) * margins.gain_up->value > 1;
    if (is_below(from.value) != is_below(to.value) && std::min(from.value.real(), to.value.real()) < 0 &&
        may_be_nearer)
      add_phase_crossover(crossing(loop, from, to, is_below), margins);
    if (is_inside(from.value) != is_inside(to.value))
      add_gain_crossover(crossing(loop, from, to, is_inside), margins);
    const ResponsePoint& next = points[std::min(k + 1, points.size() - 1)];
    const double here = disk_gain(to.value);
    if (here > (1 - kLargestTurn) * peak && here > (1 + kNarrowest) * disk_gain(from.value) &&
        here >= disk_gain(next.value))
      peak = std::max(peak, peak_between(loop, from.frequency, next.frequency));
  }
  // L is real at both ends of the range, which no change of side shows.
  const std::complex<double> at_rest = loop.at(loop.lowest() / 10);
  if (std::abs(at_rest - points.front().value) < kFlatShare * std::abs(at_rest))
    add_phase_crossover({0, at_rest}, margins);
  if (!loop.continuous()) add_phase_crossover(points.back(), margins);
  margins.disk = 1 / peak;
  return margins;
}

}  // namespace roacert
