#include "proto/certificate/transit/lanes.h"

#include <cfloat>
#include <cstdint>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

// Every bound on a rounding in this folder counts on each operation being one of IEEE doubles, as written.
#if FLT_EVAL_METHOD != 0 || defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__
#error "the kernel needs plain IEEE doubles: no x87 registers, and no -ffast-math"
#endif

// The program picks the widest vectors at start-up. ThreadSanitizer cannot run code that early.
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define ROACERT_WIDEST_DOUBLES __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#else
#define ROACERT_WIDEST_DOUBLES
#endif

namespace roacert::kernel {
namespace {

// Rows are aligned only as doubles are. Clang heeds a lower alignment in a typedef, but not in an alias.
typedef double Lane __attribute__((vector_size(8 * kLane), aligned(8), may_alias));
typedef int64_t LaneBits __attribute__((vector_size(8 * kLane), aligned(8)));

// Each takes and gives its lanes by reference, as a vector has no one way to be passed on all those machines.
[[gnu::always_inline]] inline const Lane& lane_at(const double* values) {
  return *reinterpret_cast<const Lane*>(values);
}
[[gnu::always_inline]] inline Lane& lane_at(double* values) {
  return *reinterpret_cast<Lane*>(values);
}

[[gnu::always_inline]] inline void add_size(Lane& sum, const Lane& value) {
  sum += reinterpret_cast<Lane>(reinterpret_cast<LaneBits>(value) & INT64_MAX);
}

[[gnu::always_inline]] inline double total(const Lane& sum) {
  return ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
}

}  // namespace

ROACERT_WIDEST_DOUBLES double add_rows(double* out, size_t length, const Scaled* rows, size_t count) {
  Lane sizes = {};
  for (size_t j = 0; j < length; j += kLane) {
    Lane sum = {};
    for (size_t k = 0; k < count; ++k) {
      if (j < rows[k].length) sum += rows[k].factor * lane_at(rows[k].values + j);
    }
    lane_at(out + j) = sum;
    add_size(sizes, sum);
  }
  return total(sizes);
}

ROACERT_WIDEST_DOUBLES void add_scaled(double* out, double factor, const double* values, size_t length) {
  for (size_t j = 0; j < length; j += kLane) lane_at(out + j) += factor * lane_at(values + j);
}

ROACERT_WIDEST_DOUBLES double sum_of_sizes(const double* values, size_t length) {
  Lane sizes = {};
  for (size_t j = 0; j < length; j += kLane) add_size(sizes, lane_at(values + j));
  return total(sizes);
}

ROACERT_WIDEST_DOUBLES double dot(const double* a, const double* b, size_t length) {
  Lane sum = {};
  for (size_t j = 0; j < length; j += kLane) sum += lane_at(a + j) * lane_at(b + j);
  return total(sum);
}

ROACERT_WIDEST_DOUBLES double dot_of_sizes(const double* a, const double* b, size_t length) {
  Lane sizes = {};
  for (size_t j = 0; j < length; j += kLane) add_size(sizes, lane_at(a + j) * lane_at(b + j));
  return total(sizes);
}

ROACERT_WIDEST_DOUBLES size_t Nearest::offer(double line, const double* products, double per_length) const {
  Lane farthest = Lane{} - 1;
  Lane places = {};
  for (size_t j = 0; j < length; j += kLane) {
    Lane size = {};
    add_size(size, lane_at(products + j));
    const Lane distance = lane_at(lengths + j) - size * size * per_length;
    const auto is_nearer = distance < lane_at(distances + j);
    lane_at(distances + j) = is_nearer ? distance : lane_at(distances + j);
    lane_at(lines + j) = is_nearer ? line : lane_at(lines + j);
    lane_at(parts + j) = is_nearer ? lane_at(products + j) * size * per_length : lane_at(parts + j);
    const auto is_farther = lane_at(distances + j) > farthest;
    farthest = is_farther ? lane_at(distances + j) : farthest;
    places = is_farther ? static_cast<double>(j) : places;
  }
  size_t best = 0;
  for (size_t k = 1; k < kLane; ++k) best = farthest[k] > farthest[best] ? k : best;
  return static_cast<size_t>(places[best]) + best;
}

#ifdef __SSE2__
FlushToZero::FlushToZero() : before_(_mm_getcsr()) {
  _mm_setcsr(before_ | _MM_FLUSH_ZERO_ON);
}
FlushToZero::~FlushToZero() {
  _mm_setcsr(before_);
}
#else
FlushToZero::FlushToZero() = default;
FlushToZero::~FlushToZero() = default;
#endif

}  // namespace roacert::kernel
