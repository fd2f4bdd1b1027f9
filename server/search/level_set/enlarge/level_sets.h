#pragma once

#include "server/search/level_set/space.h"

// Sets {V <= 1} in floating point, for `enlarge` to start from.
namespace roacert {

/// The quadratic V of the linearised loop in continuous time, whose set reaches |z| = 1 or so; nothing unless
/// that loop is stable.
std::optional<RealPolynomial> linear_lyapunov(const Problem& problem, const Space& space);

/// Points on the set's boundary, in many directions, and on the way there.
CertificateView::Batch points_within(const Space& space, const RealPolynomial& lyapunov);

/// V, scaled until it falls at those points, which saves programs that would fail.
RealPolynomial shrunk_to_samples(Space& space, RealPolynomial lyapunov);

/// V (1 + c |z|^2) over these coordinates, which is at most the share `rise` above V on its set.
RealPolynomial with_higher_degree(const Space& space, const RealPolynomial& lyapunov,
                                  const std::vector<int>& states, double rise);

}  // namespace roacert
