#pragma once

#include "server/search/level_set/cells/sample_pool.h"
#include "server/search/level_set/scoring.h"
#include "server/sos/solver.h"

namespace roacert {

/// With few states, samples can stand in for the loop while V is sought, however many kinks it has. At each
/// sample x of a box, V has to fall or x has to lie outside the set:
///
///   d = V(x) - V(x+) - (a little) >= 0   or   o = V(x) - 1 - room >= 0.
///
/// For any a, b >= 0, a d + b o >= 0 is enough, and is linear in V. Taking a and b from the last V gives a
/// sequence of small programs that grow the set. V is a sum of squares in z and exceeds 1 outside the box.
class SampleFit {
 public:
  SampleFit(Problem& problem, Solver& solver, std::shared_ptr<Space> space, int degree);

  /// Grows the set until that no longer pays and no new sample fails. Returns whether there is a V.
  bool fit();
  void add_samples(const std::vector<Point>& points) { pool_->add(points); }

  /// It has no `prove`: its decrease is known only at the samples.
  const Candidate& candidate() const { return candidate_; }
  /// Per face of the box, a sum for V - 1 beyond it.
  const std::vector<NumericSum>& fixed_faces() const { return fixed_faces_; }

 private:
  /// a d + b o >= 0 for one sample, scaled to unit length.
  struct Mix {
    double a, b;
  };
  bool solve(const std::function<Mix(const SamplePool::Sample&)>& choose, const Scorer::Weights& weights);
  bool solve_on(const std::vector<size_t>& used, const std::vector<Mix>& mixes,
                const std::vector<double>& mean);

  Solver& solver_;
  std::shared_ptr<Space> space_;
  Scorer scorer_;
  std::shared_ptr<const Cone> cone_;
  std::vector<std::shared_ptr<const Cone>> beyond_faces_;
  std::unique_ptr<SamplePool> pool_;
  std::vector<double> lyapunov_;  // by the rows of its cone
  Candidate candidate_;
  std::vector<NumericSum> fixed_faces_;
};

}  // namespace roacert
