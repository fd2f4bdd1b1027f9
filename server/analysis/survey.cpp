#include "server/analysis/survey.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace roacert {
namespace {

constexpr int kRealisations = 8;
constexpr long kLongestRun = 1'000'000;
/// States times steps that one longer look at the undecided may take.
constexpr double kRetryWork = 2e8;
constexpr long kWitnessSteps = 400;

/// Sign patterns over `count` choices: all of them, or `most` at random.
std::vector<std::vector<bool>> patterns(size_t count, int most) {
  const bool all = count < 30 && (1 << count) <= most;
  std::mt19937_64 random(count);
  std::vector<std::vector<bool>> result(all ? 1 << count : most, std::vector<bool>(count));
  for (size_t p = 0; p < result.size(); ++p) {
    for (size_t i = 0; i < count; ++i) result[p][i] = ((all ? p >> i : random()) & 1) != 0;
  }
  return result;
}

int next_prime(int after) {
  for (int candidate = after + 1;; ++candidate) {
    int divisor = 2;
    while (candidate % divisor != 0) ++divisor;
    if (divisor == candidate) return candidate;
  }
}

void retry_undecided(const Simulator& simulator, const std::vector<Point>& starts, std::vector<Fate>& fates) {
  for (long steps = 8 * simulator.horizon(); steps <= kLongestRun; steps *= 8) {
    std::vector<Point> open;
    for (size_t i = 0; i < starts.size(); ++i) {
      if (fates[i] == Fate::undecided) open.push_back(starts[i]);
    }
    if (open.empty() || static_cast<double>(open.size()) * static_cast<double>(steps) > kRetryWork) return;
    const auto probe =
        simulator.fates({open.begin(), open.begin() + std::min<long>(std::ssize(open), kLanes)}, steps);
    if (std::ranges::count(probe, Fate::converges) == 0) return;
    const std::vector<Fate> later = simulator.fates(open, steps);
    auto next = later.begin();
    for (Fate& fate : fates) fate = fate == Fate::undecided ? *next++ : fate;
  }
}

}  // namespace

Box::Box(const std::vector<Interval>& sides) {
  for (const Interval& side : sides) {
    low.push_back(to_double(side.low));
    high.push_back(to_double(side.high));
  }
}

Point Box::extent() const {
  Point extent(low.size());
  for (size_t i = 0; i < low.size(); ++i) extent[i] = std::max(std::abs(low[i]), std::abs(high[i]));
  return extent;
}

Box Box::scaled(double factor) const {
  Box box = *this;
  for (Point* end : {&box.low, &box.high}) {
    for (double& value : *end) value *= factor;
  }
  return box;
}

std::vector<Point> Box::samples(int count, uint64_t seed) const {
  std::mt19937_64 random(seed);
  std::vector<Point> points(count, low);
  int prime = 1;
  for (size_t i = 0; i < low.size(); ++i) {
    if (low[i] == high[i]) continue;
    prime = next_prime(prime);
    const double step = std::sqrt(prime);
    double position = std::ldexp(static_cast<double>(random() >> 11), -53);
    for (Point& point : points) {
      position += step - std::floor(position + step);
      point[i] += position * (high[i] - low[i]);
    }
  }
  return points;
}

std::vector<Point> Box::corners(int most) const {
  std::vector<size_t> axes;
  for (size_t i = 0; i < low.size(); ++i) {
    if (low[i] != high[i]) axes.push_back(i);
  }
  std::vector<Point> points;
  for (const std::vector<bool>& pattern : patterns(axes.size(), most)) {
    Point& point = points.emplace_back(low);
    for (size_t k = 0; k < axes.size(); ++k) point[axes[k]] = pattern[k] ? high[axes[k]] : low[axes[k]];
  }
  return points;
}

bool is_unknown(const Signal& signal) {
  return signal.kind == SignalKind::sector || signal.kind == SignalKind::slope ||
         (signal.kind == SignalKind::parameter && !signal.reciprocal_of);
}

std::vector<Realisation> extreme_realisations(const Loop& loop, int most) {
  std::vector<Interval> ranges;
  for (const Signal& s : loop.signals) {
    ranges.push_back(is_unknown(s) ? Interval{-1, 1} : Interval{0, 0});
  }
  std::vector<Realisation> realisations = Box(ranges).corners(most);
  if (realisations.size() > 1) realisations.insert(realisations.begin(), Realisation(ranges.size()));
  return realisations;
}

Survey::Survey(const Loop& loop, const Box& box, Simulator::Clock::time_point deadline)
    : deadline_(deadline), realisations_(extreme_realisations(loop, kRealisations)) {
  for (const Realisation& realisation : realisations_)
    simulators_.emplace_back(loop, box.extent(), realisation, deadline);
}

bool Survey::is_late() const {
  cut_short_ = Simulator::Clock::now() >= deadline_;
  return cut_short_;
}

std::vector<Fate> Survey::fates(const std::vector<Point>& starts) const {
  std::vector<Fate> worst(starts.size(), Fate::converges);
  for (const Simulator& simulator : simulators_) {
    std::vector<Fate> fates = simulator.fates(starts);
    retry_undecided(simulator, starts, fates);
    for (size_t i = 0; i < starts.size(); ++i) {
      if (worst[i] != Fate::diverges && fates[i] != Fate::converges) worst[i] = fates[i];
    }
  }
  is_late();
  return worst;
}

std::optional<Survey::Witness> Survey::witness(const std::vector<Point>& starts,
                                               const std::vector<Fate>& fates) const {
  for (const Fate kind : {Fate::diverges, Fate::undecided}) {
    int tried = 0;
    for (size_t i = 0; i < starts.size() && tried < 2; ++i) {
      if (fates[i] != kind) continue;
      ++tried;
      for (size_t r = 0; r < simulators_.size(); ++r) {
        const Simulator& simulator = simulators_[r];
        const long steps = std::min(20 * simulator.horizon(), kLongestRun / 4);
        const Fate fate = simulator.fates({starts[i]}, steps)[0];
        if (fate == Fate::diverges ||
            (fate == Fate::undecided && !simulator.still_approaching(starts[i], steps) && !is_late())) {
          return Witness{starts[i], realisations_[r], simulator.trajectory(starts[i], kWitnessSteps)};
        }
      }
    }
  }
  return std::nullopt;
}

}  // namespace roacert
