#pragma once

#include <optional>

#include "proto/exact/rational.h"

namespace roacert {

/// The times from `from` to `until`, both included, or for ever. The unit is a sample, or a second for a loop
/// in continuous time. In discrete time only the whole numbers count.
struct Window {
  Rational from;
  std::optional<Rational> until;

  bool covers(const Window& other) const {
    return from <= other.from && (!until || (other.until && *other.until <= *until));
  }
  bool contains(double time) const {
    return time >= to_double(from) && (!until || time <= to_double(*until));
  }
  bool operator==(const Window& other) const = default;
};

}  // namespace roacert
