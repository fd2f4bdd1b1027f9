#pragma once

#include <cstddef>

// The loops over a form's weights. Each adds in one fixed order, so its result does not depend on how wide
// the machine's vectors are. Every length is a multiple of kLane.
namespace roacert::kernel {

constexpr size_t kLane = 8;
inline size_t padded(size_t count) {
  return (count + kLane - 1) / kLane * kLane;
}

/// A multiple of a row.
struct Scaled {
  double factor;
  const double* values;
  size_t length;
};

/// Sets `out` to the sum of the rows, which are 0 past their lengths, and returns the sum of its sizes.
double add_rows(double* out, size_t length, const Scaled* rows, size_t count);
/// out += factor * values
void add_scaled(double* out, double factor, const double* values, size_t length);
double sum_of_sizes(const double* values, size_t length);
double dot(const double* a, const double* b, size_t length);
/// The sum of the sizes of the products.
double dot_of_sizes(const double* a, const double* b, size_t length);

/// For columns of these squared lengths: the squared distance of each from the nearest line so far, that
/// line's number, and the signed square of the column's part along it.
struct Nearest {
  const double* lengths;
  double* distances;
  double* lines;
  double* parts;
  size_t length;

  /// Takes a further line, from its products with the columns and the reciprocal of its squared length.
  /// Returns the column that is then farthest from any.
  size_t offer(double line, const double* products, double per_length) const;
};

/// While it lives, this thread takes numbers below 2^-1022 for 0, where the machine can. They are a hundred
/// times slower than others, every decaying weight ends among them, and kTiny covers the loss.
class FlushToZero {
 public:
  FlushToZero();
  ~FlushToZero();
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;

 private:
  unsigned before_ = 0;
};

}  // namespace roacert::kernel
