#include "server/analysis/box.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace roacert {
namespace {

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

}  // namespace roacert
