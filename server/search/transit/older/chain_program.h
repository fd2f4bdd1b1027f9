#pragma once

#include "proto/certificate/older/chain.h"
#include "server/linear/real_matrix.h"
#include "server/sos/banded_sdp.h"

namespace roacert::older {

/// What the chains of one home share.
struct ChainSetting {
  const Loop& loop;
  const ChainTerms& terms;
  Polynomial ball;
  /// 1 and an instant's variables, from coordinates in which what the loop reaches is about the unit ball. It
  /// writes a state in 1, the states and the constants, and leaves the rest as they are.
  RealMatrix basis;
  double rate;
};

struct FoundChain {
  Chains::Chain links;
  /// What the chain shows its target never to exceed. It is a proof for the kernel if this is 0 or less.
  double excess;
};

/// The best chain with `length` links after the first.
std::optional<FoundChain> find_chain(const ChainSetting& setting, size_t target, int length,
                                     const Solver& solver);

/// The constant of an affine polynomial, and then the coefficients of this many variables.
std::vector<double> affine_row(const Polynomial& p, size_t variables);

}  // namespace roacert::older
