#include "server/search/transit/older/ruler.h"

#include <cmath>
#include <random>

namespace roacert::older {
namespace {

constexpr int kRulerRealisations = 8;
/// The runs last this many time constants of the slowest mode, within these bounds on the steps.
constexpr double kRulerTimeConstants = 12;
constexpr double kFewestRulerSteps = 600;
constexpr double kMostRulerSteps = 20'000;
/// A run counts if its last quarter peaks no higher than this times the rest: it is not still growing.
constexpr double kStillGrowing = 1.001;
/// A state that moves less than this share of its typical size is taken not to move.
constexpr double kNoMotion = 1e-6;
/// What may change is drawn anew with this chance at each step, so that it also stays put for long.
constexpr double kSwitchChance = 0.02;

int exponent_for(double size) {
  return std::isnormal(size) ? std::clamp(std::ilogb(size) + 1, -990, 990) : 0;
}

/// The largest size, along some runs, of each variable, then each output. A ReLU counts with its argument.
class Peaks {
 public:
  explicit Peaks(const Problem& problem)
      : loop_(problem.loop),
        dynamics_(loop_),
        typical_(problem.linear.scale),
        peaks_(loop_.variable_count() + loop_.outputs.size()) {
    for (int v = 0; v < loop_.variable_count(); ++v) {
      const bool relu =
          v >= loop_.state_count() && loop_.signals[v - loop_.state_count()].kind == SignalKind::relu;
      watched_.emplace_back(relu ? loop_.signals[v - loop_.state_count()].argument : Polynomial::variable(v));
    }
    for (const Polynomial& output : loop_.outputs) watched_.emplace_back(output);
    const double settling = kRulerTimeConstants / std::max(1 - problem.linear.radius, 1e-9);
    steps_ = static_cast<long>(std::clamp(settling, kFewestRulerSteps, kMostRulerSteps));
  }

  /// From kLanes starts, with each unknown at a random end of its range, or with all in the middle.
  void add(const std::vector<Point>& starts, bool at_ends) {
    const size_t n = typical_.size();
    std::vector<Lanes> variables(loop_.variable_count(), Lanes{});
    std::vector<Lanes> scratch(n);
    for (size_t k = 0; k < kLanes; ++k) {
      for (size_t i = 0; i < n; ++i) variables[i][k] = starts[k][i];
    }
    std::vector<Lanes> peaks(peaks_.size(), Lanes{});
    std::array<Lanes, 2> sizes{};  // before the last quarter, and in it
    Realisation realisation(loop_.signals.size());
    for (long step = 0; step < steps_; ++step) {
      if (at_ends && (step == 0 || std::bernoulli_distribution(kSwitchChance)(random_)))
        draw(realisation, step == 0);
      dynamics_.complete(variables, realisation);
      if (step < 64 || step % 4 == 0) {
        for (size_t w = 0; w < peaks.size(); ++w) raise(peaks[w], watched_[w](variables), 1);
        for (size_t i = 0; i < n; ++i)
          raise(sizes.at(4 * step < 3 * steps_ ? 0 : 1), variables[i], typical_[i]);
      }
      dynamics_.advance(variables, scratch);
    }
    // A gust may come late, and so look like growth.
    const double growth = loop_.rests() || !loop_.changes() ? kStillGrowing : 2;
    for (size_t k = 0; k < kLanes; ++k) {
      if (!std::isfinite(sizes[1][k]) || sizes[1][k] > growth * sizes[0][k]) continue;
      for (size_t w = 0; w < peaks.size(); ++w) peaks_[w] = std::max(peaks_[w], peaks[w][k]);
    }
  }

  double operator[](size_t index) const { return peaks_[index]; }

 private:
  static void raise(Lanes& peak, const Lanes& value, double unit) {
    for (size_t k = 0; k < kLanes; ++k) {
      const double size = std::isnan(value[k]) ? HUGE_VAL : std::abs(value[k]) / unit;
      peak[k] = std::max(peak[k], size);
    }
  }

  void draw(Realisation& realisation, bool constants_too) {
    for (size_t j = 0; j < realisation.size(); ++j) {
      if (constants_too || !loop_.signals[j].constant) realisation[j] = (random_() & 1) != 0 ? 1 : -1;
    }
  }

  const Loop& loop_;
  Dynamics dynamics_;
  Point typical_;
  std::vector<CompiledPolynomial> watched_;
  std::vector<double> peaks_;
  long steps_;
  std::mt19937_64 random_{5};
};

/// Corners and inner points of the scaled envelope; some of the whole; and some nearer, in case all fail.
std::vector<Point> ruler_starts(const Box& box, double scale, uint64_t seed) {
  std::vector<Point> starts = box.scaled(scale).corners(kLanes / 2);
  for (const double factor : {1.0, scale / 2, scale / 16})
    std::ranges::move(box.scaled(factor).samples(3, seed), std::back_inserter(starts));
  std::ranges::move(box.scaled(scale).samples(kLanes, seed), std::back_inserter(starts));
  return starts;
}

}  // namespace

Ruler choose_ruler(const Problem& problem, double scale) {
  const Loop& loop = problem.loop;
  const auto is_open = [](const Signal& s) { return s.range.low != s.range.high; };
  Peaks peaks(problem);
  for (int k = 0; k < (std::ranges::any_of(loop.signals, is_open) ? kRulerRealisations : 1); ++k)
    peaks.add(ruler_starts(problem.box, scale, k), k > 0);

  Ruler ruler{{}, std::vector<Rational>(loop.signals.size())};
  for (int i = 0; i < loop.state_count(); ++i) {
    const double typical = problem.linear.scale[i];
    ruler.exponents.push_back(
        exponent_for(peaks[i] > kNoMotion * scale * typical ? peaks[i] : scale * typical));
  }
  for (int j = 0; j < loop.signal_count(); ++j) {
    const Signal& signal = loop.signals[j];
    double size = peaks[loop.state_count() + j];
    if (signal.kind == SignalKind::parameter) {
      ruler.origins[j] = (signal.range.low + signal.range.high) / 2;
      size = to_double(signal.range.high - ruler.origins[j]);
    }
    ruler.exponents.push_back(exponent_for(size));
  }
  for (size_t k = 0; k < loop.outputs.size(); ++k)
    ruler.exponents.push_back(exponent_for(peaks[loop.variable_count() + k]));
  return ruler;
}

}  // namespace roacert::older
