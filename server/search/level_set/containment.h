#pragma once

#include "server/search/level_set/candidate.h"
#include "server/search/level_set/fixed_faces.h"
#include "server/sos/program.h"

namespace roacert {

/// The identity V - 1 in C, which shows that the set {V <= 1} stays clear of somewhere.
class Outside {
 public:
  Outside() = default;
  /// V is in the cone `lyapunov`, of this degree in the variables `own`. If the context has conditions, the
  /// last says where.
  Outside(const Space& space, const Cone& lyapunov, const Variables& own, int degree, Context context);

  SosProgram::Sum require(SosProgram& program, const SosProgram::Sum& lyapunov) const;

 private:
  std::shared_ptr<const Cone> cone_;
  SosProgram::LinearMap map_;
};

/// The solver's proof that the set lies within one face of Q, and within its mirror image, which follows it.
struct FaceProof {
  NumericSum sum;
  size_t index;  ///< in the region
  bool mirrored;
  bool chosen;                 ///< by the program, which added the face to V - 1; or else it is a fixed face
  std::optional<Proof> exact;  ///< in place of the sum, for a fixed face that is derived
};

/// Makes these proofs of containment exact; false if it cannot.
bool prove_faces(const std::vector<FaceProof>& faces, const Space& space, const Obligations& obligations,
                 Certificate& certificate);

/// Fixed faces at given distances: the region that they make, and the identities that keep {V <= 1} within
/// it.
class Containment {
 public:
  /// As for Outside. `space` and `lyapunov` must outlive the Containment.
  Containment(const Space& space, const Cone& lyapunov, Variables own, int degree)
      : space_(&space), lyapunov_(&lyapunov), own_(std::move(own)), degree_(degree), inside_(space.frame) {}

  /// With its mirror image. A derived fixed face finds its own distance, and throws ProofError if it has
  /// none.
  void add(const FixedFace& fixed_face, double distance);

  const std::vector<Condition>& region() const { return region_; }
  /// With all the region given.
  const Context& inside() const { return inside_; }
  /// The fixed faces that stand at some distance.
  const std::vector<Fact>& facts() const { return facts_; }

  std::vector<SosProgram::Sum> require(SosProgram& program, const SosProgram::Sum& lyapunov) const;
  /// From the sums that `require` gave, once the program is solved.
  std::vector<FaceProof> proofs(const SosProgram& program, const std::vector<SosProgram::Sum>& sums) const;

 private:
  struct Placed {
    Outside beyond;
    size_t index;
    bool mirrored;
  };

  void derive(int variable, bool upper);

  const Space* space_;
  const Cone* lyapunov_;
  Variables own_;
  int degree_;
  Context inside_;
  std::vector<Condition> region_;
  std::vector<Fact> facts_;
  std::vector<Placed> fixed_faces_;
  std::vector<FaceProof> derived_;
};

}  // namespace roacert
