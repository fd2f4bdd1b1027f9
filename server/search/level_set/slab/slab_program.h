#pragma once

#include "server/search/level_set/containment.h"
#include "server/search/level_set/scoring.h"

namespace roacert {

/// One convex program for V and a polytope Q around {V <= 1}. Each ReLU s_j that is off at the equilibrium
/// gets a face h_j >= 0, and s_j h_j >= 0 is then a local sector condition. With the gains l_j and the fixed
/// faces g_k given, and C the sums of squares plus products of known inequalities:
///
///   minimise    a weighted mean of V over converging samples, or its largest value on the envelope
///   over        V in C, quadratic;  h_j, affine
///   subject to  V - V(x+) - sum l_j s_j h_j  in C, which may use the fixed faces
///               V - 1 + h_j                  in C, so that h_j > 0 where V <= 1
///               V - 1                        in C, which may use -g_k, for each fixed face
///
/// The faces need not be guessed: they come out as the commands, the unstable modes or whatever mix of
/// them serves best. Only a scalar per face is left to search.
class SlabProgram {
 public:
  /// `variables` are those of V.
  SlabProgram(Problem& problem, std::shared_ptr<Space> space, Variables variables);

  /// About how many constraints the solver will be given.
  double size() const;
  size_t gain_count() const { return sectors_.size(); }
  const std::vector<FixedFace>& fixed_faces() const { return fixed_faces_; }
  const Cone& lyapunov_cone();

  /// Gains and distances are logarithms to base 2, relative to a first guess.
  struct Setting {
    std::vector<double> gains;
    std::vector<double> distances;
    std::vector<double> mean;  ///< of V, as weights on its rows
    std::vector<std::vector<double>>
        points;  ///< likewise; if there are any, V's largest value on them counts
  };
  struct Solution {
    Candidate candidate;
    std::vector<double> offsets;  ///< h_j at the equilibrium, which is near 2 where the gain is right
  };
  std::optional<Solution> solve(Solver& solver, const Setting& setting);

 private:
  struct Sector {
    int variable;
    double guess;
  };

  void place_faces(const std::vector<double>& distances);

  std::shared_ptr<Space> space_;
  Variables own_;
  Variables both_;
  std::vector<FixedFace> fixed_faces_;
  std::vector<Sector> sectors_;
  std::shared_ptr<const Cone> lyapunov_;
  std::shared_ptr<Ring> step_ring_;
  SosProgram::LinearMap step_map_;
  Outside beyond_face_;

  // These follow the distances.
  std::optional<std::vector<double>> placed_;
  std::optional<Containment> containment_;
  std::shared_ptr<const Cone> step_cone_;
};

}  // namespace roacert
