#pragma once

#include "proto/certificate/claim.h"

namespace roacert {

/// Decides exactly whether states lie in the proved set.
class Membership {
 public:
  explicit Membership(const Claim& claim);
  /// `state` is in physical units, not a deviation.
  bool contains(const std::vector<Rational>& state) const;

 private:
  Claim claim_;
  Loop loop_;
  Matrix inverse_;
};

}  // namespace roacert
