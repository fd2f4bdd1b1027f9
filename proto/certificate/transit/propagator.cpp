// The Taylor series serves a time that is short enough, and that time is then doubled. So a stiff mode costs
// a few more products of matrices, and no more steps.
#include "proto/certificate/transit/propagator.h"

#include "proto/certificate/transit/lanes.h"
#include "proto/certificate/transit/span.h"

namespace roacert::kernel {
namespace {

/// The series ends with a term of this norm. The time is halved until all the later terms add up to less.
constexpr double kLastTerm = 0x1p-44;
/// The mean of |t^k - 1/(k + 1)| over [0, 1] is below this for every k.
constexpr double kMeanWobble = 0.26;
constexpr int kMostDoublings = 40;
constexpr int kBalancingSweeps = 3;

/// Over some time: exp(A s) at its end, its mean, and the mean of its distance from that. Each is true within
/// its error, in the norm of Square.
struct Means {
  Square end, mean, wobble;
  double end_error = 0, mean_error = 0, wobble_error = 0;
};

/// Over the time 1, for a matrix whose norm is 1/2 at most.
Means by_series(const Square& b) {
  Square term(b.size());
  for (size_t i = 0; i < b.size(); ++i) term[i][i] = 1;
  Means means{term, term, Square(b.size())};
  for (int k = 1; term.norm() > kLastTerm; ++k) {
    term = term * b;
    term.update(term, [per = 1.0 / k](double x, double) { return x * per; });
    means.end.update(term, [](double x, double t) { return x + t; });
    means.mean.update(term, [per = 1.0 / (k + 1)](double x, double t) { return x + t * per; });
    means.wobble.update(term, [](double x, double t) { return x + kMeanWobble * std::abs(t); });
  }
  means.end_error = means.mean_error = means.wobble_error =
      kLastTerm + static_cast<double>(b.size() + 64) * kRounding;
  return means;
}

// The second half is the first times `end`. Each half's mean is off from the whole one's by half their
// difference.
Means doubled(const Means& half) {
  const double rounding = static_cast<double>(half.end.size() + 4) * kRounding;
  const double growth = half.end.norm();
  const Square later = half.end * half.mean;
  const double later_error = half.end_error * (half.mean.norm() + half.mean_error) +
                             growth * (half.mean_error + rounding * half.mean.norm());
  Square sizes = half.end;
  sizes.update(sizes, [](double x, double) { return std::abs(x); });
  Square gap = half.mean;
  gap.update(later, [](double x, double y) { return std::abs(x - y); });

  Means whole{half.end * half.end, half.mean, sizes * half.wobble};
  whole.mean.update(later, [](double x, double y) { return (x + y) / 2; });
  whole.wobble.update(half.wobble, [](double x, double y) { return x + y; });
  whole.wobble.update(gap, [](double x, double y) { return (x + y) / 2; });
  whole.end_error = grown(half.end_error * (2 * growth + half.end_error) + rounding * growth * growth);
  whole.mean_error = grown((half.mean_error + later_error) / 2 + rounding * whole.mean.norm());
  whole.wobble_error = grown((half.wobble_error * (1 + growth + half.end_error) +
                              half.end_error * half.wobble.norm() + half.mean_error + later_error) /
                                 2 +
                             rounding * whole.wobble.norm());
  return whole;
}

/// Makes each state at least as large as what the others drive into it, and then a power of two.
void balance(const Square& a, double h, std::vector<double>& sizes) {
  for (int sweep = 0; sweep < kBalancingSweeps; ++sweep) {
    for (size_t i = 0; i < a.size(); ++i) {
      double driven = 0;
      for (size_t j = 0; j < a.size(); ++j) driven += j == i ? 0 : std::abs(a[i][j]) * sizes[j];
      sizes[i] = std::max(sizes[i], 4 * h * driven / (1 + 4 * h * std::abs(a[i][i])));
    }
  }
  for (double& size : sizes) size = std::ldexp(1, std::clamp(std::ilogb(size), -200, 200));
}

}  // namespace

Square::Square(size_t size) : size_(size), stride_(padded(size)), entries_(size * stride_) {}

Square operator*(const Square& a, const Square& b) {
  Square product(a.size_);
  std::vector<Scaled> rows(a.size_);
  for (size_t i = 0; i < a.size_; ++i) {
    size_t count = 0;
    for (size_t k = 0; k < a.size_; ++k) {
      if (a[i][k] != 0) rows[count++] = {a[i][k], b[k], b.stride_};
    }
    add_rows(product[i], a.stride_, rows.data(), count);
  }
  return product;
}

double Square::norm() const {
  double largest = 0;
  for (size_t i = 0; i < size_; ++i) {
    const double sum = sum_of_sizes((*this)[i], stride_);
    if (!(sum < kHuge)) return kInfinity;
    largest = std::max(largest, sum);
  }
  return grown(largest);
}

std::optional<Propagator> propagator_of(const Square& a, double h, std::vector<double> sizes) {
  const size_t n = a.size();
  balance(a, h, sizes);
  Square b(n);
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < n; ++j) b[i][j] = a[i][j] * (h * sizes[j] / sizes[i]);
  }
  const double norm = b.norm();
  if (!(norm < std::ldexp(1, kMostDoublings))) return std::nullopt;
  const int doublings = std::max(0, std::ilogb(norm) + 2);
  b.update(b, [share = std::ldexp(1, -doublings)](double x, double) { return x * share; });
  Means means = by_series(b);
  for (int k = 0; k < doublings; ++k) means = doubled(means);
  if (!(means.mean_error + means.wobble_error < 1)) return std::nullopt;

  Propagator made{Square(n), Square(n), Square(n)};
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < n; ++j) {
      const double scale = h * sizes[i] / sizes[j];
      made.integral[i][j] = means.mean[i][j] * scale;
      made.slack[i][j] = grown(means.mean_error * scale);
      made.wobble[i][j] = grown((means.wobble[i][j] + means.wobble_error) * scale);
    }
  }
  return made;
}

}  // namespace roacert::kernel
