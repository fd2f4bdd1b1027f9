#include "server/simulate/box.h"

#include <algorithm>
#include <cmath>
#include <numbers>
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

/// `count` numbers in [0, 1) for one axis. The square roots of different primes have no rational relation, so
/// the axes together fill the cube.
std::vector<double> kronecker(int count, int prime, std::mt19937_64& random) {
  const double step = std::sqrt(prime);
  double position = std::ldexp(static_cast<double>(random() >> 11), -53);
  std::vector<double> positions(count);
  for (double& value : positions) {
    position += step - std::floor(position + step);
    value = position;
  }
  return positions;
}

/// The value that a standard normal variable stays below with that probability.
double normal_quantile(double probability) {
  constexpr double kTail = 1e-6;  // keeps it finite, and is precise enough for a sample
  const double target = std::clamp(probability, kTail, 1 - kTail);
  double x = 0;
  for (double step = 1; std::abs(step) > kTail;) {  // Newton's method, which approaches from one side
    const double density = std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi);
    step = (target - std::erfc(-x / std::numbers::sqrt2) / 2) / density;
    x += step;
  }
  return x;
}

}  // namespace

Point part_way(const Point& from, Point to, double share) {
  for (size_t i = 0; i < to.size(); ++i) to[i] = from[i] + share * (to[i] - from[i]);
  return to;
}

Box::Box(const std::vector<Interval>& sides, Envelope::Shape its_shape) : shape(its_shape) {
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

Point Box::anchor() const {
  Point point(low.size());
  for (size_t i = 0; i < low.size(); ++i)
    point[i] = shape == Envelope::Shape::box ? std::clamp(0.0, low[i], high[i]) : (low[i] + high[i]) / 2;
  return point;
}

Box Box::scaled(double factor) const {
  Box box = *this;
  box.low = part_way(anchor(), low, factor);
  box.high = part_way(anchor(), high, factor);
  return box;
}

double Box::scale_of(const Point& x) const {
  const Point about = anchor();
  double scale = 0;
  for (size_t i = 0; i < x.size(); ++i) {
    if (low[i] == high[i] || x[i] == about[i]) continue;
    const double share = std::abs((x[i] - about[i]) / ((x[i] > about[i] ? high : low)[i] - about[i]));
    scale = shape == Envelope::Shape::box ? std::max(scale, share) : std::hypot(scale, share);
  }
  return scale;
}

Point Box::surface_beyond(const Point& x) const {
  const double scale = scale_of(x);
  return scale > 0 ? clamped(part_way(anchor(), x, 1 / scale)) : anchor();
}

Point Box::clamped(Point x) const {
  if (shape == Envelope::Shape::ellipsoid) {
    if (const double scale = scale_of(x); scale > 1) x = part_way(anchor(), x, 1 / scale);
  }
  for (size_t i = 0; i < x.size(); ++i) x[i] = std::clamp(x[i], low[i], high[i]);
  return x;
}

Point Box::farthest(const Point& direction, Point x) const {
  if (shape == Envelope::Shape::box) {
    for (size_t i = 0; i < x.size(); ++i) {
      if (direction[i] != 0) x[i] = direction[i] > 0 ? high[i] : low[i];
    }
    return x;
  }
  x = anchor();
  for (size_t i = 0; i < x.size(); ++i) x[i] += direction[i] * std::pow(high[i] - low[i], 2);
  return surface_beyond(x);
}

// A point of a ball is a direction, from a normal variable per axis, and a radius whose power d is uniform.
std::vector<Point> Box::samples(int count, uint64_t seed) const {
  const bool round = shape == Envelope::Shape::ellipsoid;
  std::mt19937_64 random(seed);
  std::vector<Point> points(count, round ? anchor() : low);
  int prime = 1;
  int dimensions = 0;
  for (size_t i = 0; i < low.size(); ++i) {
    if (low[i] == high[i]) continue;
    ++dimensions;
    prime = next_prime(prime);
    const std::vector<double> positions = kronecker(count, prime, random);
    for (int k = 0; k < count; ++k)
      points[k][i] += (round ? normal_quantile(positions[k]) : positions[k]) * (high[i] - low[i]);
  }
  if (!round || dimensions == 0) return points;
  const std::vector<double> volumes = kronecker(count, next_prime(prime), random);
  for (int k = 0; k < count; ++k)
    points[k] = part_way(anchor(), surface_beyond(points[k]), std::pow(volumes[k], 1.0 / dimensions));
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
  if (shape == Envelope::Shape::box) return points;
  for (Point& point : points) point = surface_beyond(point);
  for (const size_t axis : axes) {
    for (const double end : {low[axis], high[axis]}) points.emplace_back(anchor())[axis] = end;
  }
  return points;
}

}  // namespace roacert
