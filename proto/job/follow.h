#pragma once

#include <functional>
#include <memory>

#include "proto/certificate/certificate.h"

// Two more uses of the kernel's zonotopes, each for a certificate that has been checked.
namespace roacert {

/// Proves single states that lie outside the proved set, by following them into a terminal set.
class StateFollower {
 public:
  using Way = std::function<bool(const std::vector<Rational>& state)>;

  explicit StateFollower(const Certificate& checked);

  /// True only if the state, in physical units, does what the claimed cells do, whatever is unknown: it
  /// converges, or stays bounded if that is the claim. No bound on an output is shown for it.
  bool arrives(const std::vector<Rational>& state);

 private:
  std::vector<Way> ways_;
};

/// Per output, and per step from 0 to `steps`, a range that holds it from every claimed cell. It is empty
/// without a transit, or once `abandoned` says so. Where states flow, it holds until the next step, which in
/// continuous time is the transit's tick later. An output's ranges may end early, as they do at the horizon.
std::vector<std::vector<std::pair<double, double>>> proved_tubes(const Certificate& checked, long steps,
                                                                 const std::function<bool()>& abandoned = {});

namespace older {
/// Follows states into a level set, or into the homes of an older transit. It takes none in continuous time.
StateFollower::Way follower_of(const Certificate& checked);
/// The same for a certificate with an older transit.
std::vector<std::vector<std::pair<double, double>>> proved_tubes(const Certificate& checked, long steps,
                                                                 const std::function<bool()>& abandoned);
}  // namespace older

}  // namespace roacert
