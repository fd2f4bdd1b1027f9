#pragma once

#include "server/search/level_set/candidate.h"
#include "server/search/level_set/shapes.h"
#include "server/sos/program.h"

namespace roacert {

/// A program for a V that must be a combination of given polynomials, which no rounding may take it out of:
///
///   V = sum c_i B_i  with c free,     V in C,     V - V(x+), or -V', in C.
class SpanProgram {
 public:
  /// The cones are those of V and of its decrease. The other two arguments are a SosProgram's.
  SpanProgram(std::shared_ptr<Space> space, std::vector<Polynomial> span,
              std::shared_ptr<const Cone> positive, std::shared_ptr<const Cone> falling, double margin,
              double trace_cost);

  /// For further identities and costs, which take V from the sum that equals it.
  SosProgram& program() { return program_; }
  const SosProgram::Sum& lyapunov() const { return positive_; }

  /// A global candidate with no method or score, whose `prove` covers the decrease.
  std::optional<Candidate> solve(Solver& solver, double gap, int power);

 private:
  std::shared_ptr<Space> space_;
  std::vector<Polynomial> span_;
  SosProgram program_;
  SosProgram::Sum positive_, falling_;
  std::vector<int> weights_;
};

}  // namespace roacert
